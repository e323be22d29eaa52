"""Gaussian random fields on a few points, from each day's own Cholesky factor: exact, and quick for many years."""

import numpy as np
from numba import njit
from scipy.spatial.distance import cdist

from finescale.stats.covariance import Covariance

FEW_POINTS = 64


@njit(nogil=True, cache=True, fastmath=True)
def _correlate(factors: np.ndarray, day: np.ndarray, noise: np.ndarray) -> np.ndarray:
    fields = np.empty_like(noise)
    for row in range(len(noise)):
        fields[row] = np.dot(factors[day[row]], noise[row])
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
        self._factors = np.linalg.cholesky(matrices).astype(np.float32)

    def draw(self, day_of_year: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one field for each calendar day given, independent of the others, as float32 (day, point)."""
        noise = rng.standard_normal((len(day_of_year), self._factors.shape[1]), np.float32)
        return _correlate(self._factors, (day_of_year - 1) // 5, noise)
