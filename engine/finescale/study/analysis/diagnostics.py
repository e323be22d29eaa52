"""Statistics of one field, observed or simulated, to set beside those of another. All are cached."""

import numpy as np

from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation import curves as curves
from finescale.evaluation import dependence, distance, marginal, rain, scores
from finescale.evaluation import rain_extremes as rain_extremes
from finescale.evaluation.marginal import bias as bias
from finescale.evaluation.rain import PATTERNS as PATTERNS
from finescale.evaluation.scores import Scores
from finescale.study.analysis import ensembles
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun

FieldStage = Stage[Field | None]
Months = tuple[int, ...]
Place = tuple[float, float] | None
"""A longitude and latitude, which stand for the nearest cell; None stands for the areal mean."""
Curve = tuple[np.ndarray, np.ndarray]
"""x and y."""


def cell_statistic(field: FieldStage, name: str, months: Months) -> np.ndarray:
    """A statistic such as "mean" or "p95" over the days of some months; shape (cell,)."""
    return evaluate(Stage(marginal.statistic, field, months, name))


def series_summary(field: FieldStage, months: Months, place: Place = None) -> marginal.SeriesSummary:
    """The quantiles in some months, the monthly means and the first year of the daily series at a place."""
    return evaluate(Stage(marginal.summarize_series, field, months, place))


def place_name(cells: Cells, place: Place) -> str | None:
    """The name of the cell that a place stands for, or None for the mean of several cells."""
    if len(cells) == 1:
        return cells.name(0)
    return None if place is None else cells.name(marginal.cell_at(cells, place))


def spans_space(field: FieldStage) -> bool:
    """Whether the field has cells in more than one place."""
    return evaluate(Stage(dependence.spans_space, field))


def expected_distance(run: MethodRun) -> Scores:
    """The four IQDs of the method's distribution rather than of one realization, as means over the folds."""
    pairs = run.folds(ensembles.expected(run))
    folds = [Stage(scores.distance_scores, Stage(distance.distance, *pair, interval=None)) for pair in pairs]
    return evaluate(Stage(scores.over_folds, folds))


def lag_one_by_month(field: FieldStage) -> np.ndarray:
    """A typical cell's correlation sin(πτ/2) from one day to the next; shape (12,)."""
    return evaluate(Stage(rain.lag_one, field))
