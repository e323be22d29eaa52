"""Each site's own skewness and tails: a quantile mapping from the generator's residuals to the observed ones.

Before it, a site's standardized residual is a multiple of the areal mean η plus a normal local part. After it, the
residual has the shape observed at that site in that season, with mean 0 and variance 1.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from finescale.common.blocks import each_block, slices
from finescale.stats.residuals import Fields
from finescale.stats.seasons import Dates

_BINS, _BIN_WIDTH = 112, 0.125
_SCORES = np.array([-3.2, -2.8, -2.4, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.4, 2.8, 3.2])
"""The normal scores at which the observed quantiles are read."""
_REACH = 1.2
"""Past the outermost of those scores a tail levels off, and goes at most this many standard deviations further."""
_STEP = 0.5
_KNOTS = np.arange(-6, 6.1, _STEP)
"""The residuals, in standard deviations, at which the mapping is tabulated. Beyond them it is constant."""
_ANGLES = np.linspace(0, 1.4, 12)
"""The mixtures cos · η + sin · normal whose distributions are tabulated. The last is as good as normal."""
_NEIGHBOURS = 0.25
"""The weight of the month before and the month after, beside a month's own days."""
_TAIL_DAYS = 0.5
"""A stretch of the tail with this many days beyond it gets half its own slope, and half that of the stretch before."""
_PRIOR_DAYS = 100.0
"""A season with this many observed days gets half its own shape, and half the area's."""


@njit(nogil=True, cache=True)
def _count(residuals: np.ndarray, counts: np.ndarray) -> None:
    for first in range(0, residuals.shape[1], 64):  # few enough cells for their counts to stay in the cache
        for day in range(len(residuals)):
            row = residuals[day, first : first + 64]
            for cell in range(len(row)):
                place = row[cell] * np.float32(1 / _BIN_WIDTH) + np.float32(_BINS / 2)
                if not np.isnan(place):
                    counts[np.uint64(first + cell), np.uint64(min(max(place, 0), _BINS - 1))] += 1


def monthly_histograms(fields: Fields, dates: Dates, cells: int) -> np.ndarray:
    """(12, cell, bin): how many standardized residuals fall in each narrow bin, in each month."""
    counts = np.zeros((12, cells, _BINS), np.uint16)

    def month(number: int) -> None:
        rows = np.flatnonzero(dates.month == number + 1)
        for block in slices(len(rows), cells, 500_000):
            _count(fields(rows[block]), counts[number])

    each_block(month, range(12))
    return counts


