"""Normal numbers that are spread evenly over the seasons, so that a few thousand stand for a whole distribution."""

import numpy as np
from scipy.special import ndtri

_PRIMES = (3, 101, 263, 37, 107, 67, 383, 353, 157, 17, 73, 283, 43, 229, 257, 163, 397, 307, 31, 277)
_STEPS = np.array([(np.sqrt(5) - 1) / 2, *np.sqrt(_PRIMES) % 1])
"""Irrational steps, in an order in which small multiples of two stay far from adding up to a whole number."""


def stratified_normals(day_of_year: np.ndarray, source: int, seed: tuple[int, ...]) -> np.ndarray:
    """One standard normal number for each day, for the `source`-th of some independent sources of chance.

    The days are ranked by calendar day, and the k-th gets Φ⁻¹ of the fractional part of kα + u, with a step α for each
    source and a random shift u. Each number is exactly normal, but a mean over one source errs by about 1/n.
    """
    rank = np.argsort(np.argsort(day_of_year, kind="stable"))
    shift = np.random.default_rng([*seed, source]).random()
    return ndtri(np.clip((shift + rank * _STEPS[source]) % 1, 1e-9, 1 - 1e-9))
