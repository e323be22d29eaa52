"""The Gaussian model for mean and spread (Yuan et al. 2019, equations 1 to 6), by maximum likelihood.

The likelihood needs only a few sums for each cell and calendar day, so the data are passed over once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from finescale.common.blocks import each_block, map_blocks, slices
from finescale.common.progress import report_progress
from finescale.common.storage import Table
from finescale.stats.regression import (
    Design,
    Estimate,
    LinearPredictor,
    Newton,
    cell_information,
    cell_prior,
    cell_step,
)
from finescale.stats.seasons import EVERY_DAY, Dates, day_blocks, harmonic_terms

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
LEAST_SD = 0.01
"""Keeps the likelihood of a constant series finite."""


@dataclass(frozen=True, eq=False)
class DailySums:
    """For each (calendar day, cell): the count, the means of value x and decade y, and their centred products."""

    day_of_year: np.ndarray
    first_year: int
    table: np.ndarray
    """Float32 (6, calendar day, cell): count, x̄, ȳ, Sxx, Sxy, Syy."""


@njit(nogil=True, cache=True, error_model="numpy")
def _summarize(values: np.ndarray, decades: np.ndarray, table: np.ndarray, day: int) -> None:
    cells = values.shape[1]
    n, x, y = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    xx, xy, yy = np.zeros(cells), np.zeros(cells), np.zeros(cells)
    for row in range(values.shape[0]):
        for cell in range(cells):
            known = 0.0 if np.isnan(values[row, cell]) else 1.0
            value = np.float64(values[row, cell] if known else 0)
            n[cell] += known
            x[cell] += value
            y[cell] += known * decades[row]
            xx[cell] += value * value
            xy[cell] += value * decades[row]
            yy[cell] += known * decades[row] ** 2
    for cell in range(cells):
        mean_x, mean_y = x[cell] / max(n[cell], 1), y[cell] / max(n[cell], 1)
        table[0, day, cell], table[1, day, cell], table[2, day, cell] = n[cell], mean_x, mean_y
        table[3, day, cell] = xx[cell] - x[cell] * mean_x
        table[4, day, cell] = xy[cell] - x[cell] * mean_y
        table[5, day, cell] = yy[cell] - y[cell] * mean_y


def daily_sums(values: Table, dates: Dates) -> DailySums:
    """Reduce (day, cell) values, with NaN for gaps, to the sufficient statistics of the model."""
    calendar, first_year = np.unique(dates.day_of_year), int(dates.year.min())
    table = np.empty((6, len(calendar), values.shape[1]), np.float32)

    def summarize(block: slice) -> None:
        for day in range(block.start, block.stop):
            rows = np.flatnonzero(dates.day_of_year == calendar[day])
            _summarize(values[rows], (dates.year[rows] - first_year) / 10, table, day)

    each_block(summarize, slices(len(calendar), values.shape[0] * values.shape[1] // len(calendar)))
    return DailySums(calendar, first_year, table)


@dataclass(frozen=True, eq=False)
class Moments:
    """The mean μ and the log standard deviation log σ of every cell on every day (Yuan et al. 2019, eqs. 2–3)."""

    mean: LinearPredictor
    log_sd: LinearPredictor

    def sd(self, dates: Dates, rows: slice | np.ndarray) -> np.ndarray:
        """σ on some rows of `dates`, as (day, cell)."""
        return np.maximum(np.exp(self.log_sd.at(dates, rows)), np.float32(LEAST_SD))

    def standardize(self, values: Table, dates: Dates, rows: slice | np.ndarray) -> np.ndarray:
        """The (day, cell) residuals Z = (value − μ) / σ on some rows (Yuan et al. 2019, eq. 7)."""
        return self.standardizer(values, dates)(rows)

    def standardizer(self, values: Table, dates: Dates) -> Callable[[slice | np.ndarray], np.ndarray]:
        """A function from rows to their residuals Z = (value − μ) / σ; the seasonal cycles are worked out once."""
        terms = harmonic_terms(EVERY_DAY, self.mean.harmonics)
        mean, log_sd = ((terms @ predictor.by_cell).astype(np.float32) for predictor in (self.mean, self.log_sd))
        scale = 1 / np.maximum(np.exp(log_sd), np.float32(LEAST_SD))
        drift, day = (self.mean.trend * self.mean.decades(dates.year)).astype(np.float32), dates.day_of_year - 1

        def residuals(rows: slice | np.ndarray) -> np.ndarray:
            block = np.ascontiguousarray(values[rows])
            # A slice may be a view of the data; anything else is a copy, and can be overwritten.
            result = np.empty_like(block) if isinstance(rows, slice) else block
            _standardize(block, day[rows], drift[rows], mean, scale, result)
            return result

        return residuals


@njit(nogil=True, cache=True)
def _standardize(
    values: np.ndarray, day: np.ndarray, drift: np.ndarray, mean: np.ndarray, scale: np.ndarray, result: np.ndarray
) -> None:
    for row in range(len(values)):
        source, centre, factor, target, shift = values[row], mean[day[row]], scale[day[row]], result[row], drift[row]
        for cell in range(len(source)):
            target[cell] = (source[cell] - centre[cell] - shift) * factor[cell]


@dataclass(frozen=True, eq=False)
class MomentFit:
    """The estimates of the mean and the log standard deviation, with their likelihood and effective parameter count."""

    mean: Estimate
    log_sd: Estimate
    moments: Moments
    """The two estimates' predictors, or each cell's own where `fit_by_cell` has refined them."""
    log_likelihood: float
    parameters: float
    converged: bool

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood


@dataclass(frozen=True, eq=False)
class _Derivatives:
    """Each cell's gradient and information in the time terms, and its likelihood. The mean's last term is the trend."""

    mean_gradient: np.ndarray
    mean_information: np.ndarray
    sd_gradient: np.ndarray
    sd_information: np.ndarray
    log_likelihoods: np.ndarray


@njit(nogil=True, cache=True, fastmath=True)
def _weighted_sums(
    table: np.ndarray, first: int, mean: np.ndarray, log_sd: np.ndarray, precision: np.ndarray, trend: float
) -> tuple[np.ndarray, np.ndarray]:
    """For the cells from `first`: what the harmonics multiply on each day, and the sums in which they have no part."""
    days, cells = mean.shape
    daily, sums = np.empty((5, days, cells)), np.zeros((3, cells))
    for day in range(days):
        for cell in range(cells):
            here = np.uint64(first + cell)
            count, y = np.float64(table[0, day, here]), np.float64(table[2, day, here])
            xx, xy, yy = table[3, day, here], table[4, day, here], table[5, day, here]
            residual, inverse = table[1, day, here] - mean[day, cell] - trend * y, precision[day, cell]
            squares = inverse * max(xx - 2 * trend * xy + trend**2 * yy + count * residual**2, count * LEAST_SD**2)
            weight = count * inverse
            daily[0, day, cell], daily[1, day, cell], daily[2, day, cell] = weight, 2 * count, weight * y
            daily[3, day, cell], daily[4, day, cell] = weight * residual, squares - count
            sums[0, cell] += weight * y * y + inverse * yy
            sums[1, cell] += weight * y * residual + inverse * (xy - trend * yy)
            sums[2, cell] -= count * (log_sd[day, cell] + _LOG_ROOT_TWO_PI) + squares / 2
    return daily, sums


def _derivatives(sums: DailySums, moments: Moments) -> _Derivatives:
    terms = harmonic_terms(sums.day_of_year, moments.mean.harmonics)
    size, trend = terms.shape[1], float(moments.mean.trend)

    def part(cells: slice) -> tuple[np.ndarray, ...]:
        mean, log_sd = (terms @ predictor.by_cell[:, cells] for predictor in (moments.mean, moments.log_sd))
        daily, totals = _weighted_sums(sums.table, cells.start, mean, log_sd, np.exp(-2 * log_sd), trend)
        with_trend, mean_gradient, sd_gradient = terms.T @ daily[2:]
        information = np.empty((size + 1, size + 1, mean.shape[1]))
        information[:size, :size] = cell_information(terms, daily[0])
        information[:size, size] = information[size, :size] = with_trend
        information[size, size] = totals[0]
        sd_information = cell_information(terms, daily[1])
        return np.vstack([mean_gradient, totals[1]]), information, sd_gradient, sd_information, totals[2]

    parts = list(map_blocks(part, slices(sums.table.shape[2], len(terms), 180_000)))
    return _Derivatives(*(np.concatenate(pieces, axis=-1) for pieces in zip(*parts, strict=True)))


def fit_moments(sums: DailySums, mean_design: Design, sd_design: Design) -> MomentFit:
    """Fit value ~ N(μ, σ²), with μ and log σ linear in the terms of their designs, by Fisher scoring.

    Mean and spread are orthogonal, so both take their step from the same pass.
    """
    mean, log_sd = Newton(mean_design, 0.0), Newton(sd_design, 0.0)
    used = slice(None if mean_design.trend else -1)
    converged = False
    for iteration in range(100):
        report_progress(1 - 0.7**iteration)
        found = _derivatives(sums, Moments(mean.predictor, log_sd.predictor))
        mean.step(found.mean_gradient[used], found.mean_information[used, used])
        if iteration == 1:  # with least squares done, start from the residual variance
            log_sd.coefficients[0] = np.log(1 + 2 * found.sd_gradient[0].sum() / found.sd_information[0, 0].sum()) / 2
        elif iteration > 1:
            log_sd.step(found.sd_gradient, found.sd_information, largest=1.0)
            if converged := max(mean.moved, log_sd.moved) < 1e-5:
                break
    moments, parameters = Moments(mean.predictor, log_sd.predictor), float(mean.freedom.sum() + log_sd.freedom.sum())
    log_likelihood = float(found.log_likelihoods.sum())
    return MomentFit(Estimate.of(mean), Estimate.of(log_sd), moments, log_likelihood, parameters, converged)


def fit_by_cell(sums: DailySums, shared: MomentFit, level_only: np.ndarray) -> MomentFit:
    """Give each cell a seasonal mean and spread of its own, under the shared trend.

    Cells marked `level_only` keep the shared cycle.
    """
    moments = shared.moments
    size = len(moments.mean.by_cell)
    mean_prior, sd_prior = cell_prior(10, 10, size, level_only), cell_prior(1, 1, size, level_only)
    converged = False
    for iteration in range(60):
        report_progress(1 - 0.7**iteration)
        found = _derivatives(sums, moments)
        mean, log_sd = moments.mean.by_cell, moments.log_sd.by_cell
        mean_offset, sd_offset = mean - shared.moments.mean.by_cell, log_sd - shared.moments.log_sd.by_cell
        mean_step = cell_step(found.mean_gradient[:size], found.mean_information[:size, :size], mean_offset, mean_prior)
        sd_step = cell_step(found.sd_gradient, found.sd_information, sd_offset, sd_prior)
        # The spread waits for the first step of the mean, whose error it would otherwise take for noise.
        sd_step *= 1 / np.maximum(np.abs(sd_step).sum(axis=0), 1) if iteration else 0
        moments = Moments(
            replace(moments.mean, by_cell=mean + mean_step), replace(moments.log_sd, by_cell=log_sd + sd_step)
        )
        if iteration and max(np.abs(mean_step).max(), np.abs(sd_step).max()) < 1e-3:
            converged = True
            break
    parameters = 2 * moments.mean.by_cell.size + shared.mean.design.trend
    return MomentFit(shared.mean, shared.log_sd, moments, float(found.log_likelihoods.sum()), parameters, converged)


def clustered_covariances(values: Table, dates: Dates, fit: MomentFit) -> tuple[np.ndarray, np.ndarray]:
    """The sandwich covariances of the coefficients of μ and of log σ, assuming only that years are independent."""
    moments = Moments(fit.mean.predictor, fit.log_sd.predictor)
    standardized = moments.standardizer(values, dates)

    def gradients(rows: slice) -> list[np.ndarray]:
        z = standardized(rows)
        scores = (fit.mean.design, z / moments.sd(dates, rows)), (fit.log_sd.design, z * z - 1)
        return [
            design.gradient(design.time_terms(dates, rows).T.astype(np.float32) @ np.where(np.isnan(z), 0, score))
            for design, score in scores
        ]

    blocks = day_blocks(dates, values.shape[1])
    mean, log_sd = map(np.array, zip(*map_blocks(gradients, blocks), strict=True))
    year = dates.year[[rows.start for rows in blocks]]
    return fit.mean.clustered_covariance(mean, year), fit.log_sd.clustered_covariance(log_sd, year)
