"""Probit occurrence and log-link gamma amounts (Yuan et al. 2021, equations 1 to 8), by Fisher scoring.

Dry days are exact zeros and gaps are NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numba import njit
from scipy.special import log_ndtr, ndtri

from finescale.common.blocks import map_blocks
from finescale.common.storage import Table
from finescale.stats.regression import Design, Estimate, Newton, Predictor, cell_information, cell_prior, cell_step
from finescale.stats.seasons import Dates, day_blocks

Scores = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From values and their linear predictor, which it may overwrite, to each one's score and Fisher weight."""

_REACH, _STEPS = 8.0, 256
_POINTS = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 2) / _STEPS
_LOG_DENSITY = -(_POINTS**2) / 2 - np.log(2 * np.pi) / 2
_WET_SCORE, _DRY_SCORE = np.exp(_LOG_DENSITY - log_ndtr(_POINTS)), np.exp(_LOG_DENSITY - log_ndtr(-_POINTS))
_PROBIT = np.column_stack([-_DRY_SCORE, _WET_SCORE, _WET_SCORE * _DRY_SCORE]).astype(np.float32)


@njit(nogil=True, cache=True)
def _look_up(values: np.ndarray, linear: np.ndarray, table: np.ndarray, weights: np.ndarray) -> None:
    top = np.float32(len(table) - 2)
    for i in range(len(values)):
        place = min(max((linear[i] + np.float32(_REACH)) * np.float32(_STEPS), np.float32(0)), top)
        row = np.uint32(place)
        above, part = row + np.uint32(1), place - np.float32(row)
        wet, known = np.uint32(values[i] > 0), np.float32(values[i] == values[i])
        linear[i] = known * (table[row, wet] + part * (table[above, wet] - table[row, wet]))
        weights[i] = known * (table[row, 2] + part * (table[above, 2] - table[row, 2]))


