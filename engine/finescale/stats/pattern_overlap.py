"""How much of each leading pattern is merely the random field's doing.

Any correlated field varies along the leading patterns, so taking them out takes its large scales too. What remains has
a semivariogram of no family, and a field fitted to that, added to the whole patterns, varies too much. So the field is
fitted as the remainder plus its own part of each pattern, and a pattern keeps only what the field doesn't explain.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from finescale.common.blocks import seeded_sample
from finescale.stats.covariance import CovarianceShape, Family
from finescale.stats.residuals import Patterns
from finescale.stats.seasons import MID_MONTH, smooth_months
from finescale.stats.variogram import Semivariogram, diameter

_MOST_CELLS, _DISTANCES = 1000, 300
_SMOOTHNESSES = (0.25, 0.35, 0.5, 0.6, 0.7, 0.85, 1.0, 1.25, 1.5, 2.0, 2.5)
_NUGGET_RATIOS = np.append(0, np.geomspace(0.003, 30, 24))
"""The nugget over the semivariance that the rest adds at the shortest lag."""


@dataclass(frozen=True, eq=False)
class Overlap:
    """The random field's semivariogram, and the (pattern, 365) share of each pattern's variance that it holds."""

    semivariogram: Semivariogram
    share: np.ndarray


class _Amplitudes:
    """The variance of a stationary field's amplitude along each of n cells' patterns m: −Σᵢⱼ mᵢ mⱼ γ(hᵢⱼ) / n²."""

    def __init__(self, maps: np.ndarray, positions: np.ndarray) -> None:
        cells = seeded_sample(len(positions), _MOST_CELLS)
        sampled = maps[:, cells] - maps[:, cells].mean(axis=1, keepdims=True, dtype=float)
        distances = cdist(positions[cells], positions[cells]).ravel()
        place = np.ceil(_DISTANCES * np.sqrt(distances / distances.max())).astype(int)
        counts = np.bincount(place)
        filled = np.flatnonzero(counts[1:]) + 1
        self._distance = np.bincount(place, distances)[filled] / counts[filled]
        products = np.array([np.bincount(place, np.outer(one, one).ravel())[filled] for one in sampled])
        self._weights = -products.T / len(cells) ** 2
        self.of_nugget = 1 / len(positions)

    def of_sill(self, shape: CovarianceShape, ranges: np.ndarray) -> np.ndarray:
        """The (range, pattern) variances for a sill of 1 and no nugget."""
        return shape.unit(self._distance / ranges[:, None]) @ self._weights


def _best_field(
    remainder: np.ndarray, weights: np.ndarray, patterns: np.ndarray, variances: np.ndarray, fields: np.ndarray,
    amplitudes: np.ndarray,
) -> tuple[float, np.ndarray]:  # fmt: skip
    """The least error in the semivariogram of the whole, and the variance that this field takes from each pattern.

    `remainder` is (class,) and `patterns` (pattern, class). Each candidate has a row of semivariances in `fields` and
    one of `amplitudes`, both up to a factor, which is solved for. A pattern can give no more than its `variances`.
    """
    exhausted = np.zeros(amplitudes.shape, bool)
    for _ in range(3):
        unit = fields - np.where(exhausted, 0, amplitudes) @ patterns
        wanted = remainder + (exhausted * variances) @ patterns
        factor = np.maximum((unit * wanted) @ weights / np.maximum(unit**2 @ weights, 1e-300), 0)[:, None]
        exhausted = factor * amplitudes > variances
    taken = np.clip(factor * amplitudes, 0, variances)
    errors = (factor * fields - taken @ patterns - remainder) ** 2 @ weights
    return float(errors.min()), taken[errors.argmin()]


def fit_overlap(
    remainder: Semivariogram, of_maps: Semivariogram, patterns: Patterns, positions: np.ndarray,
    *, family: Family, nugget: bool, close_pairs: bool,
) -> Overlap:  # fmt: skip
    """Share out the variance between a field of this family and the patterns, by weighted least squares in each month.

    `remainder` is the monthly semivariogram without the patterns, and `of_maps` has a group for each of their maps.
    """
    maps, sd = patterns.maps, patterns.sd
    months = np.flatnonzero(remainder.pairs.sum(axis=(1, 2)) > 0).tolist()
    by_direction = (of_maps.halved_squares / np.maximum(of_maps.pairs, 1))[: len(maps)]
    variances = sd[:, MID_MONTH.astype(int) - 1].T.astype(float) ** 2
    amplitudes, ratios = _Amplitudes(maps, positions), _NUGGET_RATIOS if nugget else _NUGGET_RATIOS[:1]
    distance = np.sum(remainder.distances, axis=(0, 1)) / np.maximum(remainder.pairs.sum(axis=(0, 1)), 1)
    shortest = distance[distance > 0].min()
    ranges = np.geomspace(shortest / 4, 10 * diameter(positions), 80)
    weighted = remainder.favouring_close_pairs() if close_pairs else remainder

    def fit(shape: CovarianceShape) -> tuple[float, np.ndarray]:
        nuggets = ratios[:, None, None] * shape.unit(shortest / ranges[:, None])
        fields = (nuggets + shape.unit(distance / ranges[:, None])).reshape(-1, len(distance))
        along = (nuggets * amplitudes.of_nugget + amplitudes.of_sill(shape, ranges)).reshape(-1, len(maps))
        total, taken = 0.0, np.full(variances.shape, np.nan)
        for month in months:
            filled = remainder.pairs[month].sum(axis=0) > 0
            lags, rest, pairs = weighted.curve(month)
            curves = (by_direction * weighted.pairs[month]).sum(axis=1)[:, filled] / pairs
            error, taken[month] = _best_field(rest, pairs / lags**2, curves, variances[month], fields[:, filled], along)
            total += error
        return total, taken

    smoothnesses = _SMOOTHNESSES if family == "matern" else (0.5,)
    _, taken = min((fit(CovarianceShape(family, one)) for one in smoothnesses), key=lambda found: found[0])
    restored = remainder.halved_squares + remainder.pairs * np.tensordot(np.nan_to_num(taken), by_direction, 1)
    share = [np.clip(smooth_months(monthly), 0, 1) for monthly in (taken / np.maximum(variances, 1e-300)).T]
    return Overlap(replace(remainder, halved_squares=restored), np.array(share))
