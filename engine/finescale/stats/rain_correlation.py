"""The Pearson correlation of rain at two places or times, from the correlations of the two latent fields behind it.

Rain is a function of two independent normal values, Z for occurrence and A for amount. Expanded in orthonormal Hermite
polynomials as Σ cⱼₖ hⱼ(Z) hₖ(A), two such values have the covariance Σ cⱼₖ c′ⱼₖ ρ_Zʲ ρ_Aᵏ (Mehler's formula). The
coefficients come by quadrature, so nothing is simulated.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import comb, ndtr, ndtri

from finescale.stats.local_amounts import SCORES, score_weights
from finescale.stats.mixing import amount_score

_OCCURRENCE_TERMS, _AMOUNT_TERMS = 24, 8
_NODES = np.linspace(-5.5, 5.5, 89)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_ORDERS = np.arange(_OCCURRENCE_TERMS)
_ARCSINE_SERIES = np.where(_ORDERS % 2, comb(_ORDERS - 1, _ORDERS // 2) / 2.0 ** (_ORDERS - 1) / np.fmax(_ORDERS, 1), 0)


def _hermite(points: np.ndarray, terms: int) -> np.ndarray:
    """The orthonormal Hermite polynomials of order 0 to `terms` − 1, along a new first axis."""
    values = [np.ones_like(points), points]
    for order in range(2, terms):
        values.append((points * values[-1] - np.sqrt(order - 1) * values[-2]) / np.sqrt(order))
    return np.array(values)


@cache
def _over_second_field(coupling: float) -> np.ndarray:
    """(score, excess node · order in A): what turns a table of quantiles into its coefficients in A at each excess."""
    weights = score_weights(amount_score(_NODES[:, None], _NODES, coupling))
    return np.einsum("eas,ka->sek", weights, _hermite(_NODES, _AMOUNT_TERMS) * _WEIGHTS).reshape(len(SCORES), -1)


class RainExpansion:
    """Expands the rain of some cells, each with its probit of a wet day and its (cell, score) table of quantiles."""

    def __init__(self, occurrence: np.ndarray, quantiles: np.ndarray) -> None:
        self._wet, self._quantiles = ndtr(np.clip(occurrence, -4, 4)), quantiles
        latent = -ndtri(self._wet[:, None] * ndtr(-_NODES))
        self._weights = self._wet[:, None] * _WEIGHTS
        self._over_first_field = (_hermite(latent, _OCCURRENCE_TERMS) * self._weights).transpose(1, 0, 2)

    def amounts(self, coupling: float) -> np.ndarray:
        """The (cell, order in Z, order in A) coefficients of standardized rain, as `mixed_rain` makes it."""
        return self._standardized((self._quantiles @ _over_second_field(coupling)).reshape(*self._weights.shape, -1))

    def wet_days(self) -> np.ndarray:
        """The same for the series that is 1 on wet days and 0 on dry ones."""
        return self._standardized(np.ones((*self._weights.shape, 1)) * (np.arange(_AMOUNT_TERMS) == 0))

    def _standardized(self, at_excess: np.ndarray) -> np.ndarray:
        """The step from dry to wet makes the series in Z converge slowly, so a last term holds all the rest of it."""
        coefficients = self._over_first_field @ at_excess
        rest = np.einsum("ce,cek->ck", self._weights, at_excess**2) - np.square(coefficients).sum(axis=1)
        coefficients = np.concatenate([coefficients, np.sqrt(np.maximum(rest, 0))[:, None]], axis=1)
        coefficients[:, 0, 0] = 0
        return coefficients / np.linalg.norm(coefficients, axis=(1, 2), keepdims=True)


def _occurrence_powers(rho: np.ndarray) -> np.ndarray:
    """1, ρ, ρ², … along a new last axis. The last term falls off as the rest of a step's series, arcsin ρ, does."""
    powers = np.vander(rho.ravel(), _OCCURRENCE_TERMS, increasing=True).reshape(*rho.shape, -1)
    rest = (np.arcsin(np.clip(rho, -1, 1)) - powers @ _ARCSINE_SERIES) / (np.pi / 2 - _ARCSINE_SERIES.sum())
    return np.concatenate([powers, rest[..., None]], axis=-1)


def given_occurrence(products: np.ndarray, occurrence: np.ndarray | float) -> np.ndarray:
    """The correlation of rain as a polynomial in ρ_A, with its coefficients along the last axis.

    `products` are two series' (…, order in Z, order in A) coefficients multiplied, and `occurrence` is their ρ_Z.
    """
    return (_occurrence_powers(np.asarray(occurrence, float))[..., None, :] @ products)[..., 0, :]


def given_amount(polynomial: np.ndarray, amount: np.ndarray | float) -> np.ndarray:
    """The correlation of rain, from the polynomial of `given_occurrence` and the correlation ρ_A."""
    return np.polynomial.polynomial.polyval(amount, np.moveaxis(polynomial, -1, 0), tensor=False)


def solve_rising(
    function: Callable[[np.ndarray], np.ndarray], wanted: np.ndarray, lowest: float, highest: float
) -> np.ndarray:
    """Where a rising function takes each wanted value, by bisection; the nearer bound where it never does."""
    low, high = np.full(np.shape(wanted), float(lowest)), np.full(np.shape(wanted), float(highest))
    for _ in range(14):
        middle = (low + high) / 2
        short = function(middle) < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low
