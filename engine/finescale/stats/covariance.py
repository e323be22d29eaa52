"""Covariance families. Each is one function: the semivariogram with unit sill at a distance counted in ranges."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import gamma, kv

Family = Literal["exponential", "spherical", "gaussian", "matern"]


def _exponential(lag: np.ndarray, smoothness: float) -> np.ndarray:
    return -np.expm1(-lag)


def _spherical(lag: np.ndarray, smoothness: float) -> np.ndarray:
    lag = np.minimum(lag, 1)
    return 1.5 * lag - 0.5 * lag**3


def _gaussian(lag: np.ndarray, smoothness: float) -> np.ndarray:
    return -np.expm1(-(lag**2))


def _matern(lag: np.ndarray, smoothness: float) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        correlation = 2 ** (1 - smoothness) / gamma(smoothness) * lag**smoothness * kv(smoothness, lag)
    return np.where(lag > 0, 1 - correlation, 0.0)


_FAMILIES: dict[Family, Callable[[np.ndarray, float], np.ndarray]] = {
    "exponential": _exponential,
    "spherical": _spherical,
    "gaussian": _gaussian,
    "matern": _matern,
}


@dataclass(frozen=True)
class CovarianceShape:
    """What stays the same all year in a covariance: its family, Matérn's ν and the geometric anisotropy.

    The range is `ratio` times as long towards `angle` (radians, anticlockwise from the x axis) as across it.
    """

    family: Family
    smoothness: float = 0.5
    ratio: float = 1.0
    angle: float = 0.0

    def unit(self, lag: np.ndarray) -> np.ndarray:
        """The semivariance with no nugget and a sill of 1, at lags given as distance / range."""
        return _FAMILIES[self.family](np.asarray(lag, float), self.smoothness)

    def isotropic(self, vectors: np.ndarray) -> np.ndarray:
        """Positions or lags, along the last axis, on a plane of equal area where direction no longer matters."""
        cos, sin, stretch = np.cos(self.angle), np.sin(self.angle), np.sqrt(self.ratio)
        return vectors @ np.array([[cos / stretch, -sin * stretch], [sin / stretch, cos * stretch]])


@dataclass(frozen=True, eq=False)
class Covariance:
    """The semivariogram model γ(h) = nugget + sill · unit(h / range), with parameters for each month or day.

    The exponential family is eqs. 12–13 of Yuan et al. (2019), and the Matérn is eq. 9 of Yuan et al. (2021).
    """

    shape: CovarianceShape
    nugget: np.ndarray
    sill: np.ndarray
    """The partial sill."""
    range: np.ndarray
    """In km."""

    def semivariance(self, distance: np.ndarray) -> np.ndarray:
        """γ as (month or day, distance), for distances in km above zero."""
        return self.nugget[:, None] + self.sill[:, None] * self.shape.unit(distance / self.range[:, None])
