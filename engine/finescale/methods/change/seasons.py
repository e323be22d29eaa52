"""Months and seasons of a change, and the smooth curve through the year that keeps their means."""

from functools import cache

import numpy as np

from finescale.data.days import MONTH_LENGTHS, MONTH_OF_DAY, Days
from finescale.data.field import Field
from finescale.stats.seasons import EVERY_DAY, MID_MONTH

SEASON_NAMES = ("DJF", "MAM", "JJA", "SON")
SEASON_OF_MONTH = np.arange(1, 13) % 12 // 3
"""For January to December, the place of its season in `SEASON_NAMES`."""


def season_of(days: Days) -> np.ndarray:
    """The place of each day's season in `SEASON_NAMES`."""
    return SEASON_OF_MONTH[days.month - 1]


@cache
def days_from_months(months: tuple[int, ...]) -> np.ndarray:
    """(365, 12) weights that turn the means of the covered `months` into a daily curve with no steps.

    The curve runs straight between the middles of the months, at heights that give each month its mean.
    """
    covered = np.array(months) - 1
    hats = np.column_stack([np.interp(EVERY_DAY, MID_MONTH[covered], own, period=365) for own in np.eye(len(months))])
    means = np.array([hats[month == MONTH_OF_DAY].mean(axis=0) for month in months])
    weights = np.zeros((365, 12), np.float32)
    weights[:, covered] = hats @ np.linalg.inv(means)
    return weights


def with_neighbours(months: tuple[int, ...]) -> np.ndarray:
    """(12, 12) weights that steady each of the covered `months` with a little of those beside it."""
    own = np.eye(12)
    weights = (4 * own + np.roll(own, 1, axis=0) + np.roll(own, -1, axis=0)) * np.isin(np.arange(1, 13), months)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)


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
