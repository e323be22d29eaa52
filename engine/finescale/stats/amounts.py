"""The distribution of a wet day's amount about its mean, and rain from a latent Gaussian field."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numba import njit
from scipy.optimize import brentq, minimize_scalar
from scipy.special import digamma, gammainccinv, gammaln, log_ndtr

from finescale.common.blocks import map_blocks
from finescale.common.storage import Table
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import Dates, day_blocks

SHAPE_BOUNDS = (0.05, 100.0)
# The histogram of log ratios: the width of a bin, and their number.
_BIN, _BINS = 0.01, 2400
# Φ and the quantile function are read from tables with `STEPS` entries to a unit, which is far quicker.
Z_LIMIT, STEPS = 8.0, 512
_ROOTS = np.linspace(0, 6, 601)
LOG_PHI = log_ndtr(np.arange(-Z_LIMIT * STEPS, Z_LIMIT * STEPS + 2) / STEPS)


@dataclass(frozen=True, eq=False)
class AmountRatios:
    """Sums and a histogram of the ratio amount / fitted mean over all wet cell-days: all that the fits below need."""

    count: float
    total: float
    log_total: float
    pearson_sum: float
    """Σ (ratio − 1)²."""
    log_amounts: float
    """Σ log amount."""
    histogram: np.ndarray
    """Of the log ratio."""

    @property
    def deviance(self) -> float:
        """The gamma deviance, 2 Σ (ratio − 1 − log ratio)."""
        return 2 * (self.total - self.count - self.log_total)


def summarize_ratios(values: Table, dates: Dates, log_mean: LinearPredictor) -> AmountRatios:
    """Summarize (day, cell) amounts in mm relative to their fitted mean, in one pass that skips dry days and gaps."""

    def block(rows: slice) -> np.ndarray:
        amounts = values[rows]
        wet = np.flatnonzero(amounts > 0)
        log_amounts = np.log(amounts.take(wet))
        logs = log_amounts - log_mean.at(dates, rows).take(wet)
        ratios = np.exp(logs)
        histogram = np.bincount(np.clip(logs / _BIN + _BINS / 2, 0, _BINS - 1).astype(np.intp), minlength=_BINS)
        sums = [part.sum(dtype=float) for part in (ratios, logs, np.square(ratios - 1), log_amounts)]
        return np.concatenate([[len(wet)], sums, histogram])

    sums = np.sum(list(map_blocks(block, day_blocks(dates, values.shape[1]))), axis=0)
    return AmountRatios(sums[0], sums[1], sums[2], sums[3], sums[4], sums[5:])


@dataclass(frozen=True, eq=False)
class Amounts:
    """A generalized gamma distribution with mean 1, for the ratio of a wet day's amount to its mean.

    The ratio is a multiple of G^(1/power), with G gamma distributed with this `shape`. A power of 1 is the gamma of
    Yuan et al. (2021, eq. 3), and one under 1 gives a heavier tail.
    """

    shape: float
    power: float = 1.0

    @property
    def _log_scale(self) -> float:
        return float(gammaln(self.shape) - gammaln(self.shape + 1 / self.power))

    def exceeded(self, probability: np.ndarray) -> np.ndarray:
        """The ratio that is exceeded with this probability."""
        return np.exp(self._log_scale) * gammainccinv(self.shape, probability) ** (1 / self.power)

    def reshaped(self, factor: float) -> "Amounts":
        """The distribution with the same mean and `factor` times the shape."""
        return replace(self, shape=float(np.clip(self.shape * factor, *SHAPE_BOUNDS)))

    def log_likelihood(self, ratios: AmountRatios) -> float:
        """The log likelihood of the amounts in mm, from the summary of their ratios."""
        total = ratios.total
        if self.power != 1:
            total = ratios.histogram @ np.exp(self.power * (np.arange(_BINS) + 0.5 - _BINS / 2) * _BIN)
        scaled_logs = self.power * (ratios.log_total - ratios.count * self._log_scale)
        constant = ratios.count * (np.log(self.power) - gammaln(self.shape)) - ratios.log_amounts
        return float(constant + self.shape * scaled_logs - total * np.exp(-self.power * self._log_scale))

    @cached_property
    def _table(self) -> np.ndarray:
        """The quantiles, tabulated against √(−log exceedance), in which they are smooth at both ends."""
        return self.exceeded(np.exp(-((np.arange(6 * STEPS + 2) / STEPS) ** 2)))

    def rain(self, latent: np.ndarray, occurrence: np.ndarray, log_mean: np.ndarray, trace: float) -> np.ndarray:
        """Turn a standard normal field ε into precipitation in mm (Yuan et al. 2021, section 3.4, step 3).

        A day is wet with probability p = Φ(`occurrence`), when Φ(ε) > 1 − p. Its amount is exp(`log_mean`) times this
        distribution's quantile at (Φ(ε) − 1 + p) / p, and at least `trace`, or it would count as dry. All arrays are
        (day, cell).
        """
        amounts = np.exp(log_mean)
        _rain(np.ravel(latent), np.ravel(occurrence), amounts.reshape(-1), LOG_PHI, self._table, trace)
        return amounts


@dataclass(frozen=True, eq=False, kw_only=True)
class EmpiricalAmounts(Amounts):
    """The observed distribution of amount / mean. Its shape and likelihood are those of the nearest gamma."""

    quantiles: np.ndarray
    """At `_ROOTS` of −log exceedance."""

    def exceeded(self, probability: np.ndarray) -> np.ndarray:
        return np.interp(np.sqrt(-np.log(probability)), _ROOTS, self.quantiles)

    def reshaped(self, factor: float) -> "EmpiricalAmounts":
        """Each quantile changes by the same ratio as the gamma's."""
        before, exceedance = Amounts(self.shape), np.exp(-(np.maximum(_ROOTS, 0.05) ** 2))
        after = before.reshaped(factor)
        quantiles = np.sort(self.quantiles * after.exceeded(exceedance) / before.exceeded(exceedance))
        density = _ROOTS * np.exp(-(_ROOTS**2))
        with_same_mean = quantiles * (density @ self.quantiles) / (density @ quantiles)
        return replace(self, shape=after.shape, quantiles=with_same_mean)


