"""Indices of a field as a whole: over what distance its sites vary together. NaN where the sites can't tell."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import pdist

from finescale.common.blocks import seeded_sample
from finescale.common.lazy import lazy
from finescale.data.field import Field
from finescale.evaluation.dependence import anomalies
from finescale.evaluation.pairing import sample_cells
from finescale.evaluation.value.sample import divide_or_nan
from finescale.stats.covariance import CovarianceShape
from finescale.stats.quantiles import percentile
from finescale.stats.variogram_fit import EmpiricalCurve, VariogramConstraints

_SITES = 100
_TAIL = 0.05


def decay_length(distance: np.ndarray, dependence: np.ndarray) -> float:
    """The L of exp(−distance / L) by least squares, unless it is over a thousand times the largest distance."""
    usable = np.isfinite(dependence) & (distance > 0)
    if not usable.any():
        return np.nan
    distance, dependence = distance[usable], dependence[usable]

    def error(log_length: float) -> float:
        return float(np.square(np.exp(-distance / np.exp(log_length)) - dependence).sum())

    scan = np.linspace(np.log(distance.min() / 20), np.log(1000 * distance.max()), 40)
    best = int(np.argmin([error(point) for point in scan]))
    if best == len(scan) - 1:
        return np.nan
    return float(np.exp(minimize_scalar(error, bounds=(scan[max(best - 1, 0)], scan[best + 1]), method="bounded").x))


class SitePairs:
    """Every pair of a field's sites, or of a seeded hundred of them. Each pair uses the days that both have."""

    def __init__(self, field: Field) -> None:
        self._values, self._days = sample_cells(field, _SITES), field.days
        self.distance = pdist(field.cells.positions[seeded_sample(len(field.cells), _SITES)])
        self._known = (~np.isnan(self._values)).astype(float)

    def _sums(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (first.T @ second)[np.triu_indices(first.shape[1], 1)]

    @lazy
    def _departures(self) -> np.ndarray:
        return np.nan_to_num(anomalies(self._values, self._days))

    @lazy
    def correlation(self) -> np.ndarray:
        """The (pair,) correlation of the departures from each site's seasonal cycle."""
        values, known = self._departures, self._known
        norms = np.sqrt(self._sums(values**2, known) * self._sums(known, values**2))
        return divide_or_nan(self._sums(values, values), np.where(norms > 1e-9, norms, 0))

    def decorrelation_length(self) -> float:
        """The distance in km over which the correlation falls to 1/e."""
        return decay_length(self.distance, self.correlation)

    def variogram_range(self) -> float:
        """The range in km of an exponential model with a nugget for 1 − correlation; NaN with no sill or no rise."""
        usable = np.isfinite(self.correlation) & (self.distance > 0)
        if usable.sum() < 4:
            return np.nan
        rules = VariogramConstraints(longest_range=10 * self.distance.max())
        curve = EmpiricalCurve(self.distance[usable], 1 - self.correlation[usable], np.ones(usable.sum()))
        _, sill, found, _ = curve.fit(CovarianceShape("exponential"), rules)
        return float(found) if sill > 1e-9 and found < 0.999 * rules.longest_range else np.nan

    def tail_length(self) -> float:
        """The decay length in km of χ, the excess chance that a site is over its 95th percentile if another is."""
        over = (self._values > percentile(self._values, 100 * (1 - _TAIL))).astype(float)
        chi = divide_or_nan(2 * self._sums(over, over), self._sums(over, self._known) + self._sums(self._known, over))
        return decay_length(self.distance, (chi - _TAIL) / (1 - _TAIL))
