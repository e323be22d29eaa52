"""The quantile core of every mapping method. Samples are (cell, day) arrays, sorted along days with NaN last."""

from typing import Literal

import numpy as np
from numba import njit

Tails = Literal["constant", "linear", "clamped", "ratio", "qmap"]
"""Beyond the outer knots: their correction, their slope, their value, their ratio; or as in R's qmap, which is
`clamped` below and `constant` above."""

LARGEST_FACTOR = 10.0
"""No correction stretches values by more than this: a model that is nearly dry or constant would give any factor."""

_CONSTANT, _LINEAR, _CLAMPED, _RATIO = range(4)
_TAIL_CODES = {"constant": _CONSTANT, "linear": _LINEAR, "clamped": _CLAMPED, "ratio": _RATIO}


def sorted_samples(values: np.ndarray) -> np.ndarray:
    """Transpose (day, cell) values to a new (cell, day) array, with each row sorted and NaN last."""
    samples = np.array(values.T, order="C")
    samples.sort(axis=1)
    return samples


def quantiles(samples: np.ndarray, probabilities: np.ndarray, *, median_unbiased: bool = False) -> np.ndarray:
    """The (cell, probability) quantiles of sorted samples, as R's type 7, or type 8 if `median_unbiased`.

    A cell with no value gets NaN.
    """
    last = np.maximum((~np.isnan(samples)).sum(axis=1, keepdims=True) - 1, 0)
    place = (last + 4 / 3) * probabilities - 2 / 3 if median_unbiased else last * probabilities
    place = np.clip(place, 0, last)
    below = place.astype(int)
    above = np.minimum(below + 1, last)
    low, high = (np.take_along_axis(samples, rank, axis=1).astype(float) for rank in (below, above))
    return low + (place - below) * (high - low)


def percentile(values: np.ndarray, level: float) -> np.ndarray:
    """Each cell's percentile, with `level` from 0 to 100, of unsorted (day, cell) values; NaN is left out."""
    return quantiles(sorted_samples(values), np.array([level / 100]))[:, 0]


@njit(nogil=True, cache=True, error_model="numpy")
def _hermite_slopes(x: np.ndarray, y: np.ndarray, knots: int, slopes: np.ndarray) -> None:
    """The means of the neighbouring secants, scaled down where the curve would turn back (Fritsch and Carlson 1980)."""
    for k in range(knots):
        left, right = max(k - 1, 0), min(k, knots - 2)
        before = (y[left + 1] - y[left]) / (x[left + 1] - x[left])
        slopes[k] = (before + (y[right + 1] - y[right]) / (x[right + 1] - x[right])) / 2
    for k in range(knots - 1):
        secant = (y[k + 1] - y[k]) / (x[k + 1] - x[k])
        if secant == 0:
            slopes[k] = slopes[k + 1] = 0
            continue
        a, b = slopes[k] / secant, slopes[k + 1] / secant
        u, v = 2 * a + b - 3, a + 2 * b - 3
        if u > 0 and v > 0 and a * (u + v) < u * u:
            shrink = 3 / np.sqrt(a * a + b * b)
            slopes[k] *= shrink
            slopes[k + 1] *= shrink


@njit(nogil=True, cache=True, error_model="numpy")
def _transfer(
    values: np.ndarray, source: np.ndarray, target: np.ndarray, spline: bool, low: int, high: int
) -> np.ndarray:
    """`low` and `high` are the codes of the rules below the first knot and above the last."""
    mapped = np.empty_like(values)
    x, y, slopes = np.empty(source.shape[1]), np.empty(source.shape[1]), np.ones(source.shape[1])
    for cell in range(len(values)):
        knots = tied = 0
        for k in range(source.shape[1]):  # tied knots become one, at the mean of their targets
            if knots and source[cell, k] <= x[knots - 1]:
                tied += 1
                y[knots - 1] += (target[cell, k] - y[knots - 1]) / tied
            else:
                x[knots], y[knots], tied = source[cell, k], target[cell, k], 1
                knots += 1
        slopes[0] = 1
        if knots > 1:
            _hermite_slopes(x, y, knots, slopes)
        for day in range(values.shape[1]):
            value = values[cell, day]
            if not x[0] <= value < x[knots - 1]:
                k, tail = (0, low) if value < x[0] else (knots - 1, high)
                slope = 0.0 if tail == _CLAMPED else 1.0
                if tail == _LINEAR:
                    slope = slopes[k]
                elif tail == _RATIO and x[k] > 0:
                    slope = y[k] / x[k]
                mapped[cell, day] = y[k] + min(slope, LARGEST_FACTOR) * (value - x[k])
                continue
            k, size = 0, knots - 1
            while size > 1:
                half = size // 2
                k = k + half if x[k + half] <= value else k
                size -= half
            width, rise = x[k + 1] - x[k], y[k + 1] - y[k]
            t = (value - x[k]) / width
            bend = (1 - t) * (slopes[k] * width - rise) - t * (slopes[k + 1] * width - rise) if spline else 0.0
            mapped[cell, day] = y[k] + t * rise + t * (1 - t) * bend
    return mapped


