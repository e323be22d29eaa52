"""Credibility checks (Maraun and Widmann 2018, section 12.10 and chapter 15). Each raises a notice with its figure."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from finescale.common.blocks import slices
from finescale.common.notices import INFORMATION, notify
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.change_signal import ClimateChange
from finescale.evaluation.pairing import areal_mean

WIDE_GAP = 9
"""Fine cells to a model cell."""
VERY_FEW_YEARS = 10
NOTABLE_INFLATION = 0.05
NOTABLE_SHARE, LARGE_SHARE = 0.01, 0.05
NOTABLE_CHANGE = {"°C": 0.2, "%": 5.0}
"""A signal counts as changed when it moves by this much and by a tenth of itself."""


class Trend(NamedTuple):
    """The least-squares trend of the yearly areal mean, in °C or percent a decade."""

    slope: float
    standard_error: float
    years: int
    unit: str
    scatter: float
    """The standard deviation of the years about the line."""

    @property
    def margin(self) -> float:
        """Half of the 90% interval."""
        return float(stdtrit(self.years - 2, 0.95) * self.standard_error)

    def __str__(self) -> str:
        return f"{self.slope:+.2f} ± {self.margin:.2f} {self.unit} a decade"


def _anomalies(series: np.ndarray, days: Days) -> np.ndarray:
    """From the calendar months' means, so that an incomplete year isn't a warm or a cold one."""
    monthly = np.bincount(days.month, series) / np.maximum(np.bincount(days.month), 1)
    return series - monthly[days.month]


def _known_mean(field: Field) -> tuple[np.ndarray, Days]:
    series = areal_mean(field)
    return series[~np.isnan(series)], field.days[~np.isnan(series)]


def trend(field: Field) -> Trend:
    """Fit the trend of a field's yearly areal mean; NaN with fewer than three years, or if it never rains."""
    (series, days), rain = _known_mean(field), field.quantity.intermittent
    years, position, lengths = np.unique(days.year, return_inverse=True, return_counts=True)
    full = lengths >= lengths.max() / 2
    years, yearly = years[full], (np.bincount(position, _anomalies(series, days)) / lengths)[full]
    unit = "%" if rain else field.quantity.units
    if len(years) < 3 or (rain and series.mean() <= 0):
        return Trend(np.nan, np.nan, len(years), unit, np.nan)
    decades, yearly = (years - years.mean()) / 10, yearly * (100 / series.mean() if rain else 1)
    slope = decades @ yearly / (decades @ decades)
    scatter = np.std(yearly - slope * decades, ddof=2)
    return Trend(slope, scatter / np.sqrt(decades @ decades), len(years), unit, scatter)


def check_trends(observed: Trend, modelled: Trend, model: str) -> None:
    """Give a notice if the model's trend is opposite to the observed one.

    Opposite signs alone are common by chance, so the two must also differ at the 10% level.
    """
    apart = abs(observed.slope - modelled.slope) > np.hypot(observed.margin, modelled.margin)
    if observed.slope * modelled.slope < 0 and apart:
        notify(
            "models",
            f"In the training years the trend of {model} ({modelled}) is opposite to the observed one ({observed}). "
            "No correction mends that; slow natural swings may explain it, or the model's response may be wrong.",
        )


def check_length(observed: Trend, needed: int) -> None:
    """Tell if there are fewer than `needed` training years: as information, unless there are very few."""
    if observed.years < needed:
        figure = f" The observed trend is {observed} (90% interval)." if np.isfinite(observed.slope) else ""
        notify(
            "train" if observed.years < VERY_FEW_YEARS else INFORMATION,
            f"{observed.years} training years are too few to tell a trend or a bias from natural swings; "
            f"{needed} or more are advisable.{figure}",
        )


def outside_shares(past: Field, future: Field) -> tuple[float, float]:
    """The shares of target values below and above all of their cell's training values of that calendar month."""
    below = above = 0
    for cells in slices(len(past.cells), len(past.days)):
        before, after = past.values[:, cells], future.values[:, cells]
        for month in set(future.days.months) & set(past.days.months):
            known, new = before[past.days.month == month], after[future.days.month == month]
            below += int((new < known.min(axis=0)).sum())
            above += int((new > known.max(axis=0)).sum())
    size = len(future.days) * len(future.cells)
    return below / size, above / size


def check_range(past: Field, future: Field, model: str, straight_tails: bool = False) -> None:
    """Give a notice if over 1% of a model's target values lie outside its training range for their cell and month."""
    below, above = outside_shares(past, future)
    if below + above > NOTABLE_SHARE:
        advice = ' Straight-line tails can give impossible extremes; try tails = "constant".' if straight_tails else ""
        notify(
            "target" if straight_tails or below + above > LARGE_SHARE else INFORMATION,
            f"{below + above:.1%} of the target values of {model} lie outside its training range for their month "
            f"({above:.1%} above, {below:.1%} below). Their correction is an extrapolation.{advice}",
        )


def areal_extreme(field: Field) -> float:
    """The 99th percentile of areal rain, or the span from the 1st to the 99th of the areal temperature anomaly."""
    series, days = _known_mean(field)
    if field.quantity.intermittent:
        return float(np.quantile(series, 0.99))
    return float(np.ptp(np.quantile(_anomalies(series, days), [0.01, 0.99])))


def check_inflation(observed: Field, corrected: Field, parent_model_cell: np.ndarray, method: str) -> None:
    """Give a notice if cells that follow one model cell have inflated the areal extremes; if many do, say so anyway.

    `corrected` is the method's result for the training years, where every cell by itself is right.
    """
    gap, seen = int(np.bincount(parent_model_cell).max()), areal_extreme(observed)
    excess = areal_extreme(corrected) / seen - 1 if seen > 0 else 0.0
    if gap >= WIDE_GAP or (gap > 1 and excess > NOTABLE_INFLATION):
        rain = observed.quantity.intermittent
        measure = "99th percentile of areal rain" if rain else "span of areal anomalies (1st to 99th percentile)"
        verdict = (
            "Use the shuffle or a stochastic method."
            if excess > NOTABLE_INFLATION
            else "So there is little sign of it here."
        )
        notify(
            "methods" if excess > NOTABLE_INFLATION else INFORMATION,
            f"{method} moves up to {gap} cells in step with one model cell, which can inflate areal extremes. "
            f"In the training years the {measure} is {abs(excess):.1%} {'above' if excess > 0 else 'below'} the "
            f"observed one. {verdict}",
        )


def check_signal(
    raw: ClimateChange, processed: ClimateChange, method: str, model: str, noise: Trend | None = None
) -> None:
    """Give a notice if a method alters the model's change in the yearly mean notably.

    Where that is measured on a realization, `noise` gives the scatter of the years, and chance must be ruled out too.
    """
    before, after = raw.mean[-1], processed.mean[-1]
    chance = 0.0 if noise is None else np.nan_to_num(3 * noise.scatter / np.sqrt(noise.years))
    notable = max(NOTABLE_CHANGE[raw.unit], abs(before) / 10, chance)
    if abs(after - before) > notable:
        digits = 1 if raw.unit == "%" else 2
        reweighted = processed.weights @ np.nan_to_num(raw.mean[:12])
        verdict = (
            "That is mostly because the months count for other shares of the year once the annual cycle is corrected."
            if abs(after - reweighted) < abs(after - before) / 2
            else "If you trust the model's change, choose a method that keeps it."
        )
        notify(
            "methods",
            f"{method} turns the mean change of {model} from {before:+.{digits}f} {raw.unit} into "
            f"{after:+.{digits}f} {raw.unit}. {verdict}",
        )
