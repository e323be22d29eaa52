"""Amounts whose distribution differs between cells and seasons, held as quantiles at fixed normal scores."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import ndtr

from finescale.common.blocks import map_blocks, slices
from finescale.common.storage import Table
from finescale.stats.amounts import Amounts
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import Dates, day_blocks, season_of

_LOWEST_SCORE, _SCORE_STEP = -3.5, 0.25
SCORES = _LOWEST_SCORE + _SCORE_STEP * np.arange(37)
"""The normal scores at which quantiles are tabulated. Between them a quantile is linear, and beyond them constant."""
# The histograms of log ratios: the lowest edge, the width of a bin, and their number.
_LOWEST_LOG, _BIN, _BINS = -7.0, 0.05, 240
_PRIOR_DAYS = 20
"""The spacing of two quantiles with n values between them is known to 1/√n, and climates differ by about 1/√20."""


def score_weights(scores: np.ndarray) -> np.ndarray:
    """The weights, along a new last axis, that interpolate a table at `SCORES` to the given normal scores."""
    place = (np.clip(scores, SCORES[0], SCORES[-1]) - _LOWEST_SCORE) / _SCORE_STEP
    return np.maximum(1 - np.abs(place[..., None] - np.arange(len(SCORES))), 0)


_FINE_SCORES = np.linspace(-7, 7, 1401)
PROBABILITIES = np.average(score_weights(_FINE_SCORES), axis=0, weights=np.exp(-(_FINE_SCORES**2) / 2))
"""A table of quantiles at `SCORES` times these gives the distribution's mean."""


@dataclass(frozen=True, eq=False)
class LocalAmounts:
    """How the distribution of amount / mean departs from the area's in each season and cell."""

    factors: np.ndarray
    """(season, cell, score): what the area's quantiles at `SCORES` are multiplied by, up to a common scale."""
    least: float
    """The smallest amount of a wet day in mm, which is 1 in a record of whole millimetres."""

    def at_cells(self, kept: np.ndarray) -> "LocalAmounts":
        """Those of the cells that a mask or an index keeps."""
        return LocalAmounts(self.factors[:, kept], self.least)


def quantile_table(distribution: Amounts, local: LocalAmounts | None, cells: int) -> np.ndarray:
    """The (season, cell, score) quantiles of amount / mean at `SCORES`, each distribution with mean 1."""
    quantiles = distribution.exceeded(ndtr(-SCORES))
    if local is not None:
        quantiles = np.maximum.accumulate(quantiles * local.factors, axis=-1)
    quantiles = quantiles / (quantiles @ PROBABILITIES)[..., None]
    return np.ascontiguousarray(np.broadcast_to(quantiles, (4, cells, len(SCORES))), np.float32)


@njit(nogil=True, cache=True)
def _count(amounts: np.ndarray, log_ratios: np.ndarray, histograms: np.ndarray) -> float:
    """Add the wet days of (day, cell) amounts to each cell's histogram of log ratios; return the smallest amount."""
    least = np.float32(np.inf)
    for day in range(len(amounts)):
        for cell in range(amounts.shape[1]):
            if amounts[day, cell] > 0:
                least = min(least, amounts[day, cell])
                place = (log_ratios[day, cell] - _LOWEST_LOG) * (1 / _BIN)
                histograms[cell, np.uint32(min(max(place, 0.0), _BINS - 1.0))] += 1
    return float(least)


@njit(nogil=True, cache=True)
def _spacings(histograms: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """For each (row, bin) histogram, the steps in log ratio from each quantile to the next; zeros if it is empty."""
    quantiles = np.zeros((len(histograms), len(levels)))
    for row in range(len(histograms)):
        counts = histograms[row]
        total, below, at = counts.sum(), 0.0, 0
        for level in range(len(levels) if total else 0):
            while below + counts[at] < levels[level] * total:
                below += counts[at]
                at += 1
            quantiles[row, level] = _BIN * (at + (levels[level] * total - below) / counts[at])
    return quantiles[:, 1:] - quantiles[:, :-1]


def fit_local_amounts(values: Table, dates: Dates, log_mean: LinearPredictor) -> LocalAmounts:
    """Fit each season's and cell's own quantiles to (day, cell) amounts in mm, pulled towards the area's.

    What is pulled is the step in log ratio between neighbouring quantiles, with the weight n / (n + 20) for a step
    that spans n wet days. So a cell has its own body and the area's far tail, and its quantiles stay in order. A
    cell's season is pulled towards the area's step plus the departures of that season and of that cell.
    """
    cells, levels, seasons = values.shape[1], ndtr(SCORES), season_of(dates.month)
    histograms = np.zeros((4, cells, _BINS), np.uint16)

    def count_season(season: int) -> float:
        least = np.inf
        for block in day_blocks(dates, cells):
            if len(rows := block.start + np.flatnonzero(seasons[block] == season)):
                amounts = values[rows]
                log_ratios = np.log(np.fmax(amounts, np.float32(1e-6)))
                log_ratios -= log_mean.at(dates, rows)
                least = min(least, _count(amounts, log_ratios, histograms[season]))
        return least

    def pulled(own: np.ndarray, wet_days: np.ndarray, towards: np.ndarray) -> np.ndarray:
        spanned = wet_days[:, None] * np.diff(levels)
        return towards + spanned / (spanned + _PRIOR_DAYS) * (_spacings(own.astype(float), levels) - towards)

    least = min(map_blocks(count_season, range(4)))
    wet_days, by_season = histograms.sum(axis=2, dtype=float), histograms.sum(axis=1, dtype=float)
    area = _spacings(by_season.sum(axis=0, keepdims=True), levels)
    # Cells share their storms, so the area's season counts for no more days than its wettest cell has.
    of_season = pulled(by_season, wet_days.max(axis=1), area)
    factors = np.ones((4, cells, len(SCORES)), np.float32)
    for some in slices(cells, 4 * _BINS):
        of_cell = pulled(histograms[:, some].sum(axis=0), wet_days[:, some].sum(axis=0), area)
        for season in range(4):
            expected = np.maximum(of_season[season] + of_cell - area, 0)
            steps = pulled(histograms[season, some], wet_days[season, some], expected)
            factors[season, some, 1:] = np.exp(np.cumsum(steps - area, axis=1))
    return LocalAmounts(factors, float(least))
