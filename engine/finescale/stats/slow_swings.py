"""Swings that last for weeks, which give each season its observed spread between years.

A series s of unit variance becomes (s + g L) / √Var(s + g L), where L is its own exponential running mean. The gain g
follows the seasons: above zero it adds slow variation and below zero it takes some away. The variance stays 1, so the
distribution of a day is untouched, and a series without memory gains next to none.
"""

from copy import copy
from dataclasses import dataclass
from functools import cache

import numpy as np
from numba import njit
from scipy.ndimage import uniform_filter1d

from finescale.stats.seasons import Dates, smooth_months

LAGS = 400
"""Autocorrelations are given at lags 0 to this many days."""

_MEMORY_DAYS = 30
_DECAY = np.exp(-1 / _MEMORY_DAYS)
_SEASON_DAYS = 91
_GAINS = np.concatenate([np.linspace(-0.6, 0, 13)[:-1], np.geomspace(1, 9, 40) - 1])
_FEWEST_YEARS = 5
_PRIOR_YEARS = 3
"""A season's spread counts against the daily model's as its years do against these."""


@cache
def _lag_weights() -> np.ndarray:
    """(3, 3, lag): what turns an autocorrelation into the terms in 1, g and g² of three moments of s + g L.

    They are its variance, its lag-1 covariance, and the variance of its mean over a season.
    """
    today, running = np.eye(1, LAGS + 1)[0], (1 - _DECAY) * _DECAY ** np.arange(LAGS + 1)

    def covariance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        both_ways = np.correlate(first, second, "full")
        return both_ways[LAGS:] + np.append(0, both_ways[LAGS - 1 :: -1])

    def terms(first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
        (a, slow_a), (b, slow_b) = (
            [np.convolve(days, part)[: LAGS + 1] for part in (today, running)] for days in (first, second)
        )
        return [covariance(a, b), covariance(a, slow_b) + covariance(slow_a, b), covariance(slow_a, slow_b)]

    day, day_before, season = np.ones(1), np.array([0.0, 1]), np.full(_SEASON_DAYS, 1 / _SEASON_DAYS)
    return np.array([terms(day, day), terms(day, day_before), terms(season, season)])


def _after_gain(autocorrelation: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lag-1 correlation and the variance of a season's mean, for each gain."""
    variance, lag_1, seasonal = _lag_weights() @ autocorrelation @ np.array([gain**0, gain, gain**2])
    return lag_1 / variance, seasonal / variance


def ar1_autocorrelation(persistence: np.ndarray) -> np.ndarray:
    """The autocorrelations of AR(1) series with these lag-1 correlations, none negative, along a new last axis."""
    # By way of logarithms and with a floor, since powers are slow, and slower still where they underflow.
    logs = np.log(np.maximum(persistence, 1e-20))[..., None] * np.arange(LAGS + 1)
    return np.exp(np.maximum(logs, -50))


def seasonal_shares(series: np.ndarray, dates: Dates) -> tuple[np.ndarray, np.ndarray]:
    """For the three months around each month, the share of the variance of (day, column) series between years.

    Returns the 12 shares, pooled over the columns and NaN where the record is too short, and the count of years.
    """
    month = (dates.year - dates.year.min()) * 12 + dates.month  # with an empty month before the first
    starts = np.flatnonzero(np.diff(month, prepend=-1))
    totals = np.zeros((3, month.max() + 2, series.shape[1]))
    for total, values in zip(totals, (np.ones_like(series), series, series**2), strict=True):
        total[month[starts]] = np.add.reduceat(values, starts)
    count, sums, squares = totals[:, :-2] + totals[:, 1:-1] + totals[:, 2:]
    shares, years = np.full(12, np.nan), np.zeros(12)
    for middle in range(12):
        seasons = middle + 12 * np.flatnonzero(count[middle::12, 0] >= 0.8 * _SEASON_DAYS)
        years[middle] = len(seasons)
        if len(seasons) >= _FEWEST_YEARS and squares[seasons].any():
            between = np.var(sums[seasons] / count[seasons], axis=0, ddof=1).mean()
            shares[middle] = between / (squares[seasons] / count[seasons]).mean()
    return shares, years


def _gain_for(autocorrelation: np.ndarray, share: float) -> float:
    return float(np.interp(share, np.maximum.accumulate(_after_gain(autocorrelation, _GAINS)[1]), _GAINS))


def _shrunk(share: float, years: float, autocorrelation: np.ndarray) -> float:
    explained = _lag_weights()[2, 0] @ autocorrelation
    return (years * share + _PRIOR_YEARS * explained) / (years + _PRIOR_YEARS)


def _daily(monthly: np.ndarray) -> np.ndarray:
    if np.isnan(monthly).all():
        return np.zeros(365)
    daily = smooth_months(monthly)
    if not np.isnan(monthly).any():
        # Each estimate stands for a whole season, which flattens the yearly cycle. Put back what that takes off.
        daily = 2 * daily - uniform_filter1d(daily, _SEASON_DAYS, mode="wrap")
        # A day's gain acts on the weather of the weeks before it, so it has to come that much later.
        daily = np.roll(daily, _MEMORY_DAYS // 2)
    return np.clip(daily, _GAINS[0], _GAINS[-1])


def fit_gain(shares: np.ndarray, years: np.ndarray, autocorrelation: np.ndarray) -> np.ndarray:
    """The (365,) gain that gives a series of this autocorrelation the 12 `seasonal_shares`."""
    gains = np.full(12, np.nan)
    for month in np.flatnonzero(np.isfinite(shares)):
        gains[month] = _gain_for(autocorrelation, _shrunk(shares[month], years[month], autocorrelation))
    return _daily(gains)


def fit_ar1_gain(shares: np.ndarray, years: np.ndarray, lag_1: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (365,) gain and persistence of an AR(1) series that has the 12 `seasonal_shares` and a (365,) `lag_1`.

    The persistence is lower than `lag_1` by what the slow swings add to it.
    """
    gains, lowered = np.full((2, 12), np.nan)
    for month in np.flatnonzero(np.isfinite(shares)):
        wanted = persistence = lag_1[15 + month * 365 // 12]
        share = _shrunk(shares[month], years[month], ar1_autocorrelation(wanted))
        for _ in range(6):
            autocorrelation = ar1_autocorrelation(persistence)
            gains[month] = _gain_for(autocorrelation, share)
            reached = _after_gain(autocorrelation, gains[month : month + 1])[0][0]
            persistence = np.clip(persistence + wanted - reached, 0, 0.98)
        lowered[month] = wanted - persistence
    return _daily(gains), np.clip(lag_1 - _daily(lowered), 0, 0.98)


@njit(nogil=True, cache=True, fastmath=True)
def _add_swings(
    series: np.ndarray, weights: np.ndarray, follows: np.ndarray, running: np.ndarray, fresh: np.ndarray
) -> None:
    decay, starts = np.float32(_DECAY), 0
    for day in range(len(series)):
        today, (own, slow, shared, unshared) = series[day], weights[day]
        if follows[day]:
            for column in range(len(today)):
                running[column] = decay * running[column] + (np.float32(1) - decay) * today[column]
                today[column] = own * today[column] + slow * running[column]
        else:
            for column in range(len(today)):
                running[column] = shared * today[column] + unshared * fresh[starts, column]
                today[column] = own * today[column] + slow * running[column]
            starts += 1


class SwingFilter:
    """Adds slow swings to series that come a block of days at a time, and remembers their running means."""

    def __init__(self, gain: np.ndarray, autocorrelation: np.ndarray, columns: int) -> None:
        """`gain` is (365,), and `autocorrelation` is that of the series, as (lag,) or (365, lag)."""
        _, twice_shared, slow = _lag_weights()[0] @ np.broadcast_to(autocorrelation, (365, LAGS + 1)).T
        own, shared = 1 / np.sqrt(1 + gain * twice_shared + gain**2 * slow), twice_shared / 2
        unshared = np.sqrt(np.maximum(slow - shared**2, 0))
        self._weights = np.column_stack([own, gain * own, shared, unshared]).astype(np.float32)
        self._running = np.zeros(columns, np.float32)

    def restarted(self) -> "SwingFilter":
        """The same filter for another realization, which spares working out its weights again."""
        other = copy(self)
        other._running = np.zeros_like(self._running)
        return other

    def apply(self, series: np.ndarray, day_of_year: np.ndarray, follows: np.ndarray, fresh: np.ndarray) -> None:
        """Change the next (day, column) block in place.

        `fresh` has an independent row like those of `series` for each day that follows none, which stands for the
        weeks before that day.
        """
        _add_swings(series, self._weights[day_of_year - 1], follows, self._running, fresh)


@dataclass(frozen=True, eq=False)
class SlowSwings:
    """The gains of the areal mean and of the local field, each (365,), and of the patterns, (pattern, 365)."""

    areal: np.ndarray
    patterns: np.ndarray
    local: np.ndarray
