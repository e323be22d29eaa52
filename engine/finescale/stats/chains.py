"""First-order chains for many sites at once. Parameters are (12, cell); a chain starts afresh after a gap."""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def wet_days(
    uniform: np.ndarray, share: np.ndarray, persistence: np.ndarray, month: np.ndarray, follows: np.ndarray
) -> np.ndarray:
    """A two-state Markov chain with this wet share and lag-1 correlation, from (day, cell) uniform numbers."""
    wet = np.zeros(uniform.shape, np.bool_)
    for day in range(len(uniform)):
        row = month[day] - 1
        for cell in range(uniform.shape[1]):
            chance = share[row, cell]
            if follows[day]:
                chance += persistence[row, cell] * (wet[day - 1, cell] - chance)
            wet[day, cell] = uniform[day, cell] < chance
    return wet


@njit(nogil=True, cache=True)
def autoregression(normal: np.ndarray, persistence: np.ndarray, month: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """AR(1) series of unit variance, from (day, cell) standard normal numbers."""
    series = normal.copy()
    for day in range(len(normal)):
        if follows[day]:
            for cell in range(normal.shape[1]):
                memory = persistence[month[day] - 1, cell]
                series[day, cell] = memory * series[day - 1, cell] + np.sqrt(1 - memory**2) * normal[day, cell]
    return series
