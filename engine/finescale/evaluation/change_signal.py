"""What intensity-dependent errors and their correction do to a model's change signal (Gobiet et al. 2015).

Results have one row for each of `SEASONS`, and NaN where the data have none of its months.
"""

from dataclasses import dataclass
from dataclasses import field as dataclass_field

import numpy as np

from finescale.common.blocks import slices
from finescale.common.notices import notify
from finescale.data.cells import Cells
from finescale.data.days import MONTH_LENGTHS, MONTH_NAMES
from finescale.data.field import Field
from finescale.stats import samples
from finescale.stats.quantiles import quantiles, sorted_samples

SEASONS: dict[str, tuple[int, ...]] = {
    **{name: (number,) for number, name in enumerate(MONTH_NAMES, 1)},
    "DJF": (12, 1, 2),
    "MAM": (3, 4, 5),
    "JJA": (6, 7, 8),
    "SON": (9, 10, 11),
    "Year": tuple(range(1, 13)),
}
ERROR_LEVELS = np.linspace(0.1, 0.9, 33)
CHANGE_LEVELS = np.array([0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99])
_LIGHT_RAIN = 1.0
"""In mm: a change in percent of less than this says nothing."""


def _by_season(monthly: np.ndarray) -> np.ndarray:
    """(12, …) to (season, …): the mean over the days of the months that aren't NaN."""
    days = np.array([np.isin(np.arange(1, 13), months) * MONTH_LENGTHS for months in SEASONS.values()])
    totals, known_days = np.tensordot(days, np.nan_to_num(monthly), 1), np.tensordot(days, ~np.isnan(monthly), 1)
    return samples.quotient(totals, known_days, np.nan)


def _by_month(field: Field, levels: np.ndarray | None = None) -> np.ndarray:
    """(12, cell, level) quantiles, or without levels the (12, cell, 1) means."""
    found = np.full((12, len(field.cells), 1 if levels is None else len(levels)), np.nan)
    for cells in slices(len(field.cells), len(field.days)):
        values = field.values[:, cells]
        for month in field.days.months:
            part = values[field.days.month == month]
            found[month - 1, cells] = (
                samples.mean(part.T) if levels is None else quantiles(sorted_samples(part), levels)
            )
    return found


@dataclass(frozen=True, eq=False)
class ErrorCurves:
    """Modelled minus observed quantiles from the 10th to the 90th percentile, averaged over the cells."""

    modelled: np.ndarray
    """(season, level)."""
    error: np.ndarray
    slope: np.ndarray
    """(season,): s in error = b + s · modelled (eq. 2). NaN where all quantiles are alike, as in a dry month."""
    intercept: np.ndarray
    r_squared: np.ndarray
    """NaN where the error doesn't vary."""


def error_curves(observed: Field, past: Field) -> ErrorCurves:
    """A model's quantile errors in the training years and their straight line, from two fields on the same cells.

    A season's curve is the mean of its months', so the annual cycle isn't in the slope.
    """
    model = _by_month(past, ERROR_LEVELS)
    errors = model - _by_month(observed, ERROR_LEVELS)
    modelled, error = (
        _by_season(np.array([samples.mean(month.T)[:, 0] for month in part]))
        for part in (np.where(np.isnan(errors), np.nan, model), errors)
    )
    x, y = samples.anomalies(modelled), samples.anomalies(error)
    spread, scatter, shared = (x * x).mean(axis=1), (y * y).mean(axis=1), (x * y).mean(axis=1)
    slope = samples.quotient(shared, np.where(spread > 1e-8, spread, 0), np.nan)
    r_squared = samples.quotient(slope * shared, np.where(scatter > 1e-10, scatter, 0), np.nan)
    return ErrorCurves(modelled, error, slope, error.mean(axis=1) - slope * modelled.mean(axis=1), r_squared)


def mean_change(past: Field, future: Field) -> np.ndarray:
    """The future mean less the past one, as (season, cell) in the field's units."""
    return _by_season((_by_month(future) - _by_month(past))[..., 0])


