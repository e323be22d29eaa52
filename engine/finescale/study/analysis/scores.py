"""Figures of merit of a method's run, beyond those that `MethodRun` has itself."""

import numpy as np

from finescale.common.stages import Stage
from finescale.evaluation.distance import distance
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun


def iqd_by_cell(run: MethodRun) -> np.ndarray:
    """The integrated quadratic distance between the simulated and observed distributions; shape (cell,)."""
    return evaluate(Stage(distance, run.simulated, run.observed, interval=run.study.options.interval)).by_cell[:, 0]


def aic(run: MethodRun) -> float:
    """Akaike's criterion of the fit to all the training years; NaN for a method that has no likelihood."""
    return evaluate(run.method.size(run.whole_case)).aic if run.method.size else np.nan
