"""The integrated quadratic distance between two samples (Thorarinsdottir et al. 2013): ∫ (F − G)² ω dx."""

import numpy as np
from numba import njit

from finescale.stats.quantiles import quantiles

PARTS = ("whole", "upper", "middle", "lower")
_LEVELS = np.array([0.05, 0.45, 0.55, 0.95])
_LANES = 4


def _counts(samples: np.ndarray) -> np.ndarray:
    """The number of values that are not NaN in each row of sorted samples."""
    counts, gaps = np.full(len(samples), samples.shape[1]), np.isnan(samples[:, -1])
    counts[gaps] -= np.isnan(samples[gaps]).sum(axis=1)
    return counts


def _limits(observed: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(cell, 4): the observed quantiles G⁻¹ at which the weights switch on and off."""
    ranks = np.maximum(np.ceil(counts[:, None] * _LEVELS - 1e-9).astype(int) - 1, 0)
    return np.take_along_axis(observed, ranks, axis=1)


@njit(nogil=True, cache=True, error_model="numpy")
def _integrals(simulated: np.ndarray, observed: np.ndarray, sizes: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """(cell, limit): the integral from −∞ to each limit. The limits are sample values or ∞, so no step spans one.

    Each step of a merge has to wait for the one before, so several cells are merged side by side.
    """
    cells, steps = len(observed), simulated.shape[1] + observed.shape[1]
    result, running = np.full(limits.shape, np.nan), np.empty((steps, _LANES))
    a, b = np.empty((_LANES, steps + 1), np.float32), np.empty((_LANES, steps + 1), np.float32)
    n, m, taken = np.zeros(_LANES, np.int64), np.zeros(_LANES, np.int64), np.zeros(_LANES, np.uint64)
    total, last = np.zeros(_LANES), np.zeros(_LANES)
    for first in range(0, cells, _LANES):
        for lane in range(_LANES):
            cell = min(first + lane, cells - 1)
            n[lane], m[lane], taken[lane], total[lane], last[lane] = sizes[0, cell], sizes[1, cell], 0, 0, 0
            _pad(simulated[cell], n[lane], a[lane])
            _pad(observed[cell], m[lane], b[lane])
        for step in range(steps):
            for lane in range(_LANES):
                i, j = taken[lane], np.uint64(step) - taken[lane]
                x, y = a[lane, i], b[lane, j]
                here, gap = np.float64(min(x, y)), np.float64(np.int64(i) * m[lane] - np.int64(j) * n[lane])
                total[lane] += gap * gap * (here - last[lane])
                running[step, lane], last[lane], taken[lane] = total[lane], here, i + np.uint64(x <= y)
        for lane in range(min(_LANES, cells - first)):
            for part in range(limits.shape[1] if n[lane] and m[lane] else 0):
                limit = limits[first + lane, part]
                passed = _count_up_to(a[lane], n[lane], limit) + _count_up_to(b[lane], m[lane], limit)
                result[first + lane, part] = running[passed - 1, lane] / (np.float64(n[lane]) * m[lane]) ** 2
    return result


@njit(nogil=True, cache=True, inline="always")
def _pad(sample: np.ndarray, count: int, padded: np.ndarray) -> None:
    for place in range(count):
        padded[place] = sample[place]
    for place in range(np.uint64(count), np.uint64(len(padded))):
        padded[place] = np.inf


@njit(nogil=True, cache=True, inline="always")
def _count_up_to(sample: np.ndarray, count: int, limit: float) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sample[middle] <= limit else (low, middle)
    return low


def iqd(simulated: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The IQD of each cell as (cell, part), from (cell, day) samples sorted with NaN last, in the samples' units.

    F is the simulated and G the observed distribution function. The `PARTS` are the whole line, and where G is over
    0.95, from 0.45 to 0.55 and under 0.05 (Yuan et al. 2019, eqs. 15–18).
    """
    simulated, observed = (np.ascontiguousarray(samples, np.float32) for samples in (simulated, observed))
    sizes = np.array([_counts(simulated), _counts(observed)])
    limits = np.column_stack([_limits(observed, sizes[1]), np.full(len(observed), np.inf)])
    low, from_middle, to_middle, high, whole = _integrals(simulated, observed, sizes, limits).T
    return np.column_stack([whole, whole - high, to_middle - from_middle, low])


def yearly_products(simulated: np.ndarray, observed: np.ndarray, years: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """(part, year, year) matrices K for one cell's two series, such that w K w is the IQD with years weighted by w.

    `years` numbers the days of each series from 0; the simulated years come first in K. The integral runs over some
    100 thresholds, which is ample for the spread of the score but not used for its value.
    """
    seen = np.sort(observed)[None]
    limits = _limits(seen, _counts(seen))[0]
    ends = [np.nanmin(simulated), np.nanmax(simulated)]
    body = quantiles(seen, np.linspace(0, 1, 51))[0]
    edges = np.unique([*limits, *body, *np.linspace(min(ends[0], body[0]), max(ends[1], body[-1]), 50)])
    middles = (edges[1:] + edges[:-1]) / 2
    shares = []
    for sign, series, year in zip((1, -1), (simulated, observed), years, strict=True):
        known, count = ~np.isnan(series), year.max() + 1
        place = year[known] * len(edges) + np.searchsorted(middles, series[known])
        below = np.bincount(place, minlength=count * len(edges)).reshape(count, -1).cumsum(axis=1)
        pooled = below[:, :-1].sum(axis=0) / known.sum()
        # Linearized about the pooled distribution, so that a short year counts for no more than its days.
        shares.append(sign * (pooled / count + (below[:, :-1] - below[:, -1:] * pooled) / known.sum()))
    curves = np.concatenate(shares)
    low, from_middle, to_middle, high = limits
    inside = [middles > -np.inf, middles > high, (middles > from_middle) & (middles < to_middle), middles < low]
    return (curves * (np.array(inside) * np.diff(edges))[:, None]) @ curves.T
