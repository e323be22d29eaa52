"""The parts of a standardized field Z = η + ν: its areal mean η, its leading patterns, and what remains."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import map_blocks
from finescale.stats import components
from finescale.stats.seasons import Dates, day_blocks, month_means, smooth_months, smooth_variances
from finescale.stats.variogram import daily_mean, without_daily_mean

Fields = Callable[[slice | np.ndarray], np.ndarray]
"""Gives a new float32 (day, cell) array for some rows."""

_MOST_PERSISTENCE = 0.98


def _filled(fields: np.ndarray) -> np.ndarray:
    return np.nan_to_num(fields) if np.isnan(np.vdot(fields, fields)) else fields


def leading_patterns(fields: Fields, days: int, cells: int, count: int) -> np.ndarray:
    """(pattern, cell): the leading principal components of ν, each with mean square 1, from evenly spread days."""
    if count == 0:
        return np.zeros((0, cells), np.float32)
    rows = np.linspace(0, days - 1, min(days, 2000, max(400, 6_000_000 // cells))).astype(int)
    sample = _filled(without_daily_mean(fields(rows)))
    # A few power iterations narrow thousands of cells down to a small basis that holds the leading components.
    basis = np.random.default_rng(0).standard_normal((cells, count + 10), np.float32)
    for _ in range(3):
        basis = np.linalg.qr(sample.T @ (sample @ basis))[0]
    patterns = (basis @ components.leading_patterns((sample @ basis).astype(float), count=count)).T
    largest = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1, keepdims=True), axis=1)
    return (patterns * np.sign(largest) * np.sqrt(cells)).astype(np.float32)


def split(fields: np.ndarray, patterns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take η and the patterns out of `fields` in place; returns η and the (day, pattern) amplitudes."""
    areal = daily_mean(fields)
    fields -= areal[:, None]
    if len(patterns) == 0:
        return areal, np.zeros((len(fields), 0))
    amplitudes = _filled(fields) @ patterns.T / patterns.shape[1]
    fields -= amplitudes @ patterns
    return areal, amplitudes


def _persistence(products: np.ndarray, squares: np.ndarray, dates: Dates) -> np.ndarray:
    """Daily lag-1 correlations, from each day's product with the day before (NaN for none) and its square."""
    pairs = np.flatnonzero(dates.follows & ~np.isnan(products))
    both = np.maximum((squares[pairs] + squares[pairs - 1]) / 2, 1e-20)
    monthly = month_means(products[pairs], dates.month[pairs]) / month_means(both, dates.month[pairs])
    return np.clip(smooth_months(monthly), 0, _MOST_PERSISTENCE) if len(pairs) else np.zeros(365)


@dataclass(frozen=True, eq=False)
class Patterns:
    """Each pattern's amplitude is slope · η plus an AR(1) series. The parameters are (pattern, 365).

    The slope is what brings an inversion on a cold day.
    """

    maps: np.ndarray
    slope: np.ndarray
    sd: np.ndarray
    persistence: np.ndarray


@dataclass(frozen=True, eq=False)
class Decomposition:
    areal: np.ndarray
    patterns: Patterns
    persistence: np.ndarray
    """The daily lag-1 correlation of what remains."""


def decompose(fields: Fields, dates: Dates, maps: np.ndarray) -> Decomposition:
    def block(rows: slice) -> tuple[np.ndarray, ...]:
        rest = fields(rows)
        areal, amplitudes = split(rest, maps)
        rest = _filled(rest)
        products = np.append(np.nan, np.einsum("ij,ij->i", rest[1:], rest[:-1]))
        return areal, amplitudes, products, np.einsum("ij,ij->i", rest, rest)

    parts = zip(*map_blocks(block, day_blocks(dates, maps.shape[1])), strict=True)
    areal, amplitudes, products, squares = (np.concatenate(pieces).astype(float) for pieces in parts)
    parameters = np.zeros((3, len(maps), 365))
    for number, amplitude in enumerate(amplitudes.T):
        slope = smooth_months(month_means(amplitude * areal, dates.month) / month_means(areal**2 + 1e-12, dates.month))
        own = amplitude - slope[dates.day_of_year - 1] * areal
        sd = np.sqrt(smooth_variances(month_means(own**2, dates.month)))
        parameters[:, number] = slope, sd, _persistence(own * np.roll(own, 1), own**2, dates)
    return Decomposition(areal, Patterns(maps, *parameters), _persistence(products, squares, dates))


def yearly_excess(series: np.ndarray, dates: Dates, autocovariance: np.ndarray) -> float:
    """How much more the yearly means of a series vary than its `autocovariance`, at lags 0 to 364, explains."""
    longest = max(rows.stop - rows.start for rows in dates.year_blocks)
    years = [rows for rows in dates.year_blocks if rows.stop - rows.start > 0.9 * longest]
    if len(years) < 5:
        return 0.0
    day = dates.day_of_year[years[0]]
    explained = autocovariance[np.abs(day[:, None] - day)].mean()
    return max(float(np.var([series[rows].mean() for rows in years], ddof=1) - explained), 0.0)
