"""The split normal distribution, with a mode and two scales that follow the seasons (Yuan et al. 2019, equation 9)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from finescale.stats.seasons import harmonic_terms


@dataclass(frozen=True, eq=False)
class SplitNormal:
    """Two half normals joined at the mode, each with its own scale; all three parameters are harmonics of the day."""

    coefficients: np.ndarray
    """(3, harmonic term): of the mode, the log left scale and the log right scale."""
    log_likelihood: float

    def at(self, day_of_year: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mode, the left scale and the right scale on these calendar days."""
        mode, log_left, log_right = self.coefficients @ harmonic_terms(day_of_year, self.coefficients.shape[1] // 2).T
        return mode, np.exp(log_left), np.exp(log_right)

    def to_normal(self, values: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
        """The normal scores U = Φ⁻¹(F(values)) (Yuan et al. 2019, eq. 10), with F the distribution on each day.

        Each side is worked from its own tail, so that extremes keep their precision.
        """
        mode, left, right = self.at(day_of_year)
        scale = np.where(values < mode, left, right)
        tail = 2 * scale / (left + right) * ndtr(-np.abs(values - mode) / scale)
        return np.where(values < mode, 1, -1) * ndtri(np.maximum(tail, 1e-16))

    def from_normal(self, scores: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
        """The values F⁻¹(Φ(scores)) that have these standard normal scores, with F the distribution on each day."""
        mode, left, right = self.at(day_of_year)
        below = ndtr(scores) < left / (left + right)
        side, scale = np.where(below, 1, -1), np.where(below, left, right)
        return mode + side * scale * ndtri(ndtr(side * scores) * (left + right) / (2 * scale))


def fit_split_normal(
    values: np.ndarray, day_of_year: np.ndarray, *, harmonics: int, skewed: bool = True
) -> SplitNormal:
    """Fit a (day,) series by maximum likelihood, all terms jointly.

    Unless `skewed`, the two scales are the same and the distribution is Gaussian.
    """
    # Orthonormal terms keep the search well conditioned when only part of the year is covered.
    terms, triangle = np.linalg.qr(harmonic_terms(day_of_year, harmonics) / np.sqrt(len(values)))
    terms *= np.sqrt(len(values))
    spread = np.eye(3) if skewed else np.array([[1.0, 0], [0, 1], [0, 1]])

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        mode, log_left, log_right = spread @ flat.reshape(spread.shape[1], -1) @ terms.T
        left, right = np.exp(log_left), np.exp(log_right)
        below = values < mode
        scale = np.where(below, left, right)
        z = (values - mode) / scale
        slopes = [-z / scale, left / (left + right) - below * z**2, right / (left + right) - ~below * z**2]
        return np.mean(np.log(left + right) + z**2 / 2), (spread.T @ slopes @ terms).ravel() / len(values)

    log_sd = np.log(max(values.std(), 1e-6))
    start = np.outer([values.mean(), log_sd, log_sd][: spread.shape[1]], terms.mean(axis=0)).ravel()
    # The bounds only stop a scale from collapsing onto a series that is constant or has a sharp edge.
    bounds = [(value - 4, value + 4) for value in start]
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12, "gtol": 1e-7})
    coefficients = np.linalg.solve(triangle, (spread @ best.x.reshape(spread.shape[1], -1)).T).T
    return SplitNormal(coefficients, -len(values) * (best.fun - np.log(2 / np.pi) / 2))
