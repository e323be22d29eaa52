"""Covariance models fitted to monthly semivariograms with weights pairs / distance², and smoothed to days."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from finescale.common.progress import report_progress
from finescale.stats.covariance import Covariance, CovarianceShape, Family
from finescale.stats.seasons import MID_MONTH, smooth_months, smooth_variances
from finescale.stats.variogram import Semivariogram

SMOOTHNESS_BOUNDS = (0.25, 2.5)
MAX_ANISOTROPY = 4.0


@dataclass(frozen=True)
class VariogramConstraints:
    """The constraints on every month's fit: the longest range in km, and whether there is a nugget."""

    longest_range: float
    nugget: bool = True
    unit_sill: bool = False
    """For a correlation: the nugget and the partial sill add up to one."""


@dataclass(frozen=True, eq=False)
class EmpiricalCurve:
    """One empirical semivariogram: the mean distance in km, the semivariance and the pair count of each class."""

    distance: np.ndarray
    semivariance: np.ndarray
    pairs: np.ndarray

    def at_ranges(self, shape: CovarianceShape, ranges: np.ndarray, rules: VariogramConstraints) -> np.ndarray:
        """For each given range the best nugget and sill that aren't negative, and their weighted error."""
        weights, values = self.pairs / self.distance**2, self.semivariance
        unit = shape.unit(self.distance / ranges[:, None])
        none = np.zeros(len(ranges))
        if rules.unit_sill:
            rest = 1 - unit
            nugget = np.clip((rest * (values - unit)) @ weights / np.maximum(rest**2 @ weights, 1e-300), 0, 1)
            nugget = nugget if rules.nugget else none
            sill = 1 - nugget
        else:
            nugget, sill = none, (unit * values) @ weights / (unit**2 @ weights)
            if rules.nugget:
                mean_unit, mean_value = unit @ weights / weights.sum(), values @ weights / weights.sum()
                centred = unit - mean_unit[:, None]
                slope = np.maximum((centred * values) @ weights / np.maximum(centred**2 @ weights, 1e-300), 0)
                slope[np.ptp(unit, axis=1) < 1e-9 * mean_unit] = 0
                intercept = mean_value - slope * mean_unit
                nugget, sill = np.maximum(intercept, 0), np.where(intercept >= 0, slope, sill)
        error = (nugget[:, None] + sill[:, None] * unit - values) ** 2 @ weights
        return np.array([nugget, sill, ranges, error])

    def fit(self, shape: CovarianceShape, rules: VariogramConstraints) -> np.ndarray:
        """Nugget, partial sill, range and weighted error. A scan finds the range, so no start can go wrong."""
        low, high = min(self.distance.min() / 4, rules.longest_range), rules.longest_range
        for _ in range(4):
            ranges = np.geomspace(low, high, 25)
            fits = self.at_ranges(shape, ranges, rules)
            best = int(fits[3].argmin())
            low, high = ranges[max(best - 1, 0)], ranges[min(best + 1, 24)]
        return fits[:, best]


def _directional(variogram: Semivariogram, months: int | slice, shape: CovarianceShape) -> EmpiricalCurve:
    """The classes of every direction, at their distances on the shape's isotropic plane."""
    tables = variogram.pairs, variogram.halved_squares, variogram.distances
    pairs, squares, distances = (sums[months].reshape(-1, *variogram.angle.shape).sum(axis=0) for sums in tables)
    filled = pairs > 0
    angle = variogram.angle[filled]
    stretch = np.hypot(*shape.isotropic(np.column_stack([np.cos(angle), np.sin(angle)])).T)
    return EmpiricalCurve(stretch * distances[filled] / pairs[filled], squares[filled] / pairs[filled], pairs[filled])


