"""The parts of a standardized field Z = η + ν (Yuan et al. 2019, eq. 8).

η is the areal mean. ν is split further, into its leading spatial patterns and what remains.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import map_blocks, seeded_sample
from finescale.stats.seasons import Dates, day_blocks, month_means, smooth_months, smooth_variances
from finescale.stats.variogram import daily_mean, without_daily_mean

Fields = Callable[[slice | np.ndarray], np.ndarray]
"""Gives a new float32 (day, cell) array for some rows."""

_MAX_PERSISTENCE = 0.98


def _gaps_as_zero(fields: np.ndarray) -> np.ndarray:
    return np.nan_to_num(fields) if np.isnan(np.vdot(fields, fields)) else fields


def leading_patterns(fields: Fields, days: int, cells: int, count: int) -> np.ndarray:
    """The first `count` principal components of the spatial residual ν as (pattern, cell), from evenly spread days.

    Each has mean square 1, and its largest value is positive.
    """
    if count == 0:
        return np.zeros((0, cells), np.float32)
    rows = np.linspace(0, days - 1, min(days, 2000, max(400, 6_000_000 // cells))).astype(int)
    sample = _gaps_as_zero(without_daily_mean(fields(rows)))
    # A few power iterations narrow thousands of cells down to a small basis that holds the leading components.
    basis = np.random.default_rng(0).standard_normal((cells, count + 10), np.float32)
    for _ in range(3):
        basis = np.linalg.qr(sample.T @ (sample @ basis))[0]
    # Not `principal_components`: that rounds differently, which is enough to change a stored study's random fields.
    patterns = np.linalg.svd(sample @ basis, full_matrices=False)[2][:count] @ basis.T
    largest = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1, keepdims=True), axis=1)
    return (patterns * np.sign(largest) * np.sqrt(cells)).astype(np.float32)


def remove_mean_and_patterns(fields: np.ndarray, patterns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Subtract the areal mean η and the (pattern, cell) patterns from (day, cell) fields, in place.

    Returns η and the (day, pattern) amplitudes.
    """
    areal = daily_mean(fields)
    fields -= areal[:, None]
    if len(patterns) == 0:
        return areal, np.zeros((len(fields), 0))
    amplitudes = _gaps_as_zero(fields) @ patterns.T / patterns.shape[1]
    fields -= amplitudes @ patterns
    return areal, amplitudes


def _persistence(products: np.ndarray, squares: np.ndarray, dates: Dates) -> np.ndarray:
    """Daily lag-1 correlations, from each day's product with the day before (NaN for none) and its square."""
    pairs = np.flatnonzero(dates.follows & ~np.isnan(products))
    both = np.maximum((squares[pairs] + squares[pairs - 1]) / 2, 1e-20)
    monthly = month_means(products[pairs], dates.month[pairs]) / month_means(both, dates.month[pairs])
    return np.clip(smooth_months(monthly), 0, _MAX_PERSISTENCE) if len(pairs) else np.zeros(365)


@dataclass(frozen=True, eq=False)
class Patterns:
    """Spatial patterns whose amplitudes are slope · η plus an AR(1) series, where η is the areal-mean residual.

    `maps` is (pattern, cell), and the rest (pattern, 365). The slope is what brings an inversion on a cold day.
    """

    maps: np.ndarray
    slope: np.ndarray
    sd: np.ndarray
    persistence: np.ndarray


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A standardized field as its (day,) areal mean η, its leading patterns, and the persistence of the rest."""

    areal: np.ndarray
    patterns: Patterns
    persistence: np.ndarray
    """The daily lag-1 correlation of what remains."""
    amplitudes: np.ndarray
    """(day, pattern): each pattern's amplitude, less its multiple of η."""
    sample: np.ndarray
    """(day, cell): what remains in a few of the cells, with zero for gaps."""


def decompose(fields: Fields, dates: Dates, maps: np.ndarray) -> Decomposition:
    """Split the fields by the (pattern, cell) `maps`, estimate each part by month, and smooth that to 365 days."""
    sampled = seeded_sample(maps.shape[1], 64)

    def block(rows: slice) -> tuple[np.ndarray, ...]:
        rest = fields(rows)
        areal, amplitudes = remove_mean_and_patterns(rest, maps)
        rest = _gaps_as_zero(rest)
        products = np.append(np.nan, np.einsum("ij,ij->i", rest[1:], rest[:-1]))
        return areal, amplitudes, products, np.einsum("ij,ij->i", rest, rest), rest.take(sampled, axis=1)

    parts = zip(*map_blocks(block, day_blocks(dates, maps.shape[1])), strict=True)
    areal, amplitudes, products, squares, sample = (np.concatenate(pieces).astype(float) for pieces in parts)
    parameters = np.zeros((3, len(maps), 365))
    for number, amplitude in enumerate(amplitudes.T):
        slope = smooth_months(month_means(amplitude * areal, dates.month) / month_means(areal**2 + 1e-12, dates.month))
        own = amplitude - slope[dates.day_of_year - 1] * areal
        sd = np.sqrt(smooth_variances(month_means(own**2, dates.month)))
        parameters[:, number] = slope, sd, _persistence(own * np.roll(own, 1), own**2, dates)
        amplitudes[:, number] = own
    return Decomposition(areal, Patterns(maps, *parameters), _persistence(products, squares, dates), amplitudes, sample)


def yearly_excess(series: np.ndarray, dates: Dates, autocovariance: np.ndarray) -> float:
    """How much more the yearly means of a series vary than its `autocovariance`, at lags 0 to 364, explains."""
    longest = max(rows.stop - rows.start for rows in dates.year_blocks)
    years = [rows for rows in dates.year_blocks if rows.stop - rows.start > 0.9 * longest]
    if len(years) < 5:
        return 0.0
    day = dates.day_of_year[years[0]]
    explained = autocovariance[np.abs(day[:, None] - day)].mean()
    return max(float(np.var([series[rows].mean() for rows in years], ddof=1) - explained), 0.0)
