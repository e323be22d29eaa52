"""The Gaussian model for mean and spread (Yuan et al. 2019, equations 1 to 6), by maximum likelihood.

The likelihood needs only a few sums for each cell and calendar day, so the data are passed over once.
"""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from finescale.common.blocks import each_block, map_blocks, slices
from finescale.common.progress import report
from finescale.common.storage import Table
from finescale.stats.regression import Design, Estimate, Newton, Predictor, cell_information, cell_prior, cell_step
from finescale.stats.seasons import Dates, day_blocks, harmonic_terms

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
    mean: Predictor
    log_sd: Predictor

    def sd(self, dates: Dates, rows: slice | np.ndarray) -> np.ndarray:
        return np.maximum(np.exp(self.log_sd.at(dates, rows)), np.float32(LEAST_SD))

    def standardize(self, values: Table, dates: Dates, rows: slice | np.ndarray) -> np.ndarray:
        """The residuals Z of equation 7 on some days."""
        residuals = values[rows] - self.mean.at(dates, rows)
        residuals /= self.sd(dates, rows)
        return residuals


@dataclass(frozen=True, eq=False)
class MomentFit:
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
    """By cell; the mean's last time term is the trend."""

    mean_gradient: np.ndarray
    mean_information: np.ndarray
    sd_gradient: np.ndarray
    sd_information: np.ndarray
    log_likelihoods: np.ndarray


def _derivatives(sums: DailySums, moments: Moments) -> _Derivatives:
    terms = harmonic_terms(sums.day_of_year, moments.mean.harmonics)
    size, trend = terms.shape[1], moments.mean.trend

    def part(cells: slice) -> tuple[np.ndarray, ...]:
        count, x, y, xx, xy, yy = sums.table[:, :, cells].astype(float)
        log_sd = terms @ moments.log_sd.by_cell[:, cells]
        precision = np.exp(-2 * log_sd)
        miss = x - terms @ moments.mean.by_cell[:, cells] - trend * y
        squares = precision * np.maximum(xx - 2 * trend * xy + trend**2 * yy + count * miss**2, count * LEAST_SD**2)
        weight = count * precision
        weighted_y = weight * y
        information = np.empty((size + 1, size + 1, count.shape[1]))
        information[:size, :size] = cell_information(terms, weight)
        information[:size, size] = information[size, :size] = terms.T @ weighted_y
        information[size, size] = (weighted_y * y + precision * yy).sum(axis=0)
        gradient = np.vstack(
            [terms.T @ (weight * miss), (weighted_y * miss + precision * (xy - trend * yy)).sum(axis=0)]
        )
        likelihoods = -(count * (log_sd + np.log(2 * np.pi) / 2) + squares / 2).sum(axis=0)
        return gradient, information, terms.T @ (squares - count), cell_information(terms, 2 * count), likelihoods

    parts = list(map_blocks(part, slices(sums.table.shape[2], len(terms), 60_000)))
    return _Derivatives(*(np.concatenate(pieces, axis=-1) for pieces in zip(*parts, strict=True)))


def fit_moments(sums: DailySums, mean_design: Design, sd_design: Design) -> MomentFit:
    """Fisher scoring. Mean and spread are orthogonal, so both take their step from the same pass."""
    mean, log_sd = Newton(mean_design, 0.0), Newton(sd_design, 0.0)
    used = slice(None if mean_design.trend else -1)
    converged = False
    for iteration in range(100):
        report(1 - 0.7**iteration)
        found = _derivatives(sums, Moments(mean.predictor, log_sd.predictor))
        mean.step(found.mean_gradient[used], found.mean_information[used, used])
        if iteration == 1:  # with least squares done, start from the residual variance
            log_sd.coefficients[0] = np.log(1 + 2 * found.sd_gradient[0].sum() / found.sd_information[0, 0].sum()) / 2
        elif iteration > 1:
            log_sd.step(found.sd_gradient, found.sd_information, largest=1.0)
            if converged := max(mean.moved, log_sd.moved) < 1e-5:
                break
    return MomentFit(
        Estimate.of(mean),
        Estimate.of(log_sd),
        Moments(mean.predictor, log_sd.predictor),
        float(found.log_likelihoods.sum()),
        float(mean.freedom.sum() + log_sd.freedom.sum()),
        converged,
    )


def fit_by_cell(sums: DailySums, shared: MomentFit, level_only: np.ndarray) -> MomentFit:
    """Give each cell a seasonal mean and spread of its own, under the shared trend.

    Cells marked `level_only` keep the shared cycle.
    """
    moments = shared.moments
    size = len(moments.mean.by_cell)
    converged = False
    for iteration in range(60):
        report(1 - 0.7**iteration)
        found = _derivatives(sums, moments)
        mean, log_sd = moments.mean.by_cell, moments.log_sd.by_cell
        mean_step = cell_step(
            found.mean_gradient[:size],
            found.mean_information[:size, :size],
            mean - shared.moments.mean.by_cell,
            cell_prior(10, 10, size, level_only),
        )
        sd_step = cell_step(
            found.sd_gradient,
            found.sd_information,
            log_sd - shared.moments.log_sd.by_cell,
            cell_prior(1, 1, size, level_only),
        )
        # The spread waits for the first step of the mean, whose error it would otherwise take for noise.
        sd_step *= (iteration > 0) / np.maximum(np.abs(sd_step).sum(axis=0), 1)
        moments = Moments(
            replace(moments.mean, by_cell=mean + mean_step), replace(moments.log_sd, by_cell=log_sd + sd_step)
        )
        if iteration and max(np.abs(mean_step).max(), np.abs(sd_step).max()) < 1e-3:
            converged = True
            break
    parameters = 2 * moments.mean.by_cell.size + shared.mean.design.trend
    return MomentFit(shared.mean, shared.log_sd, moments, float(found.log_likelihoods.sum()), parameters, converged)


def clustered_covariances(values: Table, dates: Dates, fit: MomentFit) -> tuple[np.ndarray, np.ndarray]:
    """Of the coefficients of the mean and of the log spread, assuming only that years are independent."""
    moments = Moments(fit.mean.predictor, fit.log_sd.predictor)

    def gradients(rows: slice) -> list[np.ndarray]:
        z = moments.standardize(values, dates, rows)
        scores = (fit.mean.design, z / moments.sd(dates, rows)), (fit.log_sd.design, z * z - 1)
        return [
            design.gradient(design.time_terms(dates, rows).T.astype(np.float32) @ np.where(np.isnan(z), 0, score))
            for design, score in scores
        ]

    blocks = day_blocks(dates, values.shape[1])
    mean, log_sd = map(np.array, zip(*map_blocks(gradients, blocks), strict=True))
    year = dates.year[[rows.start for rows in blocks]]
    return fit.mean.clustered_covariance(mean, year), fit.log_sd.clustered_covariance(log_sd, year)