@dataclass(frozen=True, eq=False)
class ModelSignal:
    """One model's change in the mean, raw and after quantile mapping.

    The arrays by cell are (season, cell), and the rest are their areal means.
    """

    cells: Cells
    curves: ErrorCurves
    raw_by_cell: np.ndarray
    mapped_by_cell: np.ndarray

    @property
    def raw(self) -> np.ndarray:
        return self.raw_by_cell.mean(axis=1)

    @property
    def mapped(self) -> np.ndarray:
        return self.mapped_by_cell.mean(axis=1)

    @property
    def removed_by_cell(self) -> np.ndarray:
        return self.raw_by_cell - self.mapped_by_cell

    @property
    def linear(self) -> np.ndarray:
        """The linearly corrected change (1 − s) Δy, for error slope s and raw change Δy (Gobiet et al. 2015, eq. 4)."""
        return (1 - self.curves.slope) * self.raw


def inflation(slope: np.ndarray) -> np.ndarray:
    """100 s / (1 − s): the percent by which error slope s overstates a change (Gobiet et al. 2015, eq. 4)."""
    return 100 * samples.quotient(slope, 1 - slope, np.nan)


def ensemble_inflation(slope: np.ndarray, covariance: float, true_change: float) -> np.ndarray:
    """100 (s̄ + cov / Δx) / (1 − s̄): the same for an ensemble's mean, whose true change is Δx (from eq. 6)."""
    share = covariance / true_change if true_change else np.nan
    return 100 * samples.quotient(slope + share, 1 - slope, np.nan)


@dataclass(frozen=True, eq=False)
class MeanTerms:
    """The terms of an ensemble's mean change: raw = error-free + s̄ · raw + cov(s′, Δy) (Gobiet et al. 2015, eq. 6).

    s̄ is the mean error slope, s′ a model's departure from it, and Δy its raw change. `linear` is the error-free
    change.
    """

    raw: np.ndarray
    slope: np.ndarray
    covariance: np.ndarray

    @property
    def slope_term(self) -> np.ndarray:
        return self.slope * self.raw

    @property
    def linear(self) -> np.ndarray:
        return self.raw - self.slope_term - self.covariance


@dataclass(frozen=True, eq=False)
class VarianceTerms:
    """The variance of the change between models: the error-free one plus three terms (Gobiet et al. 2015, eq. 9).

    s̄ is the mean error slope, s′ a model's departure from it, and Δy its raw change.
    """

    raw: np.ndarray
    mean_slope_term: np.ndarray
    """s̄² var(Δy)."""
    own_slope_term: np.ndarray
    """var(s′Δy)."""
    covariance_term: np.ndarray
    """2 s̄ cov(Δy, s′Δy)."""

    @property
    def linear(self) -> np.ndarray:
        """The error-free variance.

        It can be negative: the equation takes internal variability to be unrelated to the rest.
        """
        return self.raw - self.mean_slope_term - self.own_slope_term - self.covariance_term


def ensemble_terms(slopes: np.ndarray, changes: np.ndarray) -> tuple[MeanTerms, VarianceTerms]:
    """Decompose the mean and the variance of the change, from (model, …) error slopes and raw changes.

    Moments divide by the number of models, as in eq. 8 of Gobiet et al. (2015).
    """
    slope, change, variance = slopes.mean(axis=0), changes.mean(axis=0), changes.var(axis=0)
    own = (slopes - slope) * changes
    shared = ((changes - change) * own).mean(axis=0)
    return (
        MeanTerms(change, slope, own.mean(axis=0)),
        VarianceTerms(variance, slope**2 * variance, own.var(axis=0), 2 * slope * shared),
    )


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Several models' changes, with their (season,) mean and variance: raw, linearly corrected and quantile mapped."""

    models: dict[str, ModelSignal]
    mean: MeanTerms
    variance: VarianceTerms
    mapped_mean: np.ndarray
    mapped_variance: np.ndarray