def _with_anisotropy(variogram: Semivariogram, shape: CovarianceShape, rules: VariogramConstraints) -> CovarianceShape:
    """One ratio and direction for the year, from all months together."""

    def turned(vector: np.ndarray) -> CovarianceShape:
        ratio = min(float(np.exp(np.hypot(*vector))), MAX_ANISOTROPY)
        return replace(shape, ratio=ratio, angle=float(np.arctan2(vector[1], vector[0]) / 2 % np.pi))

    # The weights keep to the true distances, or else stretching the plane would lower the error by itself.
    plain = _directional(variogram, slice(None), shape)

    def error(vector: np.ndarray) -> float:
        report_progress(0.5)
        curve = _directional(variogram, slice(None), turned(vector))
        return float(replace(curve, pairs=curve.pairs * (curve.distance / plain.distance) ** 2).fit(shape, rules)[3])

    options = {"initial_simplex": [[0, 0], [0.3, 0], [0, 0.3]], "xatol": 0.01, "fatol": np.inf}
    return turned(minimize(error, np.zeros(2), method="Nelder-Mead", options=options).x)


@dataclass(frozen=True, eq=False)
class VariogramFit:
    """An empirical semivariogram, the model fitted to each month, and that model smoothed to 365 days."""

    empirical: Semivariogram
    monthly: Covariance
    """NaN for a month without data."""
    daily: Covariance
    error: float
    """The weighted sum of squares over all months."""
    at_bound: np.ndarray
    """The months, from 1, whose range reached its bound."""


def fit_variogram(
    variogram: Semivariogram, family: Family, rules: VariogramConstraints, *, anisotropy: bool = False
) -> VariogramFit:
    """Fit every month that has pairs, with one smoothness for the year, and smooth the parameters over the days."""
    months = np.flatnonzero(variogram.pairs.sum(axis=(1, 2)) > 0).tolist()
    shape = CovarianceShape(family)
    if anisotropy:
        shape = _with_anisotropy(variogram, CovarianceShape("exponential") if family == "matern" else shape, rules)
        shape = replace(shape, family=family)
    curves = [
        _directional(variogram, month, shape) if anisotropy else EmpiricalCurve(*variogram.curve(month))
        for month in months
    ]

    def total_error(log_smoothness: float) -> float:
        report_progress(0.5)
        return sum(curve.fit(replace(shape, smoothness=np.exp(log_smoothness)), rules)[3] for curve in curves)

    if family == "matern":
        best = minimize_scalar(total_error, bounds=np.log(SMOOTHNESS_BOUNDS), method="bounded", options={"xatol": 0.03})
        shape = replace(shape, smoothness=float(np.exp(best.x)))
    fits = np.full((4, 12), np.nan)
    fits[:, months] = np.transpose([curve.fit(shape, rules) for curve in curves])
    monthly = Covariance(shape, *fits[:3])
    at_bound = np.flatnonzero(fits[2] > 0.999 * rules.longest_range) + 1
    return VariogramFit(variogram, monthly, _daily(monthly, months, curves, rules), float(np.nansum(fits[3])), at_bound)


def _daily(
    monthly: Covariance, months: list[int], curves: list[EmpiricalCurve], rules: VariogramConstraints
) -> Covariance:
    """Where a curve has no sill, range and sill run off together and can't be smoothed apart.

    So the range is smoothed first, each month is fitted again at that range, and the sill is smoothed by way of the
    semivariance that it adds at the largest lag, which the data do determine.
    """
    shape = monthly.shape
    ranges = np.minimum(np.exp(smooth_months(np.log(monthly.range))), rules.longest_range)
    mid_month = ranges[MID_MONTH.astype(int) - 1]
    nugget, sill = np.full((2, 12), np.nan)
    for month, curve in zip(months, curves, strict=True):
        nugget[month], sill[month] = curve.at_ranges(shape, mid_month[[month]], rules)[:2, 0]
    daily_nugget = smooth_variances(nugget)
    if rules.unit_sill:
        return Covariance(shape, np.minimum(daily_nugget, 1), np.maximum(1 - daily_nugget, 0), ranges)
    largest_lag = max(curve.distance.max() for curve in curves)
    rise = smooth_variances(sill * shape.unit(largest_lag / mid_month))
    return Covariance(shape, daily_nugget, rise / shape.unit(largest_lag / ranges), ranges)
