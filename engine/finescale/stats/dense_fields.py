"""Gaussian random fields on a few points, from each day's own Cholesky factor: exact, and quick for many years."""

import numpy as np
from numba import njit
from scipy.spatial.distance import cdist

from finescale.stats.covariance import Covariance

FEW_POINTS = 64


@njit(nogil=True, cache=True, fastmath=True)
def _draw(factors: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A field for each of the `chosen` upper Cholesky factors. Compiled, NumPy's normal numbers come twice as fast."""
    noise = rng.standard_normal((len(chosen), factors.shape[1]), np.float32)
    fields, start = np.empty_like(noise), 0
    for stop in range(1, len(chosen) + 1):
        if stop == len(chosen) or chosen[stop] != chosen[start]:
            np.dot(noise[start:stop], factors[chosen[start]], fields[start:stop])
            start = stop
    return fields


class DenseFields:
    """Like `RandomFields`, for up to `FEW_POINTS` positions (km). Five days in a row share a covariance."""

    def __init__(self, positions: np.ndarray, covariance: Covariance) -> None:
        positions, identity = covariance.shape.isotropic(positions), np.eye(len(positions))
        nugget, sill, ranges = (own[2::5, None, None] for own in (covariance.nugget, covariance.sill, covariance.range))
        distances, place = np.unique(cdist(positions, positions), return_inverse=True)
        unit = covariance.shape.unit(distances / ranges[:, 0])[:, place.reshape(identity.shape)]
        # Smooth families make neighbours collinear, which a trace of white noise cures.
        matrices = sill * (1 - unit) + (nugget + 1e-9 * sill + 1e-20) * identity
        self._factors = np.linalg.cholesky(matrices).mT.astype(np.float32, order="C")

    def draw(self, day_of_year: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one field for each calendar day given, independent of the others, as float32 (day, point)."""
        return _draw(self._factors, (day_of_year - 1) // 5, rng)
