"""A method's hottest and coldest days, skewness, cold spells and seasonal spread, beside the observed ones."""

import numpy as np

from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation.cell_sample import on_cells, records
from finescale.evaluation.scores import Scores
from finescale.evaluation.temperature_extremes import SEASONS as SEASONS
from finescale.evaluation.temperature_extremes import cell_statistics, extreme_scores
from finescale.evaluation.temperature_extremes import return_levels as return_levels
from finescale.evaluation.temperature_extremes import spread_of_seasons as spread_of_seasons
from finescale.study.analysis import bands, ensembles
from finescale.study.execution.method_run import MethodRun

_REALIZATIONS = 20


def scores_of_pooled(simulated: Field, observed: Field, cells: Cells) -> Scores:
    """The rows on temperature's extremes in some cells, from realizations that lie end to end."""
    found = np.array([cell_statistics(record) for record in records(on_cells(simulated, cells))])
    return extreme_scores(found, cell_statistics(on_cells(observed, cells)))


def temperature_scores(run: MethodRun, simulated: Stage[Field] | None = None) -> Stage[Scores]:
    """The rows of scores.csv on temperature's extremes, from a sample of the cells; none for rain.

    A generator is measured on small realizations of its own, and any other method on the run's, or on `simulated`.
    """
    if run.study.quantity.intermittent:
        return Stage(dict)
    if not ensembles.has_shortcut(run):
        return Stage(scores_of_pooled, simulated or run.simulated, run.observed, ensembles.sample_of(run))
    band = bands.band(run, cell_statistics, realizations=_REALIZATIONS)
    return Stage(extreme_scores, band.pick("members"), band.pick("observed"))