def ensemble(models: dict[str, ModelSignal]) -> Ensemble:
    """Combine the models' signals, with a notice if a corrected variance is negative. One model has zero variance."""
    members = models.values()
    mean, variance = ensemble_terms(np.array([m.curves.slope for m in members]), np.array([m.raw for m in members]))
    if negative := [name for name, value in list(zip(SEASONS, variance.linear, strict=True))[12:] if value < -1e-9]:
        notify(
            "models",
            f"The linear correction gives a negative variance between the {len(models)} models for "
            f"{', '.join(negative)}: their error slopes would explain more spread than there is. Don't use it there.",
        )
    mapped = np.array([member.mapped for member in members])
    return Ensemble(models, mean, variance, mapped.mean(axis=0), mapped.var(axis=0))


@dataclass(frozen=True, eq=False)
class ClimateSummary:
    """The statistics of single cells, averaged over some cells."""

    rain: bool
    """Whether the quantity is intermittent, so that its changes are in percent."""
    mean: np.ndarray
    """(season,)."""
    quantiles: np.ndarray
    """(season, level) at `CHANGE_LEVELS`."""
    wet_share: np.ndarray
    """(season,): of days with at least 1 mm; NaN for a quantity without dry days."""


def climate(field: Field, columns: np.ndarray, *, means_only: bool = False) -> ClimateSummary:
    """The seasonal means and quantiles of the cells in `columns`, averaged; a cell counts as often as it is listed.

    With `means_only` the quantiles are NaN.
    """
    cells, weights = np.unique(columns, return_counts=True)
    values = np.concatenate([field.values[rows].take(cells, axis=1) for rows in slices(*field.values.shape)])
    found = np.full((len(SEASONS), 1 + len(CHANGE_LEVELS)), np.nan)
    wet_share = np.full(len(SEASONS), np.nan)
    for row, months in enumerate(SEASONS.values()):
        if (chosen := np.isin(field.days.month, months)).any():
            sample = values[chosen]
            by_cell = samples.mean(sample.T)
            if not means_only:
                by_cell = np.hstack([by_cell, quantiles(sorted_samples(sample), CHANGE_LEVELS)])
            found[row, : by_cell.shape[1]] = samples.mean(np.repeat(by_cell, weights, axis=0).T)[:, 0]
            if field.quantity.intermittent:
                wet, known = ((sample >= least).sum(axis=0) @ weights for least in (_LIGHT_RAIN, -np.inf))
                wet_share[row] = wet / max(known, 1)
    return ClimateSummary(field.quantity.intermittent, found[:, 0], found[:, 1:], wet_share)


@dataclass(frozen=True, eq=False)
class ClimateChange:
    """The change in the (season,) mean and the (season, level) quantiles from the training to the target years."""

    unit: str
    mean: np.ndarray
    quantiles: np.ndarray
    weights: np.ndarray
    """(12,): what each month counts for in the change of the year; for rain, its share of the total."""
    wet_share: np.ndarray = dataclass_field(default_factory=lambda: np.full(len(SEASONS), np.nan))
    """(season,): for rain, the change in the number of days with at least 1 mm, in percent."""


def change(before: ClimateSummary, after: ClimateSummary) -> ClimateChange:
    """The difference in °C, or for precipitation the change in percent, which is NaN for quantiles under 1 mm."""
    weights = np.nan_to_num(MONTH_LENGTHS * (before.mean[:12] if before.rain else np.isfinite(before.mean[:12])))
    weights = samples.quotient(weights, weights.sum(), 0)
    if not before.rain:
        return ClimateChange("°C", after.mean - before.mean, after.quantiles - before.quantiles, weights)
    heavy = np.where(before.quantiles >= _LIGHT_RAIN, before.quantiles, 0)
    ratios = samples.quotient(after.mean, before.mean, np.nan), samples.quotient(after.quantiles, heavy, np.nan)
    wet_share = 100 * (samples.quotient(after.wet_share, before.wet_share, np.nan) - 1)
    return ClimateChange("%", 100 * (ratios[0] - 1), 100 * (ratios[1] - 1), weights, wet_share)
