"""Probit occurrence and log-link gamma amounts (Yuan et al. 2021, equations 1 to 8), by Fisher scoring.

Dry days are exact zeros and gaps are NaN. A fit converges on the condensed record first, and then on the days
themselves, which as a rule takes one step.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numba import njit
from scipy.special import log_ndtr, ndtri

from finescale.common.blocks import map_blocks, slices
from finescale.common.storage import Table
from finescale.stats.condensed import CondensedRecord, condense
from finescale.stats.regression import (
    Design,
    Estimate,
    LinearPredictor,
    Newton,
    cell_information,
    cell_prior,
    cell_step,
)
from finescale.stats.seasons import Dates, day_blocks

_TOLERANCE, _ROUGH_STEPS = 3e-4, 15
_Z_LIMIT, _STEPS = 8.0, 256
_POINTS = np.arange(-_Z_LIMIT * _STEPS, _Z_LIMIT * _STEPS + 2) / _STEPS
_LOG_DENSITY = -(_POINTS**2) / 2 - np.log(2 * np.pi) / 2
_WET_SCORE, _DRY_SCORE = np.exp(_LOG_DENSITY - log_ndtr(_POINTS)), np.exp(_LOG_DENSITY - log_ndtr(-_POINTS))
_PROBIT = np.column_stack([-_DRY_SCORE, _WET_SCORE, _WET_SCORE * _DRY_SCORE]).astype(np.float32)


@njit(nogil=True, cache=True)
def _look_up(values: np.ndarray, linear: np.ndarray, table: np.ndarray, weights: np.ndarray) -> None:
    top = np.float32(len(table) - 2)
    for i in range(len(values)):
        place = min(max((linear[i] + np.float32(_Z_LIMIT)) * np.float32(_STEPS), np.float32(0)), top)
        row = np.uint32(place)
        above, part = row + np.uint32(1), place - np.float32(row)
        wet, known = np.uint32(values[i] > 0), np.float32(values[i] == values[i])
        linear[i] = known * (table[row, wet] + part * (table[above, wet] - table[row, wet]))
        weights[i] = known * (table[row, 2] + part * (table[above, 2] - table[row, 2]))


def _probit_by_day(values: np.ndarray, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.empty_like(linear)
    _look_up(np.ravel(values), linear.reshape(-1), _PROBIT, weights.reshape(-1))
    return linear, weights


def _probit_by_node(record: CondensedRecord, cells: slice, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    known, wet = record.known[:, cells], record.wet[:, cells]
    if_dry = _probit_by_day(np.zeros_like(linear), linear.copy())[0]
    if_wet, weights = _probit_by_day(np.ones_like(linear), linear)
    return wet * if_wet + (known - wet) * if_dry, known * weights, np.nan


def _gamma_by_day(values: np.ndarray, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wet = (values > 0).astype(np.float32)
    ratios = np.exp(np.negative(linear, out=linear), out=linear)
    ratios *= np.fmax(values, np.float32(0))
    ratios -= wet
    return ratios, wet


def _gamma_by_node(record: CondensedRecord, cells: slice, linear: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    inverse, wet = np.exp(-np.clip(linear, -15, 15)), record.wet[:, cells]
    ratios = record.amounts[:, cells] * inverse
    return ratios - wet, wet, float((record.squares[:, cells] * inverse**2 - 2 * ratios + wet).sum())


def _probit_start(record: CondensedRecord) -> float:
    return float(ndtri(np.clip(record.wet.sum() / record.known.sum(), 0.001, 0.999)))


def _gamma_start(record: CondensedRecord) -> float:
    return float(np.log(record.amounts.sum() / record.wet.sum())) if record.wet.any() else 0.0


@dataclass(frozen=True)
class RainGlm:
    """One of the two generalized linear models of precipitation, given by its scores and its first intercept.

    Both kinds of score take the linear predictor, which they may overwrite. `dispersed` says whether the dispersion is
    estimated or is 1.
    """

    by_day: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
    """Each value's score and Fisher weight."""
    by_node: Callable[[CondensedRecord, slice, np.ndarray], tuple[np.ndarray, np.ndarray, float]]
    """The same for some cells of a condensed record, and the sum of the squared scores."""
    start: Callable[[CondensedRecord], float]
    dispersed: bool


OCCURRENCE = RainGlm(_probit_by_day, _probit_by_node, _probit_start, dispersed=False)
AMOUNT = RainGlm(_gamma_by_day, _gamma_by_node, _gamma_start, dispersed=True)
"""The log of the mean amount on wet days."""


@dataclass(frozen=True, eq=False)
class _ScoreSums:
    """What one pass over the data gives: each cell's gradient and information, and the sum of the squared scores."""

    gradient: np.ndarray
    information: np.ndarray
    pearson: float
    block_gradients: np.ndarray | None = None


def _over_nodes(link: RainGlm, record: CondensedRecord, design: Design, predictor: LinearPredictor) -> _ScoreSums:
    terms = design.time_terms(record, slice(None))

    def block(cells: slice) -> tuple[np.ndarray, np.ndarray, float]:
        linear = replace(predictor, by_cell=predictor.by_cell[:, cells]).at(record, slice(None))
        score, weights, squares = link.by_node(record, cells, linear)
        return terms.T @ score, cell_information(terms, weights.astype(float)), squares

    blocks = slices(record.wet.shape[1], len(terms), 200_000)
    gradients, informations, squares = zip(*map_blocks(block, blocks), strict=True)
    return _ScoreSums(np.concatenate(gradients, axis=-1), np.concatenate(informations, axis=-1), sum(squares))


