"""What a river is judged by: floods, snow and low flow in each water year, and curves with their 90% intervals."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from finescale.data.days import MONTH_NAMES, MONTH_OF_DAY, MONTH_STARTS
from finescale.hydrology.hbv import Flow

SEASONS = ("autumn", "winter", "spring", "summer")
"""In the order of a water year."""
EXCEEDED = np.array([0.1, 0.3, 1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99])
"""The per cent of days at which the flow-duration curve is given."""

_LEAST_SNOW = 10.0
_RESAMPLES = 400
_LEAST_YEARS = 5
"""For an interval: resampling fewer would make it far too narrow."""


class Estimate(NamedTuple):
    """Numbers or curves with their 90% interval."""

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def water_year_start(south: bool) -> int:
    """The days of a calendar year before the water year begins, with autumn: on 1 September, or 1 March."""
    return int(MONTH_STARTS[2 if south else 8])


def date_in_words(day_of_water_year: float, *, south: bool) -> str:
    """Such as "14 May"."""
    day = (round(day_of_water_year) - 1 + water_year_start(south)) % 365
    month = MONTH_OF_DAY[day] - 1
    return f"{day - MONTH_STARTS[month] + 1} {MONTH_NAMES[month]}"


def _largest(years: np.ndarray) -> np.ndarray:
    """Of each row; NaN where more than a tenth of it is missing."""
    return np.where(np.isnan(years).mean(axis=1) > 0.1, np.nan, np.fmax.reduce(years, axis=1))


def yearly_indices(flow: Flow, *, south: bool = False) -> dict[str, np.ndarray]:
    """A (year,) array for each index, by water year. The record's last autumn goes with its first spring, as the last.

    `flood` is the largest daily runoff, and `autumn_flood` and so on that of three months. `low_flow` is the least
    mean of seven days. `melt_date` is the day of the water year on which nine tenths of `peak_snow` have gone.
    """
    start = water_year_start(south)
    runoff, snow = (np.roll(values, -start).reshape(-1, 365) for values in (flow.runoff, flow.snow))
    season = (np.roll(MONTH_OF_DAY, -start) - MONTH_OF_DAY[start]) % 12 // 3
    peak = _largest(snow)
    melted = (np.arange(365) > np.nan_to_num(snow).argmax(axis=1)[:, None]) & (snow < 0.1 * peak[:, None])
    week = uniform_filter1d(np.nan_to_num(runoff), 7, axis=1, output=float).clip(0)
    week[uniform_filter1d(np.isnan(runoff), 7, axis=1, output=float) > 0.01] = np.nan
    return {
        "flood": _largest(runoff),
        **{f"{name}_flood": _largest(runoff[:, season == number]) for number, name in enumerate(SEASONS)},
        "peak_snow": peak,
        "melt_date": np.where(melted.any(axis=1) & (peak >= _LEAST_SNOW), melted.argmax(axis=1) + 1.0, np.nan),
        "low_flow": -_largest(-week),
    }


def resampled_means(by_year: np.ndarray, stream: int = 0) -> np.ndarray:
    """The mean over the years of a (year, ...) array with gaps, followed by those of resampled years."""
    count = len(by_year)
    drawn = np.random.default_rng(stream).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    weights = np.vstack([np.ones(count), drawn])
    with np.errstate(invalid="ignore"):
        return (weights @ np.nan_to_num(by_year)) / (weights @ ~np.isnan(by_year))


def _estimate(resampled: np.ndarray) -> Estimate:
    """From a value followed by its resamples. The interval is NaN where some of those have no value."""
    return Estimate(resampled[0], *np.quantile(resampled[1:], [0.05, 0.95], axis=0))


def mean_of_years(by_year: np.ndarray) -> Estimate:
    """The mean of a (year, ...) array, with the interval from resampling its years."""
    return _estimate(resampled_means(by_year))


def compare_indices(simulated: dict[str, np.ndarray], reference: dict[str, np.ndarray]) -> dict[str, Estimate]:
    """By metric, the ratio of each index's mean to that of the reference; for the melt date, the days between them.

    The intervals resample the years of both sides. A ratio to nothing, as of snow where none falls, is NaN.
    """
    scores = {}
    for name in simulated:
        own, other = resampled_means(simulated[name], 1), resampled_means(reference[name], 2)
        if min(len(simulated[name]), len(reference[name])) < _LEAST_YEARS:
            own[1:] = np.nan
        if name == "melt_date":
            scores["melt_date_error"] = _estimate(own - other)
        else:
            scores[f"{name}_ratio"] = _estimate(own / np.where(other > 1e-6, other, np.nan))
    return scores


def snow_through_year(flow: Flow) -> Estimate:
    """The mean snow on each day of the calendar year, in mm; shape (365,)."""
    return mean_of_years(flow.snow.reshape(-1, 365))


def monthly_regime(flow: Flow) -> Estimate:
    """The mean runoff of each month, in mm/day; shape (12,)."""
    years = flow.runoff.reshape(-1, 365)
    totals, counts = (np.add.reduceat(part, MONTH_STARTS, 1, float) for part in (np.nan_to_num(years), years >= 0))
    return mean_of_years(totals / np.where(counts >= 20, counts, np.nan))


def flow_duration(flow: Flow) -> Estimate:
    """The runoff, in mm/day, that is exceeded on each of the shares of days in `EXCEEDED`."""
    years = flow.runoff.reshape(-1, 365)
    levels = np.nanquantile(years, np.r_[np.linspace(0, 0.98, 197), np.linspace(0.9802, 1, 100)])
    below = np.array([np.searchsorted(year, levels, side="right") for year in np.sort(years, axis=1)])
    curves = [
        np.interp(1 - EXCEEDED / 100, counts / counts[-1], levels) for counts in resampled_means(below) if counts[-1]
    ]
    return _estimate(np.array(curves))


def return_levels(maxima: np.ndarray, periods: np.ndarray) -> Estimate:
    """The level that yearly maxima exceed once in each of `periods` years, read from their ranks alone.

    The k-th largest of n has the return period (n + 1)/k. The number of years below the true level is binomial, which
    gives the interval. Whatever lies beyond the largest or the smallest year is NaN.
    """
    from scipy.stats import binom  # slow to import

    ordered = np.sort(maxima[~np.isnan(maxima)])
    count, chance = len(ordered), 1 - 1 / np.asarray(periods, float)
    if count == 0:
        return Estimate(*np.full((3, len(chance)), np.nan))
    ranks = np.round(chance * (count + 1), 9), binom.ppf(0.05, count, chance), binom.ppf(0.95, count, chance) + 1
    return Estimate(*(np.interp(rank, np.arange(1, count + 1), ordered, np.nan, np.nan) for rank in ranks))
