"""The seasonal cycle: harmonics of the calendar day, and monthly estimates smoothed to daily ones."""

from functools import cache
from typing import Protocol

import numpy as np

from finescale.common.blocks import slices

EVERY_DAY = np.arange(1, 366)
MID_MONTH = np.array([16, 45.5, 75, 105.5, 136, 166.5, 197, 228, 258.5, 289, 319.5, 350])
SEASONS = ("winter", "spring", "summer", "autumn")


class Times(Protocol):
    """Points in a calendar of 365-day years, which may lie between whole days and years."""

    @property
    def year(self) -> np.ndarray: ...
    @property
    def day_of_year(self) -> np.ndarray: ...


class Dates(Times, Protocol):
    """What statistics need to know of a time axis.

    `follows` marks the days that come straight after the row before, and `year_blocks` holds the rows of each year.
    """

    @property
    def month(self) -> np.ndarray: ...
    @property
    def follows(self) -> np.ndarray: ...
    @property
    def year_blocks(self) -> list[slice]: ...


def season_of(month: np.ndarray) -> np.ndarray:
    """0 for December to February, 1 for March to May, 2 for June to August and 3 for September to November."""
    return month % 12 // 3


def day_blocks(dates: Dates, cells: int) -> list[slice]:
    """Blocks of rows that are small enough to work on and never span two years."""
    return [
        slice(year.start + part.start, year.start + part.stop)
        for year in dates.year_blocks
        for part in slices(year.stop - year.start, cells)
    ]


def harmonic_terms(day_of_year: np.ndarray, harmonics: int) -> np.ndarray:
    """The (day, 1 + 2 · harmonics) columns 1, cos(2πd/365), sin(2πd/365), cos(4πd/365), … for calendar days d."""
    if day_of_year.dtype.kind == "i":
        return _on_whole_days(harmonics)[day_of_year]
    angles = 2 * np.pi * np.outer(day_of_year, np.arange(1, harmonics + 1)) / 365
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(day_of_year), 2 * harmonics)
    return np.column_stack([np.ones(len(day_of_year)), waves])


@cache
def _on_whole_days(harmonics: int) -> np.ndarray:
    return harmonic_terms(np.arange(366.0), harmonics)


def harmonic_names(harmonics: int) -> list[str]:
    """The names of the columns of `harmonic_terms`: intercept, cos1, sin1, cos2, …"""
    return ["intercept", *(f"{wave}{order}" for order in range(1, harmonics + 1) for wave in ("cos", "sin"))]


def supported_harmonics(wanted: int, months: int) -> int:
    """One harmonic for every three months of data: over a short stretch of the year, more can't be told apart."""
    return min(wanted, months // 3)


def smooth_months(monthly: np.ndarray) -> np.ndarray:
    """365 daily values from up to two harmonics through 12 monthly ones, of which NaN marks the absent.

    The curve is held within a quarter of the monthly span of the extremes, so that it can't run away between or
    beyond the months that it was fitted to.
    """
    known = np.isfinite(monthly)
    harmonics = supported_harmonics(2, int(known.sum()))
    weights = np.linalg.lstsq(harmonic_terms(MID_MONTH[known], harmonics), monthly[known], rcond=None)[0]
    margin = np.ptp(monthly[known]) / 4
    daily = harmonic_terms(EVERY_DAY, harmonics) @ weights
    return np.clip(daily, np.nanmin(monthly) - margin, np.nanmax(monthly) + margin)


def smooth_variances(monthly: np.ndarray) -> np.ndarray:
    """`smooth_months` for values that can't be negative, by way of their square roots."""
    return np.maximum(smooth_months(np.sqrt(monthly)), 0) ** 2


def month_means(values: np.ndarray, month: np.ndarray) -> np.ndarray:
    """The mean of a daily series in each of the 12 months; NaN for a month with no day."""
    with np.errstate(invalid="ignore"):
        return np.bincount(month - 1, values, 12) / np.bincount(month - 1, minlength=12)