def transfer(values: np.ndarray, source: np.ndarray, target: np.ndarray, *, spline: bool, tails: Tails) -> np.ndarray:
    """Map (cell, day) values through each cell's rising curve from its `source` to its `target`, both (cell, knot).

    Between the knots the curve is straight, or with `spline` a monotone cubic; beyond them it follows `tails`.
    """
    low, high = (_CLAMPED, _CONSTANT) if tails == "qmap" else (_TAIL_CODES[tails], _TAIL_CODES[tails])
    source, target = (np.ascontiguousarray(knots, float) for knots in (source, target))
    return _transfer(np.ascontiguousarray(values, np.float32), source, target, spline, low, high)


@njit(nogil=True, cache=True, inline="always")
def _count(sample: np.ndarray) -> int:
    count = len(sample)
    while count and np.isnan(sample[count - 1]):
        count -= 1
    return count


@njit(nogil=True, cache=True, inline="always")
def _quantile_at(sample: np.ndarray, count: int, probability: float) -> float:
    place = probability * (count - 1)
    below = int(place)
    return sample[below] + (place - below) * (sample[min(below + 1, count - 1)] - sample[below])


@njit(nogil=True, cache=True)
def _rank(values: np.ndarray, order: np.ndarray, ranks: np.ndarray) -> None:
    """The rank at each place of `order`. Equal values share their highest one, as in R's MBC.

    That would bias a rounded or constant series upwards, so a tie of over 1% of the days is spread over its ranks.
    """
    start = 0
    for stop in range(1, len(order) + 1):
        if stop == len(order) or values[order[stop]] != values[order[start]]:
            if stop - start <= max(len(order) // 100, 2):
                for place in range(start, stop):
                    ranks[place] = stop - 1
            else:  # scrambled by the golden ratio, since the order of the dates would make a trend
                ranks[start + np.argsort(order[start:stop] * 0.6180339887 % 1)] = np.arange(start, stop)
            start = stop


@njit(nogil=True, cache=True, error_model="numpy")
def _delta_map(
    values: np.ndarray, order: np.ndarray, observed: np.ndarray, modelled: np.ndarray, trace: float
) -> np.ndarray:
    mapped, ranks = np.full(values.shape, np.nan, np.float32), np.empty(values.shape[1], np.int64)
    for cell in range(len(values)):
        _rank(values[cell], order[cell], ranks)
        seen, past = observed[cell], modelled[cell]
        count, seen_count, past_count = values.shape[1], _count(seen), _count(past)
        while count and np.isnan(values[cell, order[cell, count - 1]]):
            count -= 1
        for place in range(count if seen_count and past_count else 0):
            day = order[cell, place]
            probability = ranks[place] / (count - 1) if count > 1 else 0.5
            base, before = _quantile_at(seen, seen_count, probability), _quantile_at(past, past_count, probability)
            if trace == 0:
                mapped[cell, day] = base + values[cell, day] - before
            else:
                ratio = values[cell, day] / before
                amount = base * (min(ratio, 2.0) if before < 10 * trace else ratio)
                mapped[cell, day] = amount if amount >= trace else 0
    return mapped


def delta_map(values: np.ndarray, observed: np.ndarray, modelled: np.ndarray, *, trace: float = 0.0) -> np.ndarray:
    """Quantile delta mapping (Cannon et al. 2015) of (cell, day) values, given the two training samples.

    Each value becomes the observed quantile of its own rank, plus the model's change in that quantile. With a `trace`
    the change is a ratio, held to 2 where the model's past quantile is under ten traces, and results below the trace
    are zero; all inputs must then be positive (see `without_zeros`).
    """
    values = np.ascontiguousarray(values, np.float32)
    return _delta_map(values, np.argsort(values, axis=1), observed, modelled, trace)


def daily_noise(days: int, rng: np.random.Generator) -> np.ndarray:
    """Evenly spread numbers between 0 and 1 in random order. Cells share them, so they break ties on the same days."""
    return ((rng.permutation(days) + 0.5) / days).astype(np.float32)


def without_zeros(values: np.ndarray, trace: float, rng: np.random.Generator) -> np.ndarray:
    """Replace (cell, day) values under half the trace by random ones that are too, so that dry days get ranks."""
    return np.where(values < trace / 2, daily_noise(values.shape[1], rng) * np.float32(trace / 2), values)
