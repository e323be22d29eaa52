"""Months and seasons of a change, and the smooth curve through the year that keeps their means."""

from functools import cache

import numpy as np

from finescale.data.days import MONTH_LENGTHS, MONTH_OF_DAY, Days
from finescale.data.field import Field
from finescale.stats.seasons import EVERY_DAY, MID_MONTH

SEASON_NAMES = ("DJF", "MAM", "JJA", "SON")
SEASON_OF_MONTH = np.arange(1, 13) % 12 // 3
"""For January to December, the place of its season in `SEASON_NAMES`."""
_MID_SEASON = MID_MONTH[[0, 3, 6, 9]]


def season_of(days: Days) -> np.ndarray:
    """The place of each day's season in `SEASON_NAMES`."""
    return SEASON_OF_MONTH[days.month - 1]


def _mean_keeping(middles: np.ndarray, group_of_day: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """(365, group) weights for straight lines between the groups' middles, whose mean over each group is its value."""
    groups = np.unique(group_of_day[covered])
    hats = np.column_stack([np.interp(EVERY_DAY, middles[groups], own, period=365) for own in np.eye(len(groups))])
    means = np.array([hats[covered & (group_of_day == group)].mean(axis=0) for group in groups])
    weights = np.zeros((365, len(middles)))
    weights[:, groups] = hats @ np.linalg.inv(means)
    return weights


@cache
def days_from_months(months: tuple[int, ...]) -> np.ndarray:
    """(365, 12) weights that turn monthly means into a daily curve with no steps, from the covered `months` alone."""
    return _mean_keeping(MID_MONTH, MONTH_OF_DAY - 1, np.isin(MONTH_OF_DAY, months)).astype(np.float32)


def months_from_seasons(months: tuple[int, ...]) -> np.ndarray:
    """(12, 4) weights that turn seasonal means into monthly ones which have those means over the covered `months`."""
    covered = np.isin(MONTH_OF_DAY, months)
    season = SEASON_OF_MONTH[MONTH_OF_DAY - 1]
    middles = _MID_SEASON.copy()
    for own in np.unique(season[covered]):  # a season with a month missing has its middle elsewhere
        middles[own] += ((EVERY_DAY[covered & (season == own)] - middles[own] + 182) % 365 - 182).mean()
    daily = _mean_keeping(middles, season, covered)
    return np.array([daily[month == MONTH_OF_DAY].mean(axis=0) for month in range(1, 13)])


def month_weights(months: tuple[int, ...]) -> np.ndarray:
    """The (12,) share of the covered days that each month has."""
    days = MONTH_LENGTHS * np.isin(np.arange(1, 13), months)
    return days / days.sum()


def monthly_means(fields: tuple[Field, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every year from the fields' first to their last, the (year, 12, cell) means, and the (year, 12) days in each.

    The fields have no gaps. A month without days has a mean of zero.
    """
    years = np.arange(min(one.days.period[0] for one in fields), max(one.days.period[1] for one in fields) + 1)
    means, counts = np.zeros((len(years) * 12, len(fields[0].cells))), np.zeros(len(years) * 12)
    for field in fields:
        row = (field.days.year - years[0]) * 12 + field.days.month - 1
        rows, starts, days = np.unique(row, return_index=True, return_counts=True)
        means[rows], counts[rows] = np.add.reduceat(field.values[:], starts, dtype=float) / days[:, None], days
    return years, means.reshape(len(years), 12, -1), counts.reshape(-1, 12)


def period_means(means: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The (month, cell) means over the days of some years of `monthly_means`; zero for a month without days."""
    return np.einsum("ym,ymc->mc", counts, means) / np.maximum(counts.sum(axis=0), 1)[:, None]
