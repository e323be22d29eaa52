"""Writing results, tables, fitted models and scripts that a user can take away."""
# ruff: noqa: F401

from finescale.data.writing import write_catchments, write_fields
from finescale.study import saving
from finescale.study.execution import tables
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.script import python_script
from finescale.version import __version__
