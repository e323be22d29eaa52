"""The N-dimensional density transform (Pitié et al. 2007) at the heart of MBCn (Cannon 2018).

The variables are rotated at random, each rotated axis is corrected by quantile delta mapping, and that is repeated
until the joint distribution is the observed one. Distributions are histograms here, so that no step has to sort.
"""

from typing import Any

import numpy as np
from numba import njit

_BINS = 128
FEWEST_DAYS = 10


def random_rotations(count: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """(count, size, size) orthogonal matrices, uniformly distributed (Mezzadri 2007)."""
    orthogonal, triangular = np.linalg.qr(rng.standard_normal((count, size, size)))
    return (orthogonal * np.sign(np.diagonal(triangular, axis1=1, axis2=2))[:, None]).astype(np.float32)


@njit(nogil=True, cache=True, fastmath=True)
def _project(sample: np.ndarray, axis: np.ndarray, places: np.ndarray, cdf: np.ndarray) -> tuple[float, Any]:
    """Project a (variable, day) sample on an axis, and return the lowest value and the width of a bin.

    Fills `places` with each day's position counted in bins, and `cdf` with the share below each edge of a bin.
    """
    days = sample.shape[1]
    places[:days] = 0
    for variable in range(len(axis)):
        weight, values = axis[variable], sample[variable]
        for day in range(days):
            places[day] += weight * values[day]
    lowest = highest = places[0]
    for day in range(days):
        lowest, highest = min(lowest, places[day]), max(highest, places[day])
    width = np.float32(max(highest - lowest, 1e-6) * 1.0001 / _BINS)
    per_width = np.float32(1) / width
    for day in range(days):
        places[day] = (places[day] - lowest) * per_width
    counts = np.zeros(_BINS + 1, np.int32)
    for day in range(days):
        counts[np.uint32(places[day])] += 1
    below = 0
    for edge in range(_BINS + 1):
        cdf[edge] = below / days
        below += counts[edge]
    return lowest, width


@njit(nogil=True, cache=True, fastmath=True)
def _add_quantiles(levels: np.ndarray, cdf: np.ndarray, lowest: float, width: float, sign: int, to: np.ndarray) -> None:
    """Add `sign` times the quantiles of a histogram, at ascending levels, to `to`."""
    edge = 0
    for number in range(len(levels)):
        while edge < _BINS - 1 and cdf[edge + 1] < levels[number]:
            edge += 1
        within = (levels[number] - cdf[edge]) / max(cdf[edge + 1] - cdf[edge], np.float32(1e-9))
        to[number] += sign * (lowest + width * (edge + within))


@njit(nogil=True, cache=True, fastmath=True)
def _move(sample: np.ndarray, axis: np.ndarray, places: np.ndarray, shifts: np.ndarray) -> None:
    """Move each day along the axis by the shift at its place, which is interpolated between the edges of its bin."""
    days = sample.shape[1]
    for day in range(days):
        edge = np.uint32(places[day])
        places[day] = shifts[edge] + (places[day] - np.float32(edge)) * (shifts[edge + np.uint32(1)] - shifts[edge])
    for variable in range(len(axis)):
        weight, values = axis[variable], sample[variable]
        for day in range(days):
            values[day] += weight * places[day]


@njit(nogil=True, cache=True)
def _transform(observed: np.ndarray, past: np.ndarray, future: np.ndarray, axes: np.ndarray) -> None:
    """One cell, in place. Orthogonal axes don't disturb each other, so a rotation can be done an axis at a time."""
    places = np.empty((3, max(observed.shape[1], past.shape[1], future.shape[1])), np.float32)
    cdf, shifts = np.empty((3, _BINS + 1), np.float32), np.empty((2, _BINS + 1), np.float32)
    for axis in axes:
        observed_lowest, observed_width = _project(observed, axis, places[0], cdf[0])
        past_lowest, past_width = _project(past, axis, places[1], cdf[1])
        _project(future, axis, places[2], cdf[2])
        shifts[:] = 0
        for period in range(2):  # a day of rank τ in its own period moves by F_observed⁻¹(τ) − F_past⁻¹(τ)
            _add_quantiles(cdf[period + 1], cdf[0], observed_lowest, observed_width, 1, shifts[period])
            _add_quantiles(cdf[period + 1], cdf[1], past_lowest, past_width, -1, shifts[period])
        _move(past, axis, places[1], shifts[0])
        _move(future, axis, places[2], shifts[1])


def _standardized(sample: np.ndarray, by: np.ndarray) -> np.ndarray:
    mean = np.nanmean if np.isnan(by.sum()) else np.mean
    centre = mean(by, axis=2, keepdims=True)
    spread = np.sqrt(mean(np.square(by - centre), axis=2, keepdims=True))
    return np.ascontiguousarray((sample - centre) / np.maximum(spread, 1e-3), np.float32)


def transformed(observed: np.ndarray, past: np.ndarray, future: np.ndarray, rotations: np.ndarray) -> np.ndarray:
    """The model's future with the observed dependence between variables, plus the model's change in it.

    Each sample is (cell, variable, day), and only the observations may have gaps. The result has the shape of `future`
    and is in standard units: only its ranks are of use. It is NaN for a cell with too few complete observed days.
    """
    observed, past, future = _standardized(observed, observed), _standardized(past, past), _standardized(future, past)
    complete, axes = ~np.isnan(observed).any(axis=1), rotations.reshape(-1, rotations.shape[-1])
    for cell, known in enumerate(complete):
        if known.sum() < FEWEST_DAYS:
            future[cell] = np.nan
        else:
            own = observed[cell] if known.all() else np.ascontiguousarray(observed[cell][:, known])
            _transform(own, past[cell], future[cell], axes)
    return future
