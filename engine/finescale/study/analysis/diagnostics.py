"""Statistics of one field, observed or simulated, to set beside those of another. All are cached."""

import numpy as np

from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation import dependence, marginal, rain
from finescale.evaluation.marginal import bias as bias
from finescale.evaluation.rain import PATTERNS as PATTERNS
from finescale.study.execution.cache import evaluate

FieldStage = Stage[Field | None]
Months = tuple[int, ...]
Place = tuple[float, float] | None
"""A longitude and latitude, which stand for the nearest cell; None stands for the areal mean."""
Curve = tuple[np.ndarray, np.ndarray]
"""x and y."""

_PAIRS = 4
"""Of cells, in each of six directions. That is enough for a curve, and every data set has the same ones."""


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


def semivariogram(field: FieldStage, months: Months) -> Curve | None:
    """Distances in km and the semivariance of the daily values at each; None if the field has no extent."""
    found = evaluate(Stage(dependence.semivariogram, field))
    return None if found is None else found.curve(np.array(months) - 1)[:2]


def correlogram(field: FieldStage, months: Months) -> Curve | None:
    """Distances in km and the correlation sin(πτ/2) at each, τ being Kendall's; None if the field has no extent."""
    if (found := evaluate(Stage(rain.correlogram, field, _PAIRS))) is None:
        return None
    distance, semivariance, _ = found.curve(np.array(months) - 1)
    return distance, 1 - semivariance


def autocorrelation(field: FieldStage, longest: int) -> Curve:
    """The lags from 1 to `longest` days, and the autocorrelation of the areal mean's anomalies at each."""
    lags = np.arange(1, longest + 1)
    return lags, evaluate(Stage(dependence.temporal_diagnostics, field)).autocorrelation[lags]


def yearly_means(field: FieldStage) -> tuple[Curve, float]:
    """The years and their areal means in the first realization, and the standard deviation between years in all."""
    found = evaluate(Stage(dependence.temporal_diagnostics, field))
    years, first = np.unique(found.years, return_index=True)
    return (years, found.yearly_means[first]), found.yearly_sd


def spell_lengths(field: FieldStage, *, wet: bool) -> tuple[Curve, float]:
    """Lengths in days and the share of wet or dry spells that last at least so long; and the mean length."""
    found = evaluate(Stage(rain.occurrence, field))
    counts = found.wet_spells if wet else found.dry_spells
    shares = rain.share_reaching(counts)
    return (np.arange(1, len(shares) + 1), shares), rain.mean_length(counts)


def day_pairs(field: FieldStage) -> np.ndarray:
    """The share of pairs of consecutive days that follow each of the four `PATTERNS` of wet and dry."""
    return evaluate(Stage(rain.occurrence, field)).patterns


def lag_one_by_month(field: FieldStage) -> np.ndarray:
    """A typical cell's correlation sin(πτ/2) from one day to the next; shape (12,)."""
    return evaluate(Stage(rain.lag_one, field))
