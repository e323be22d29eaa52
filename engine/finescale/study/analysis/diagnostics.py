"""Statistics of one field, observed or simulated, to set beside those of another."""

import numpy as np

from finescale.common.stages import Stage
from finescale.data.field import Field
from finescale.evaluation import marginal
from finescale.study.execution.cache import evaluate


def cell_statistic(field: Stage[Field | None], name: str, months: tuple[int, ...]) -> np.ndarray:
    """A statistic such as "mean" or "p95" over the days of some months; shape (cell,)."""
    return evaluate(Stage(marginal.statistic, field, months, name))
