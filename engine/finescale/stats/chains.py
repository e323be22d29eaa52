"""First-order chains for many sites at once. A chain starts afresh on a day that `follows` no other."""

import numpy as np
from numba import njit


@njit(nogil=True, cache=True)
def wet_days(
    uniform: np.ndarray, share: np.ndarray, persistence: np.ndarray, month: np.ndarray, follows: np.ndarray
) -> np.ndarray:
    """Simulate (day, cell) wet days with a two-state Markov chain, from uniform numbers of that shape.

    P(wet) = p + r (wet yesterday − p), where the wet `share` p and the lag-1 correlation `persistence` r are (12,
    cell).
    """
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
def _ar1_steps(series: np.ndarray, correlation: np.ndarray, follows: np.ndarray) -> None:
    for day in range(1, len(series)):
        if follows[day]:
            today, yesterday, by_column = series[day], series[day - 1], correlation[day]
            for column in range(len(today)):
                rho = by_column[column if len(by_column) > 1 else 0]
                today[column] = np.sqrt(np.float32(1) - rho * rho) * today[column] + rho * yesterday[column]


def apply_ar1(noise: np.ndarray, correlation: np.ndarray, follows: np.ndarray, previous: np.ndarray | None) -> None:
    """Turn (day, column) noise that is independent from day to day into AR(1) series of the same variance, in place.

    εₜ = ρₜ εₜ₋₁ + √(1 − ρₜ²) ηₜ (Yuan et al. 2021, eq. 11), with ρ the `correlation`, of shape (day,) or (day, column).
    `previous` is ε on the day before the first. A day that follows none keeps its draw, which is a stationary start.
    """
    correlation = np.ascontiguousarray(correlation, noise.dtype).reshape(len(noise), -1)
    if previous is not None and follows[0]:
        noise[0] = np.sqrt(1 - correlation[0] ** 2) * noise[0] + correlation[0] * previous
    _ar1_steps(noise, correlation, follows)
