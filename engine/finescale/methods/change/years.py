"""The years of a change: which targets are long, their moving windows, and smoothing from year to year."""

import numpy as np

from finescale.common.errors import InputError
from finescale.data.days import Days

LONGEST_STEADY_YEARS = 40
"""A longer target can't be treated as one climate."""
WINDOW_YEARS = 30


def is_long(training: Days, target: Days) -> bool:
    """Whether the climate changes too much within the target to be one sample. A fold of the training never is."""
    (first, last), (start, end) = training.period, target.period
    return end - start + 1 > LONGEST_STEADY_YEARS and (start < first or end > last)


def steady_target(training: Days, target: Days, what: str, cure: str) -> Days:
    """The target's days, for a method that can't follow a long one. `what` and `cure` are for the refusal."""
    if is_long(training, target):
        raise InputError(
            f"target = {list(target.period)} is too long for {what}, which can't follow the model's path over more "
            f"than {LONGEST_STEADY_YEARS} years. Choose a shorter target, or {cure}."
        )
    return target


def moving_windows(training: Days, target: Days) -> np.ndarray:
    """The (window, 2) first and last years of the samples that stand for the target's climate.

    An ordinary target is one window. A long one has windows of 30 years, each starting at most 15 after the last.
    """
    if not is_long(training, target):
        return np.array([target.period])
    first, last = target.period
    latest = last - WINDOW_YEARS + 1
    count = int(np.ceil((latest - first) / (WINDOW_YEARS // 2))) + 1
    starts = np.linspace(first, latest, count).round().astype(int)
    return np.column_stack([starts, starts + WINDOW_YEARS - 1])


def window_weights(windows: np.ndarray, years: np.ndarray) -> np.ndarray:
    """(year, window) weights that fade linearly from the middle of one window to that of the next."""
    return np.column_stack([np.interp(years, windows.mean(axis=1), own) for own in np.eye(len(windows))])


def smoothed(values: np.ndarray, weights: np.ndarray, period: float) -> np.ndarray:
    """Whittaker's smoother of (year, cell) values in consecutive years, which bridges those of weight zero.

    It minimizes Σ weight · (value − curve)² + λ Σ (second difference of the curve)². A straight line is kept as it is,
    and λ = (period / 2π)⁴ halves a wave of `period` years.
    """
    if np.count_nonzero(weights) < 3:
        return np.broadcast_to(np.average(values, axis=0, weights=weights), values.shape)
    bends = np.diff(np.eye(len(weights)), 2, axis=0)
    system = np.diag(weights) + (period / (2 * np.pi)) ** 4 * bends.T @ bends
    return np.linalg.solve(system, weights[:, None] * values)


def slow_swings(values: np.ndarray, days: Days) -> np.ndarray:
    """The smoothed yearly means of (day, cell) values about their overall mean, as (day, cell)."""
    year, usual = days.year - days.period[0], np.zeros((12, values.shape[1]))
    for month in days.months:
        usual[month - 1] = values[days.month == month].mean(axis=0)
    counts, yearly = np.bincount(year), np.zeros((year.max() + 1, values.shape[1]))
    for rows in days.year_blocks:
        yearly[year[rows.start]] = (values[rows] - usual[days.month[rows] - 1]).mean(axis=0)
    return smoothed(yearly, counts / counts.max(), WINDOW_YEARS).astype(np.float32)[year]