def probit_scores(values: np.ndarray, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.empty_like(linear)
    _look_up(np.ravel(values), linear.reshape(-1), _PROBIT, weights.reshape(-1))
    return linear, weights


def gamma_scores(values: np.ndarray, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wet = (values > 0).astype(np.float32)
    ratios = np.exp(np.negative(linear, out=linear), out=linear)
    ratios *= np.fmax(values, np.float32(0))
    ratios -= wet
    return ratios, wet


@dataclass(frozen=True, eq=False)
class _Pass:
    gradient: np.ndarray
    information: np.ndarray
    block_gradients: np.ndarray
    pearson: float


def _pass(scores: Scores, values: Table, dates: Dates, design: Design, predictor: Predictor, every: int = 1) -> _Pass:
    """Over the data, or over one year in `every`."""

    def block(rows: slice) -> tuple[np.ndarray, np.ndarray, float]:
        terms = design.time_terms(dates, rows).astype(np.float32)
        score, weights = scores(values[rows], predictor.at(dates, rows))
        return terms.T @ score, cell_information(terms, weights), float(np.vdot(score, score))

    size = 1 + 2 * design.harmonics + design.trend
    gradient, information = np.zeros((size, values.shape[1])), np.zeros((size, size, values.shape[1]))
    block_gradients, pearson = [], 0.0
    years = np.unique(dates.year)[::every]
    blocks = [rows for rows in day_blocks(dates, values.shape[1]) if dates.year[rows.start] in years]
    for block_gradient, block_information, squares in map_blocks(block, blocks):
        gradient += block_gradient
        information += block_information
        pearson += squares
        block_gradients.append(design.gradient(block_gradient))
    return _Pass(gradient, information, np.array(block_gradients), pearson)


@dataclass(frozen=True, eq=False)
class LinkFit:
    estimate: Estimate
    predictor: Predictor
    """The estimate's own with any offset added, or each cell's where `refine_by_cell` has refined it."""
    naive_covariance: np.ndarray
    """As R's glm reports it, taking cell-days to be independent."""
    clustered_covariance: np.ndarray
    parameters: float
    converged: bool


def _fit(
    scores: Scores, values: Table, dates: Dates, design: Design, start: float, offset: Predictor | None
) -> LinkFit:
    newton = Newton(design, start) if offset is None else Newton(design, 0.0, hold_intercept=True)

    def predictor() -> Predictor:
        own = newton.predictor
        return (
            own
            if offset is None
            else replace(own, by_cell=own.by_cell + offset.by_cell, trend=own.trend + offset.trend)
        )

    converged = False
    for iteration in range(40):
        # The first steps only have to get close, which a few of the years do as well as all.
        every = 7 if iteration < 3 and len(dates.year_blocks) >= 20 else 1
        found = _pass(scores, values, dates, design, predictor(), every)
        dispersion = 1.0
        if scores is gamma_scores:
            dispersion = found.pearson / max(found.information[0, 0].sum() - len(design.names), 1)
        newton.step(found.gradient, found.information, dispersion=dispersion, largest=3.0)
        if every == 1 and newton.moved < 3e-4:
            converged = True
            break
    estimate = Estimate.of(newton)
    year = dates.year[[rows.start for rows in day_blocks(dates, values.shape[1])]]
    clustered = estimate.clustered_covariance(found.block_gradients, year)
    naive = dispersion * estimate.inverse_information
    return LinkFit(estimate, predictor(), naive, clustered, float(estimate.freedom.sum()), converged)


def _sample(values: Table) -> np.ndarray:
    rows = values[:: max(1, values.shape[0] * values.shape[1] // 2_000_000)]
    return rows[~np.isnan(rows)]


def fit_occurrence(values: Table, dates: Dates, design: Design, offset: Predictor | None = None) -> LinkFit:
    """With an `offset`, its baseline is kept and the coefficients are changes to its harmonics and trend."""
    wet_share = np.clip(np.mean(_sample(values) > 0), 0.001, 0.999)
    return _fit(probit_scores, values, dates, design, float(ndtri(wet_share)), offset)


def fit_amount(values: Table, dates: Dates, design: Design, offset: Predictor | None = None) -> LinkFit:
    """The log of the mean amount on wet days; `offset` as in `fit_occurrence`."""
    sample = _sample(values)
    start = float(np.log(sample[sample > 0].mean())) if sample.any() else 0.0
    return _fit(gamma_scores, values, dates, design, start, offset)


def refine_by_cell(scores: Scores, values: Table, dates: Dates, shared: LinkFit, level_only: np.ndarray) -> LinkFit:
    """Give each cell a level and seasonal cycle of its own, under the shared trend.

    A prior (sd 1 for the level, 0.3 for each harmonic) keeps a cell with few wet days near the shared fit. Cells
    marked `level_only` keep the shared cycle.
    """
    predictor, design = shared.predictor, shared.estimate.design
    size = len(predictor.by_cell)
    precision = cell_prior(1, 0.3, size, level_only)
    converged = False
    for _ in range(30):
        found = _pass(scores, values, dates, design, predictor)
        offset = predictor.by_cell - shared.predictor.by_cell
        step = cell_step(found.gradient[:size], found.information[:size, :size], offset, precision)
        predictor = replace(predictor, by_cell=predictor.by_cell + step / np.maximum(np.abs(step).sum(axis=0), 1))
        if np.abs(step).max() < 0.01:
            converged = True
            break
    return replace(shared, predictor=predictor, parameters=predictor.by_cell.size + design.trend, converged=converged)


def occurrence_log_likelihood(values: Table, dates: Dates, predictor: Predictor) -> float:
    table = log_ndtr(np.column_stack([-_POINTS, _POINTS, _POINTS])).astype(np.float32)

    def block(rows: slice) -> float:
        linear = predictor.at(dates, rows).reshape(-1)
        _look_up(np.ravel(values[rows]), linear, table, np.empty_like(linear))
        return float(linear.sum())

    return sum(map_blocks(block, day_blocks(dates, values.shape[1])))