@njit(nogil=True, cache=True, inline="always")
def interpolate(table: np.ndarray, place: float) -> float:
    """A table read linearly between its entries at a fractional index, which is held within the table."""
    place = min(max(place, 0.0), len(table) - 2.0)
    row = np.uint32(place)
    return table[row] + (place - row) * (table[row + np.uint32(1)] - table[row])


@njit(nogil=True, cache=True)
def _rain(
    latent: np.ndarray,
    occurrence: np.ndarray,
    means: np.ndarray,
    log_phi: np.ndarray,
    ratios: np.ndarray,
    trace: float,
) -> None:
    for i in range(len(latent)):
        if latent[i] + occurrence[i] > 0:
            log_wet = interpolate(log_phi, (occurrence[i] + Z_LIMIT) * STEPS)
            log_wetter = interpolate(log_phi, (Z_LIMIT - latent[i]) * STEPS)
            means[i] = max(means[i] * interpolate(ratios, np.sqrt(max(log_wet - log_wetter, 0.0)) * STEPS), trace)
        else:
            means[i] = 0


def pearson_gamma(ratios: AmountRatios, parameters: float) -> Amounts:
    """The gamma whose shape is (n − `parameters`) / Σ (ratio − 1)², one over the dispersion that R's glm reports."""
    dispersion = ratios.pearson_sum / max(ratios.count - parameters, 1)
    return Amounts(float(np.clip(1 / max(dispersion, 1e-9), *SHAPE_BOUNDS)))


def maximum_likelihood_gamma(ratios: AmountRatios) -> Amounts:
    """The maximum-likelihood gamma, whose shape k solves log k − ψ(k) = deviance / 2n."""

    def gap(shape: float) -> float:
        return float(np.log(shape) - digamma(shape))

    wanted = np.clip(ratios.deviance / (2 * max(ratios.count, 1)), gap(SHAPE_BOUNDS[1]), gap(SHAPE_BOUNDS[0]))
    return Amounts(brentq(lambda shape: gap(shape) - wanted, *SHAPE_BOUNDS))


def empirical_amounts(ratios: AmountRatios) -> EmpiricalAmounts:
    """The ratios' own quantiles. The top 30, or the top thousandth, become an exponential tail with their mean."""
    filled = np.flatnonzero(ratios.histogram)
    counts = ratios.histogram[filled[0] : filled[-1] + 1]
    edges = np.exp((np.arange(filled[0], filled[-1] + 2) - _BINS / 2) * _BIN)
    beyond = np.append(np.cumsum(counts[::-1])[::-1], 0) / ratios.count

    def observed(exceedance: np.ndarray) -> np.ndarray:
        return np.interp(exceedance, beyond[::-1], edges[::-1])

    tail = float(np.clip(30 / ratios.count, 1e-3, 0.5))
    start = observed(np.array(tail))
    excess = counts @ np.maximum((edges[1:] + edges[:-1]) / 2 - start, 0) / (tail * ratios.count)
    depth = _ROOTS**2 + np.log(tail)
    quantiles = np.where(depth > 0, start + excess * depth, observed(np.exp(-(_ROOTS**2))))
    return EmpiricalAmounts(maximum_likelihood_gamma(ratios).shape, quantiles=quantiles)


def generalized_gamma(ratios: AmountRatios) -> Amounts:
    """The generalized gamma that has the ratios' variance and mean logarithm.

    The plain gamma can match only one of the two. The full likelihood would do no better: it is ruled by the smallest
    amounts, which the wet threshold distorts, and takes the tail with it.
    """
    log_second_moment = np.log1p(1 / pearson_gamma(ratios, 0).shape)

    def with_variance(power: float) -> Amounts:
        def excess(log_shape: float) -> float:
            terms = gammaln(np.exp(log_shape) + np.array([0, 1, 2]) / power)
            return float(terms[0] - 2 * terms[1] + terms[2] - log_second_moment)

        return Amounts(float(np.exp(brentq(excess, -8, 10))), power)

    def log_mean_error(power: float) -> float:
        amounts = with_variance(power)
        return abs(amounts._log_scale + digamma(amounts.shape) / power - ratios.log_total / max(ratios.count, 1))

    return with_variance(float(minimize_scalar(log_mean_error, bounds=(0.25, 2.0), method="bounded").x))
