"""Temperature's extremes and slow variation: hottest and coldest days, skewness, cold spells and seasonal means."""

import numpy as np

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.dependence import anomalies
from finescale.evaluation.marginal import cell_at
from finescale.evaluation.pairing import areal_mean
from finescale.evaluation.scores import Score, Scores
from finescale.stats.quantiles import percentile

Place = tuple[float, float] | None

SEASONS = ("DJF", "MAM", "JJA", "SON")
STATISTICS = (
    "hottest_day",
    "coldest_day",
    "skewness",
    "cold_spell",
    "winter_sd",
    "spring_sd",
    "summer_sd",
    "autumn_sd",
)
_AS_DIFFERENCES = STATISTICS[:3]
_COMPLETE = 0.9
"""A year or a season counts if it has this share of its days."""


def _mean(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    """The mean of the values that are known; NaN, without a warning, where none is."""
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.where(known, values, 0).sum(axis=axis, dtype=float) / known.sum(axis=axis)


def _by_year(reduce: np.ufunc, values: np.ndarray, known: np.ndarray, days: Days) -> np.ndarray:
    """(year, series): (day, series) values reduced over each year; NaN where a year has too few `known` days."""
    starts = [rows.start for rows in days.year_blocks]
    counts = np.add.reduceat(known, starts, dtype=np.int32)
    return np.where(counts > _COMPLETE * counts.max(), reduce.reduceat(values, starts), np.nan)


def yearly_extremes(series: np.ndarray, days: Days) -> tuple[np.ndarray, np.ndarray]:
    """The (year, series) hottest and coldest day of each calendar year of (day, series) values."""
    known = ~np.isnan(series)
    return _by_year(np.fmax, series, known, days), _by_year(np.fmin, series, known, days)


def longest_cold_spells(series: np.ndarray, days: Days) -> np.ndarray:
    """(year, series): the longest run of days under the series' 10th percentile, counted in the years that it spans."""
    cold, row = series < percentile(series, 10), np.arange(len(series), dtype=np.int32)[:, None]
    # The row before the run: a day that isn't cold, or the one before a gap.
    before = np.maximum.accumulate(np.where(cold, np.where(days.follows[:, None], -1, row - 1), row))
    return _by_year(np.maximum, row - before, ~np.isnan(series), days)


def seasonal_spread(series: np.ndarray, days: Days) -> np.ndarray:
    """(season, series): the standard deviation between years of the means of the `SEASONS`; NaN under five years.

    December belongs with the January that follows it.
    """
    season = (days.year * 12 + days.month) // 3
    starts = np.flatnonzero((np.diff(season, prepend=-1) != 0) | (np.diff(days.number, prepend=0) <= 0))
    known = ~np.isnan(series)
    counts = np.add.reduceat(known, starts, dtype=np.int32)
    means = np.add.reduceat(np.where(known, series, 0), starts, dtype=float) / np.maximum(counts, 1)
    spread = np.full((4, series.shape[1]), np.nan)
    for number in np.unique(season % 4):
        own = season[starts] % 4 == number
        complete = counts[own] > _COMPLETE * counts[own].max()
        kept, years = np.where(complete, means[own], np.nan), complete.sum(axis=0)
        variance = _mean((kept - _mean(kept, 0)) ** 2, 0) * years / np.maximum(years - 1, 1)
        spread[number] = np.where(years >= 5, np.sqrt(variance), np.nan)
    return spread


def skewness(series: np.ndarray, days: Days) -> np.ndarray:
    """The (series,) skewness of the departures from each series' seasonal cycle."""
    departures = anomalies(series, days)
    squares = departures * departures
    return _mean(squares * departures, 0) / np.maximum(_mean(squares, 0), 1e-12) ** 1.5


def site_statistics(series: np.ndarray, days: Days) -> np.ndarray:
    """The `STATISTICS` of (day, series) temperatures as (statistic, series). Yearly ones are means over the years."""
    yearly = (_mean(values, 0) for values in (*yearly_extremes(series, days), longest_cold_spells(series, days)))
    hottest, coldest, cold_spell = yearly
    return np.array([hottest, coldest, skewness(series, days), cold_spell, *seasonal_spread(series, days)])


def cell_statistics(field: Field) -> np.ndarray:
    """The `STATISTICS` of a field with few cells, as (statistic, cell)."""
    return site_statistics(field.values[:], field.days)


def extreme_scores(simulated: np.ndarray, observed: np.ndarray | None) -> Scores:
    """Errors and ratios of the cells' mean, from (realization, statistic, cell) and (statistic, cell) values.

    With 20 realizations or more, the bounds hold 90% of the scores of single ones.
    """
    if observed is None:
        return {}
    scores = {}
    for name, found, seen in zip(STATISTICS, simulated.swapaxes(0, 1), observed, strict=True):
        if name in _AS_DIFFERENCES:
            metric, values = f"{name}_error", _mean(found - seen, 1)
            scores[f"{name}_absolute_error"] = Score(float(_mean(np.abs(_mean(found, 0) - seen))))
        else:
            metric, values = f"{name}_ratio", _mean(found, 1) / (_mean(seen) or np.nan)
        bounds = np.quantile(values, [0.05, 0.95], method="weibull") if len(values) >= 20 else ()
        scores[metric] = Score(float(_mean(values)), *bounds)
    return scores


def _series_at(field: Field, place: Place) -> np.ndarray:
    return (areal_mean(field) if place is None else field.values[:, cell_at(field.cells, place)])[:, None]


def return_levels(field: Field, hottest: bool, place: Place) -> np.ndarray:
    """Return periods in years, and the hottest or coldest day of each year, from the mildest to the most extreme.

    They are of the cell nearest to a longitude and latitude, or of the areal mean. The period of the extreme of rank r
    among n years is (n + 1) / r, and incomplete years leave NaN at the end.
    """
    sign = 1 if hottest else -1
    levels = sign * np.sort(sign * yearly_extremes(_series_at(field, place), field.days)[0 if hottest else 1][:, 0])
    years = np.count_nonzero(~np.isnan(levels))
    periods = np.pad((years + 1) / np.arange(years, 0, -1), (0, int(len(levels) - years)), constant_values=np.nan)
    return np.array([periods, levels])


def spread_of_seasons(field: Field, place: Place) -> np.ndarray:
    """The `seasonal_spread` of the cell nearest to a longitude and latitude, or of the areal mean; shape (4,)."""
    return seasonal_spread(_series_at(field, place), field.days)[:, 0]
