"""Standard normal noise that is correlated between sites and between days as some residuals are."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import constant_runs
from finescale.stats.components import principal_components

_FACTORS = 40
_DAYS = 2000


def sample_days(follows: np.ndarray) -> np.ndarray:
    """(2, pair) rows of consecutive days, spread over the series: enough to estimate correlations from."""
    later = np.flatnonzero(follows)
    later = later[:: len(later) // _DAYS + 1]
    return np.array([later - 1, later])


@dataclass(frozen=True, eq=False)
class SiteNoise:
    """Common factors, topped up to unit variance by each site's own noise. All are AR(1) with one coefficient."""

    loadings: np.ndarray
    """(factor, site)."""
    persistence: float

    @classmethod
    def independent(cls, sites: int) -> "SiteNoise":
        """Noise with no correlation between sites or days."""
        return cls(np.zeros((0, sites), np.float32), 0.0)

    @classmethod
    def like(cls, residuals: np.ndarray) -> "SiteNoise":
        """Fit factors and persistence to (2, pair, site) residuals on the `sample_days`, with NaN for gaps."""
        early, late = np.nan_to_num(residuals).astype(np.float32)
        early, late = (day / np.maximum(np.linalg.norm(day, axis=0), 1e-20) for day in (early, late))
        if late.shape[1] <= len(late):
            days = late @ principal_components(late, count=_FACTORS)
            days /= np.maximum(np.linalg.norm(days, axis=0), 1e-3)
        else:
            days = principal_components(late.T, count=_FACTORS)
        return cls(days.T @ late, float(np.clip((early * late).sum(axis=0).mean(), 0, 0.99)))

    def series(self, rng: np.random.Generator, follows: np.ndarray, count: int) -> np.ndarray:
        """Draw (day, count) independent AR(1) series of unit variance, which start afresh after every gap."""
        from scipy.signal import lfilter  # slow to import

        values = rng.standard_normal((len(follows), count), np.float32)
        if self.persistence and count:
            values[follows] *= np.sqrt(1 - self.persistence**2)
            for rows in constant_runs(np.cumsum(~follows)):
                values[rows] = lfilter([1], [1, -self.persistence], values[rows], axis=0)
        return values

    def at(self, sites: np.ndarray, factors: np.ndarray, own: np.ndarray) -> np.ndarray:
        """The (day, site) noise of some sites, from one of `series` for each factor and one for each site."""
        loadings = self.loadings[:, sites]
        return factors @ loadings + own * np.sqrt(np.maximum(1 - np.square(loadings).sum(axis=0), 0))
