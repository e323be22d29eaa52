"""The change in precipitation that a fitted generator holds: a shift of its occurrence, and a rescaling of amounts."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from finescale.common.blocks import constant_runs, map_blocks, slices
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import TRACE
from finescale.methods.base import WeatherGenerator
from finescale.methods.change.path import (
    HEAVY_SHARE,
    LEAST_RATIO,
    SEASON_TAIL,
    WET_SHARE,
    YEAR_TAIL,
    ChangePath,
    heavy_rain,
)
from finescale.methods.change.seasons import SEASON_OF_MONTH, season_of
from finescale.methods.change.space import ChangeMap, NodeWeights
from finescale.methods.expectation import stratified_field
from finescale.stats.dense_fields import FEW_POINTS
from finescale.stats.quantiles import quantiles, sorted_samples
from finescale.stats.samples import quotient

_VALUES_TO_DRAW, _DAYS_TO_DRAW = 4_000_000, (2920, 40_000)
_LEAST_HEAVY = 1.0
"""In mm: a season whose heavy rain is less has no tail to change."""
_TILT_BOUNDS = -0.5, 1.0
"""Of the factor on heavy rain less that on light rain, over their mean. Within them, amounts keep their order."""


@dataclass(frozen=True, eq=False)
class RainClimate:
    """What a change must know of a generator's rain to come out as asked. Each array is (12, cell).

    The wet share is the month's own, and the rest are its season's.
    """

    wet_share: np.ndarray
    heavy: np.ndarray
    """The 99th percentile of all days, in mm."""
    tail_slope: np.ndarray
    """By what share of `heavy` the amount grows when it gets e times rarer."""
    ramp_mean: np.ndarray
    """The mean of min(amount / heavy, 1), weighted by the amount."""
    share_of_heavy: np.ndarray
    """The month's share of the days above the whole year's 99th percentile."""

    def at_cells(self, cells: np.ndarray) -> "RainClimate":
        """The climate of some of the cells."""
        return RainClimate(*(getattr(self, one.name)[:, cells] for one in fields(self)))


def rain_climate(generator: WeatherGenerator, days: Days, cells: Cells) -> RainClimate:
    """Summarize an unchanged generator from evenly spread draws, so that its marginals can be of any kind."""
    draws = int(np.clip(_VALUES_TO_DRAW // len(cells), *_DAYS_TO_DRAW))
    drawn = stratified_field(generator, days[days.year_blocks[0]], (0,), draws)
    month_of, season = drawn.days.month, season_of(drawn.days)

    def block(chosen: slice) -> np.ndarray:
        values = drawn.values[:, chosen]
        found = np.zeros((len(fields(RainClimate)), 12, values.shape[1]))
        share, heavy, slope, ramp, of_heavy = found
        yearly = heavy_rain(sorted_samples(values)).astype(np.float32)
        for month in days.months:
            sample = values[month_of == month]
            share[month - 1], of_heavy[month - 1] = (sample > 0).mean(axis=0), (sample > yearly).sum(axis=0)
        for own in np.unique(season):
            ordered, months = sorted_samples(values[season == own]), own == SEASON_OF_MONTH
            top = heavy[months] = heavy_rain(ordered)
            low, high = quantiles(ordered, 1 - HEAVY_SHARE * np.exp([1.0, -0.5])).T
            slope[months] = quotient((high - low) / 1.5, top, 0)
            end = np.maximum(top, _LEAST_HEAVY).astype(np.float32)
            ramp[months] = quotient(np.vecdot(ordered, np.minimum(ordered, end[:, None])) / end, ordered.sum(axis=1), 0)
        of_heavy[:] = quotient(of_heavy, of_heavy.sum(axis=0), 0)
        return found

    parts = map_blocks(block, slices(len(cells), len(drawn.days)))
    return RainClimate(*np.concatenate(list(parts), axis=2, dtype=np.float32))


@dataclass(frozen=True, eq=False)
class ImposedRain:
    """Changes how often it rains, and then each amount by a factor that runs from light to heavy rain.

    The two ends of the factor are set so that the total and the 99th percentile change as `path` asks.
    """

    path: ChangePath
    """At the nodes of `weights`."""
    weights: NodeWeights
    climate: RainClimate
    tails: bool
    """If False all amounts of a month change by one factor."""

    @classmethod
    def of(cls, path: ChangePath, change_map: ChangeMap, climate: RainClimate, *, tails: bool) -> "ImposedRain":
        """Lay a change on the model's cells over the fine ones."""
        at_nodes = replace(path, mean=change_map.at_nodes(path.mean), shape=change_map.at_nodes(path.shape))
        return cls(at_nodes, change_map.weights, climate, tails)

    def at_cells(self, cells: np.ndarray) -> "ImposedRain":
        """The change in some of the fine cells."""
        return replace(self, weights=self.weights.at_cells(cells), climate=self.climate.at_cells(cells))

    def shift(self, days: Days) -> np.ndarray:
        """What to add to the probit of a wet day, as (day, cell)."""
        found = np.empty((len(days), len(self.weights.nodes)), np.float32)
        for rows in constant_runs(days.year):
            found[rows] = self._remembered_terms(int(days.year[rows.start]))[0][days.month[rows] - 1]
        return found

    def rescaled(self, amounts: np.ndarray, days: Days) -> np.ndarray:
        """The changed (day, cell) amounts in mm, of rain that was drawn with `shift`. A dry day stays dry."""
        found, heavy = np.array(amounts, np.float32), np.maximum(self.climate.heavy, np.float32(_LEAST_HEAVY))
        for rows in constant_runs(days.year):
            _, light, tilt = self._remembered_terms(int(days.year[rows.start]))
            _rescale(found[rows], days.month[rows] - 1, light, tilt, heavy, TRACE)
        return found

    def _remembered_terms(self, year: int) -> np.ndarray:
        return (_terms_of_few if len(self.weights.nodes) <= FEW_POINTS else _monthly_terms)(self, year)

    def monthly_terms(self, year: int) -> np.ndarray:
        """(3, 12, cell): the shift of the probit, the factor on the lightest rain, and what heavy rain gets on top."""
        climate, shape = self.climate, np.maximum(self.weights.on_fine_cells(self.path.shape_in(year)), LEAST_RATIO)
        asked = self.weights.on_fine_cells(self.path.mean_in(year))
        before = np.clip(climate.wet_share, 1e-3, 1 - 1e-3)
        after = np.minimum(before * shape[:, WET_SHARE], (1 + before) / 2)
        probit = ndtri(before)
        shift = np.clip(ndtri(after) - probit, -1, 1)
        share = ndtr(probit + shift) / before
        level = np.maximum(asked, 0) / share

        tilt = np.zeros_like(level)
        if self.tails:
            usual = np.maximum(self.weights.on_fine_cells(self.path.window_mean(year)), LEAST_RATIO)
            # The year's heavy days may fall in other seasons than the model's, and should change as the model's do.
            from_seasons = np.exp((climate.share_of_heavy * np.log(usual * shape[:, SEASON_TAIL])).sum(axis=0))
            heavy = shape[:, SEASON_TAIL] * shape[:, YEAR_TAIL] / from_seasons
            # With more wet days, the 99th percentile falls on an amount that used to be rarer.
            source = np.maximum(1 + climate.tail_slope * np.log(share), 0.3)
            reach = np.maximum(np.minimum(source, 1) - climate.ramp_mean, 0.15)
            tilt = np.clip((heavy / source * share - 1) / reach, *_TILT_BOUNDS)
            tilt *= climate.heavy >= _LEAST_HEAVY
        light = level * (1 - tilt * climate.ramp_mean)
        return np.array([shift, light, level * tilt], np.float32)


_monthly_terms = lru_cache(maxsize=8)(ImposedRain.monthly_terms)
"""A year is simulated in several blocks of days, each of which asks twice."""
_terms_of_few = lru_cache(maxsize=512)(ImposedRain.monthly_terms)
"""On a few cells, dozens of realizations ask for the same years."""


@njit(nogil=True, cache=True)
def _rescale(
    amounts: np.ndarray, month: np.ndarray, light: np.ndarray, tilt: np.ndarray, heavy: np.ndarray, trace: float
) -> None:
    for day in range(len(amounts)):
        row = month[day]
        for cell in range(amounts.shape[1]):
            amount = amounts[day, cell]
            changed = amount * (light[row, cell] + tilt[row, cell] * min(amount / heavy[row, cell], np.float32(1)))
            amounts[day, cell] = max(changed, trace) if changed > 0 else np.float32(0)