def _over_days(link: RainGlm, values: Table, dates: Dates, design: Design, predictor: LinearPredictor) -> _ScoreSums:
    def block(rows: slice) -> tuple[np.ndarray, np.ndarray, float]:
        terms = design.time_terms(dates, rows).astype(np.float32)
        score, weights = link.by_day(values[rows], predictor.at(dates, rows))
        return terms.T @ score, cell_information(terms, weights), float(np.vdot(score, score))

    size = 1 + 2 * design.harmonics + design.trend
    gradient, information = np.zeros((size, values.shape[1])), np.zeros((size, size, values.shape[1]))
    block_gradients, pearson = [], 0.0
    for block_gradient, block_information, squares in map_blocks(block, day_blocks(dates, values.shape[1])):
        gradient += block_gradient
        information += block_information
        pearson += squares
        block_gradients.append(design.gradient(block_gradient))
    return _ScoreSums(gradient, information, pearson, np.array(block_gradients))


@dataclass(frozen=True, eq=False)
class RainGlmFit:
    """A fitted regression of occurrence or amount, with the covariances of its coefficients."""

    estimate: Estimate
    predictor: LinearPredictor
    """The estimate's own with any offset added, or each cell's where `refine_by_cell` has refined it."""
    naive_covariance: np.ndarray
    """As R's glm reports it, taking cell-days to be independent."""
    clustered_covariance: np.ndarray
    parameters: float
    converged: bool


def fit_rain_glm(
    link: RainGlm,
    values: Table,
    dates: Dates,
    design: Design,
    *,
    offset: LinearPredictor | None = None,
    record: CondensedRecord | None = None,
) -> RainGlmFit:
    """Fit `OCCURRENCE`, P(wet) = Φ(predictor), or `AMOUNT`, mean = exp(predictor), to (day, cell) values in mm.

    With an `offset`, its baseline is kept and the coefficients are changes to its harmonics and trend. `record` saves
    condensing the values again.
    """
    record = record or condense(values, dates)
    intercept = link.start(record) if offset is None else 0.0
    start = partial(Newton, design, intercept, hold_intercept=offset is not None)

    def predictor(newton: Newton) -> LinearPredictor:
        own = newton.predictor
        if offset is None:
            return own
        return replace(own, by_cell=own.by_cell + offset.by_cell, trend=own.trend + offset.trend)

    def iterate(
        newton: Newton, over: Callable[[LinearPredictor], _ScoreSums], steps: int
    ) -> tuple[_ScoreSums, float, bool]:
        for _ in range(steps):
            found = over(predictor(newton))
            freedom = max(found.information[0, 0].sum() - len(design.names), 1)
            dispersion = max(found.pearson, 0) / freedom if link.dispersed else 1.0
            newton.step(found.gradient, found.information, dispersion=dispersion, largest=3.0)
            if newton.moved < _TOLERANCE:
                break
        return found, dispersion, newton.moved < _TOLERANCE

    # A fit that runs off, as in a season without rain, is too steep to interpolate and starts afresh.
    if not iterate(newton := start(), partial(_over_nodes, link, record, design), _ROUGH_STEPS)[2]:
        newton = start()
    found, dispersion, converged = iterate(newton, partial(_over_days, link, values, dates, design), 40)
    assert found.block_gradients is not None
    estimate = Estimate.of(newton)
    year = dates.year[[rows.start for rows in day_blocks(dates, values.shape[1])]]
    clustered = estimate.clustered_covariance(found.block_gradients, year)
    naive = dispersion * estimate.inverse_information
    return RainGlmFit(estimate, predictor(newton), naive, clustered, float(estimate.freedom.sum()), converged)


def refine_by_cell(
    link: RainGlm, values: Table, dates: Dates, record: CondensedRecord, shared: RainGlmFit, level_only: np.ndarray
) -> RainGlmFit:
    """Give each cell a level and seasonal cycle of its own, under the shared trend.

    A prior (sd 1 for the level, 0.3 for each harmonic) keeps a cell with few wet days near the shared fit. Cells
    marked `level_only` keep the shared cycle.
    """
    design, size = shared.estimate.design, len(shared.predictor.by_cell)
    precision = cell_prior(1, 0.3, size, level_only)

    def iterate(
        predictor: LinearPredictor, over: Callable[[LinearPredictor], _ScoreSums], steps: int
    ) -> tuple[LinearPredictor, bool]:
        for _ in range(steps):
            found, offset = over(predictor), predictor.by_cell - shared.predictor.by_cell
            step = cell_step(found.gradient[:size], found.information[:size, :size], offset, precision)
            predictor = replace(predictor, by_cell=predictor.by_cell + step / np.maximum(np.abs(step).sum(axis=0), 1))
            if np.abs(step).max() < 0.01:
                return predictor, True
        return predictor, False

    rough, near = iterate(shared.predictor, partial(_over_nodes, link, record, design), _ROUGH_STEPS)
    start = rough if near else shared.predictor
    predictor, converged = iterate(start, partial(_over_days, link, values, dates, design), 30)
    return replace(shared, predictor=predictor, parameters=predictor.by_cell.size + design.trend, converged=converged)


def occurrence_log_likelihood(values: Table, dates: Dates, predictor: LinearPredictor) -> float:
    """The probit log likelihood: Σ log Φ(predictor) over wet cell-days plus Σ log Φ(−predictor) over dry ones."""
    table = log_ndtr(np.column_stack([-_POINTS, _POINTS, _POINTS])).astype(np.float32)

    def block(rows: slice) -> float:
        linear = predictor.at(dates, rows).reshape(-1)
        _look_up(np.ravel(values[rows]), linear, table, np.empty_like(linear))
        return float(linear.sum())

    return sum(map_blocks(block, day_blocks(dates, values.shape[1])))
