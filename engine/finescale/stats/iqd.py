"""The integrated quadratic distance between two samples (Thorarinsdottir et al. 2013): ∫ (F − G)² ω dx."""

import numpy as np
from numba import njit

from finescale.stats.quantiles import quantiles

PARTS = ("whole", "upper", "middle", "lower")
_LEVELS = np.array([0.05, 0.45, 0.55, 0.95])


def _limits(observed: np.ndarray) -> np.ndarray:
    """(cell, 4): the observed quantiles G⁻¹ at which the weights switch on and off."""
    count = (~np.isnan(observed)).sum(axis=1, keepdims=True)
    ranks = np.maximum(np.ceil(count * _LEVELS - 1e-9).astype(int) - 1, 0)
    return np.take_along_axis(observed, ranks, axis=1).astype(float)


@njit(nogil=True, cache=True, error_model="numpy")
def _integrals(simulated: np.ndarray, observed: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """(cell, 5): the integral from −∞ to each limit and to +∞. The limits are observed values, so no step spans one."""
    result = np.full((len(observed), 5), np.nan)
    for cell in range(len(observed)):
        a, b = simulated[cell], observed[cell]
        n, m = len(a), len(b)
        while n and np.isnan(a[n - 1]):
            n -= 1
        while m and np.isnan(b[m - 1]):
            m -= 1
        if n == 0 or m == 0:
            continue
        i = j = 0
        total, last = np.float64(0), np.float64(min(a[0], b[0]))
        for part in range(5):
            limit = limits[cell, part] if part < 4 else np.inf
            while i < n or j < m:
                x = np.float64(a[i]) if i < n else np.inf
                y = np.float64(b[j]) if j < m else np.inf
                here = np.float64(min(x, y))
                if here > limit:
                    break
                total += np.float64(i * m - j * n) ** 2 * (here - last)
                last = here
                i += x <= y
                j += x > y
            result[cell, part] = total / (np.float64(n) * m) ** 2
    return result


def iqd(simulated: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """(cell, part) for sorted (cell, day) samples: unweighted, then equations 16 to 18 of Yuan et al. (2019)."""
    low, from_middle, to_middle, high, whole = _integrals(simulated, observed, _limits(observed)).T
    return np.column_stack([whole, whole - high, to_middle - from_middle, low])


def yearly_products(simulated: np.ndarray, observed: np.ndarray, years: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """(part, year, year) matrices K for one cell's two series, such that w K w is the IQD with years weighted by w.

    `years` numbers the days of each series from 0; the simulated years come first in K. The integral runs over some
    100 thresholds, which is ample for the spread of the score but not used for its value.
    """
    seen = np.sort(observed)[None]
    limits = _limits(seen)[0]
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
    inside = [
        middles > -np.inf,
        middles > limits[3],
        (middles > limits[1]) & (middles < limits[2]),
        middles < limits[0],
    ]
    return (curves * (np.array(inside) * np.diff(edges))[:, None]) @ curves.T