def seasonal_mean_and_sd(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From `monthly_histograms`, the (12, cell) moments of each month with its two neighbours at half weight."""
    values = (np.arange(_BINS, dtype=np.float32) + 0.5 - _BINS / 2) * _BIN_WIDTH
    monthly = np.array([own.astype(np.float32) @ np.vander(values, 3, increasing=True) for own in counts], np.float32)
    days, total, squares = np.moveaxis(monthly + (np.roll(monthly, 1, 0) + np.roll(monthly, -1, 0)) / 2, 2, 0)
    mean = total / np.maximum(days, 1)
    return mean, np.sqrt(np.maximum(squares / np.maximum(days, 1) - mean**2, 1e-4))


@njit(nogil=True, cache=True, error_model="numpy")
def _season_quantiles(counts: np.ndarray, month: int, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (cell, level) quantiles of a month with its two neighbours, and each cell's count of days."""
    quantiles, days = np.zeros((counts.shape[1], len(levels))), np.zeros(counts.shape[1])
    before, own, after = counts[(month + 11) % 12], counts[month], counts[(month + 1) % 12]
    pooled = np.empty(_BINS)
    for cell in range(len(days)):
        for place in range(_BINS):
            pooled[place] = own[cell, place] + _NEIGHBOURS * before[cell, place] + _NEIGHBOURS * after[cell, place]
        days[cell] = pooled.sum()
        place, below = 0, 0.0
        for level in range(len(levels) if days[cell] else 0):
            while below + pooled[place] < levels[level] * days[cell]:
                below += pooled[place]
                place += 1
            quantiles[cell, level] = place + (levels[level] * days[cell] - below) / pooled[place]
    return (quantiles - _BINS / 2) * _BIN_WIDTH, days


def _ramps(scores: np.ndarray) -> np.ndarray:
    """(stretch, score): a curve's values are its slopes between the `_SCORES` times these; the outer ones run on."""
    low, high = np.append(-np.inf, _SCORES[1:-1]), np.append(_SCORES[1:-1], np.inf)
    return np.clip(scores, low[:, None], high[:, None]) - np.clip(0, low, high)[:, None]


def _observed_curves(counts: np.ndarray, month: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's quantile as a curve over the normal score, with mean 0 and variance 1.

    Returns the (cell, stretch) slopes, the (cell,) values at score 0, and the counts of days.
    """
    quantiles, days = _season_quantiles(counts, month, ndtr(_SCORES))
    slopes, middle = np.diff(quantiles) / np.diff(_SCORES), len(_SCORES) // 2
    for outer in range(middle + 1, len(_SCORES) - 1):
        beyond = days * ndtr(-_SCORES[outer + 1])
        trust = beyond / (beyond + _TAIL_DAYS)
        for stretch, inner in ((outer, outer - 1), (-1 - outer, -outer)):
            slopes[:, stretch] = trust * slopes[:, stretch] + (1 - trust) * slopes[:, inner]
    scores = np.linspace(-5, 5, 201)
    ramps, chances = _ramps(scores), np.exp(-(scores**2) / 2)
    variance = ((slopes @ np.cov(ramps, aweights=chances, ddof=0)) * slopes).sum(axis=1, keepdims=True)
    slopes /= np.sqrt(np.maximum(variance, 1e-12))
    return slopes, -slopes @ np.average(ramps, axis=1, weights=chances), days


def _mixture_scores(values: np.ndarray, chances_below: np.ndarray) -> np.ndarray:
    """(angle, knot): the normal scores of the `_KNOTS` under cos · η + sin · normal.

    η has mean 0 and variance 1, and is given by its distribution function at some rising values.
    """
    normal = np.linspace(-5, 5, 61)
    weights = np.exp(-(normal**2) / 2)
    areal = (_KNOTS[:, None] - np.sin(_ANGLES)[:, None, None] * normal) / np.cos(_ANGLES)[:, None, None]
    below = np.interp(areal, values, chances_below) @ weights / weights.sum()
    return ndtri(np.clip(below, 1e-9, 1 - 1e-9))


@njit(nogil=True, cache=True, fastmath=True)
def _tabulate(
    scores: np.ndarray, angle: np.ndarray, slopes: np.ndarray, middle: np.ndarray, trust: np.ndarray, table: np.ndarray
) -> None:
    """Fill (cell, knot) with each cell's curve at the knots' scores, blended with the knots themselves."""
    curve = np.zeros(len(_SCORES))
    for cell in range(len(table)):
        for stretch in range(len(_SCORES) - 1):
            curve[stretch + 1] = curve[stretch] + slopes[cell, stretch] * (_SCORES[stretch + 1] - _SCORES[stretch])
        row, stretch = min(int(angle[cell]), len(scores) - 2), 0
        for knot in range(len(_KNOTS)):
            score = scores[row, knot] + (angle[cell] - row) * (scores[row + 1, knot] - scores[row, knot])
            while stretch < len(_SCORES) - 2 and score > _SCORES[stretch + 1]:
                stretch += 1
            within, slope = min(max(score, _SCORES[0]), _SCORES[-1]), slopes[cell, stretch]
            rise = curve[stretch] - curve[len(_SCORES) // 2] + slope * (within - _SCORES[stretch])
            if score != within:
                rise += min(slope, 1) * _REACH * np.tanh((score - within) / _REACH)
            table[cell, knot] = trust[cell] * (middle[cell] + rise) + (1 - trust[cell]) * _KNOTS[knot]


@njit(nogil=True, cache=True, fastmath=True)
def _reshape(residuals: np.ndarray, month: np.ndarray, scale: np.ndarray, shift: np.ndarray, table: np.ndarray) -> None:
    last = np.float32(table.shape[2] - 1.001)
    for first in range(0, residuals.shape[1], 128):  # few enough cells for their tables to stay in the cache
        for day in range(len(residuals)):
            row, curves = residuals[day, first : first + 128], table[month[day], first:]
            factor, offset = scale[month[day], first:], shift[month[day], first:]
            for cell in range(len(row)):
                row[cell] = min(max(row[cell] * factor[cell] + offset[cell], np.float32(0)), last)
            for cell in range(len(row)):
                knot = np.uint32(row[cell])
                low = curves[cell, knot]
                row[cell] = low + (row[cell] - np.float32(knot)) * (curves[cell, knot + np.uint32(1)] - low)


@dataclass(frozen=True, eq=False)
class SiteShapes:
    """A rising curve for each month and cell, from the generator's standardized residual to one of the site's shape."""

    mean: np.ndarray
    """(12, cell): of the residual that goes in."""
    sd: np.ndarray
    """(12, cell): of the residual that goes in."""
    table: np.ndarray
    """(12, cell, knot): what comes out at −6, −5.5, … 6 standard deviations."""

    def apply(self, residuals: np.ndarray, month: np.ndarray) -> None:
        """Reshape (day, cell) residuals in place; `month` is each day's, from 1 to 12."""
        scale = 1 / (np.float32(_STEP) * self.sd)
        _reshape(residuals, month - 1, scale, np.float32(-_KNOTS[0] / _STEP) - self.mean * scale, self.table)

    def at_cells(self, kept: np.ndarray) -> "SiteShapes":
        """The same for the cells that a mask keeps."""
        return SiteShapes(*(part.compress(kept, axis=1) for part in (self.mean, self.sd, self.table)))


def fit_site_shapes(
    counts: np.ndarray, areal: dict[int, tuple[np.ndarray, np.ndarray]], loading: np.ndarray, local_variance: np.ndarray
) -> SiteShapes:
    """The mapping from loading · η + a normal local part to the shapes in the `monthly_histograms`.

    `loading` and `local_variance` are (12, cell). `areal` has, for each month from 0 to 11 that is to be fitted, some
    rising values of η and its distribution function at them.
    """
    mean, sd = np.zeros(loading.shape, np.float32), np.ones(loading.shape, np.float32)
    table = np.tile(_KNOTS.astype(np.float32), (*loading.shape, 1))
    for month, (values, below) in areal.items():
        centres, chances = (values[1:] + values[:-1]) / 2, np.diff(below)
        centre = np.average(centres, weights=chances)
        spread = max(np.sqrt(np.average((centres - centre) ** 2, weights=chances)), 1e-6)
        shared, own = loading[month] * spread, np.sqrt(local_variance[month])
        mean[month], sd[month] = loading[month] * centre, np.maximum(np.hypot(shared, own), 1e-6)
        angle = np.minimum(np.arctan2(own, shared), _ANGLES[-1]) / _ANGLES[1]
        slopes, middle, days = _observed_curves(counts, month)
        trust = days**2 / (days**2 + _PRIOR_DAYS**2)
        _tabulate(_mixture_scores((values - centre) / spread, below), angle, slopes, middle, trust, table[month])
    return SiteShapes(mean, sd, table)
