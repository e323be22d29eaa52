"""Temperature's extremes and slow variation: hottest and coldest days, skewness, cold spells and seasonal means."""

from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.dependence import anomalies
from finescale.evaluation.pairing import areal_mean, sample_cells
from finescale.evaluation.scores import Score, Scores
from finescale.stats.quantiles import percentile

SEASONS = ("DJF", "MAM", "JJA", "SON")
_SITES = 60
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


@dataclass(frozen=True, eq=False)
class TemperatureExtremes:
    """The statistics of some series. In those of a field the first is the areal mean, and the others are cells."""

    hottest: np.ndarray
    """(year, series), in °C."""
    coldest: np.ndarray
    """(year, series), in °C."""
    cold_spell: np.ndarray
    """(series,): the mean of each year's longest, in days."""
    seasonal_spread: np.ndarray
    """(season, series), in °C."""
    skewness: np.ndarray
    """(series,)."""


def extremes_of(series: np.ndarray, days: Days) -> TemperatureExtremes:
    """The statistics of (day, series) temperatures, with NaN for gaps."""
    spells = _mean(longest_cold_spells(series, days), 0)
    return TemperatureExtremes(
        *yearly_extremes(series, days), spells, seasonal_spread(series, days), skewness(series, days)
    )


def temperature_extremes(field: Field) -> TemperatureExtremes:
    """The statistics of a field's areal mean and of a seeded sample of its cells."""
    with activity("Measuring the extremes"):
        series = np.column_stack([areal_mean(field).astype(np.float32), sample_cells(field, _SITES)])
        return extremes_of(series, field.days)


def extreme_scores(simulated: TemperatureExtremes, observed: TemperatureExtremes) -> Scores:
    """The cells' mean errors (simulated − observed), mean absolute errors, and ratios (simulated / observed)."""
    scores = {}
    for name, errors in (
        ("hottest_day", _mean(simulated.hottest, 0) - _mean(observed.hottest, 0)),
        ("coldest_day", _mean(simulated.coldest, 0) - _mean(observed.coldest, 0)),
        ("skewness", simulated.skewness - observed.skewness),
    ):
        scores[f"{name}_error"] = Score(float(_mean(errors[1:])))
        scores[f"{name}_absolute_error"] = Score(float(_mean(np.abs(errors[1:]))))
    compared = {"cold_spell_ratio": (simulated.cold_spell, observed.cold_spell)} | {
        f"{season.lower()}_sd_ratio": pair
        for season, *pair in zip(SEASONS, simulated.seasonal_spread, observed.seasonal_spread, strict=True)
    }
    for name, (found, seen) in compared.items():
        if _mean(seen[1:]) > 0:
            scores[name] = Score(float(_mean(found[1:]) / _mean(seen[1:])))
    return scores
