"""What is asked of a study and its results. This package is the dashboard's one door to the engine.

Here is the vocabulary that every caller needs. The modules beside it each answer one kind of question. They are not
imported here, because running a study needs some of them and they need it in turn.
"""
# ruff: noqa: F401, I001

# A study, its areas, and one method's run on an area
from finescale.study.config.study import Study
from finescale.study.inputs.area import WHOLE, Area, area_names
from finescale.study.execution.method_run import MethodRun

# Work that is described first, and then done or found in the cache
from finescale.common.lazy import lazy
from finescale.common.stages import Stage
from finescale.study.execution.cache import evaluate

# Data and where they lie
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.days import MONTH_NAMES, MONTH_STARTS
from finescale.data.field import Field
from finescale.data.plane import MapPlane
from finescale.data.quantities import QUANTITIES, Quantity, Variable, quantity_of

# Methods, their options and their results
from finescale.evaluation.scores import Score
from finescale.methods.base import Parameter
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options, preset_values

# What the user is told
from finescale.common.errors import InputError, suggest
from finescale.common.notices import Notice, collecting, needing_attention, notify
