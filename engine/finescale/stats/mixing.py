"""Rain from two latent fields: the first decides where it is wet, and both together how much falls.

On a wet day, E is the normal score of how far the first field exceeds its threshold, and A is the second field. The
amount's quantile is that of a·f(E) + √(1 − a²)·A in its own distribution, so the coupling a changes no cell's climate.
"""

from functools import cache

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from finescale.stats.amounts import LOG_PHI, STEPS, Z_LIMIT, interpolate
from finescale.stats.local_amounts import SCORES

_EXCESSES = np.linspace(-7, 7, 1401)
_WEIGHTS = np.exp(-(_EXCESSES**2) / 2) / np.exp(-(_EXCESSES**2) / 2).sum()
_LOWEST_SUM, _SUM_STEP = -8.0, 0.02
_SUMS = _LOWEST_SUM + _SUM_STEP * np.arange(801)
_EXCESS_AT_ROOT = np.maximum(-ndtri(np.exp(-((np.arange(6 * STEPS + 2) / STEPS) ** 2))), -5.0)
"""E against √(−log exceedance), in which it is smooth at the upper end."""


def _levelled(excess: np.ndarray) -> np.ndarray:
    """f(E) = −log(1 + exp(−2E)), scaled to mean 0 and variance 1.

    It rises steadily at the edge of a rain area and levels off within. So amounts fade towards dry places and days,
    while a downpour is mostly the second field's doing and is as local and as brief as that field.
    """
    values, everywhere = (-np.logaddexp(0, -2 * points) for points in (excess, _EXCESSES))
    mean = _WEIGHTS @ everywhere
    return (values - mean) / np.sqrt(_WEIGHTS @ (everywhere - mean) ** 2)


@cache
def _normal_scores(coupling: float) -> np.ndarray:
    """The normal score of each of `_SUMS` in the distribution of a·f(E) + √(1 − a²)·A."""
    below = ndtr((_SUMS[:, None] - coupling * _levelled(_EXCESSES[::2])) / np.sqrt(1 - coupling**2))
    return ndtri(np.clip(np.average(below, axis=1, weights=_WEIGHTS[::2]), 1e-12, 1 - 1e-12))


def amount_score(excess: np.ndarray, second: np.ndarray, coupling: float) -> np.ndarray:
    """The standard normal score of a wet day's amount, from E, A and a coupling from 0 to under 1."""
    return np.interp(coupling * _levelled(excess) + np.sqrt(1 - coupling**2) * second, _SUMS, _normal_scores(coupling))


@cache
def _tables(coupling: float | None) -> tuple[np.ndarray, float, np.ndarray]:
    """The first field's term against √(−log exceedance), the second's weight, and each sum's place among `SCORES`."""
    if coupling is None:
        first, weight, scores = _EXCESS_AT_ROOT, 0.0, _SUMS
    else:
        first, weight, scores = (
            coupling * _levelled(_EXCESS_AT_ROOT),
            (1 - coupling**2) ** 0.5,
            _normal_scores(coupling),
        )
    return first, float(weight), np.interp(scores, SCORES, np.linspace(0, len(SCORES) - 1 - 1e-9, len(SCORES)))


@njit(nogil=True, cache=True, fastmath=True)
def _rain(
    latent: np.ndarray, second: np.ndarray, occurrence: np.ndarray, means: np.ndarray, quantiles: np.ndarray,
    least: float, log_phi: np.ndarray, first_term: np.ndarray, weight: float, places: np.ndarray,
) -> None:  # fmt: skip
    for day in range(len(latent)):
        for cell in range(latent.shape[1]):
            if latent[day, cell] + occurrence[day, cell] > 0:
                log_wet = interpolate(log_phi, (occurrence[day, cell] + Z_LIMIT) * STEPS)
                log_wetter = interpolate(log_phi, (Z_LIMIT - latent[day, cell]) * STEPS)
                total = interpolate(first_term, np.sqrt(max(log_wet - log_wetter, 0.0)) * STEPS)
                total += weight * second[day, cell]
                place = interpolate(places, (total - _LOWEST_SUM) / _SUM_STEP)
                below = np.uint32(place)
                lower, upper = quantiles[cell, below], quantiles[cell, below + np.uint32(1)]
                means[day, cell] = max(means[day, cell] * (lower + (place - below) * (upper - lower)), least)
            else:
                means[day, cell] = 0


def mixed_rain(
    latent: np.ndarray, second: np.ndarray, occurrence: np.ndarray, log_mean: np.ndarray,
    *, coupling: float | None, quantiles: np.ndarray, least: float,
) -> np.ndarray:  # fmt: skip
    """Turn two independent standard normal (day, cell) fields into precipitation in mm.

    A cell is wet where `latent` exceeds −`occurrence`. Its amount is exp(`log_mean`) times its (cell, score)
    `quantiles` at the `amount_score`, and at least `least`. Without a `coupling` the first field decides alone.
    """
    amounts = np.exp(log_mean)
    _rain(latent, second, occurrence, amounts, quantiles, least, LOG_PHI, *_tables(coupling))
    return amounts
