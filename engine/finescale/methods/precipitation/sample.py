"""A sample of cells in the training years, as departures from the two regressions. Dependence is matched to these."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from finescale.common.blocks import map_blocks, seeded_sample
from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.stats.amounts import Amounts
from finescale.stats.local_amounts import PROBABILITIES, LocalAmounts, quantile_table
from finescale.stats.rain_correlation import RainExpansion
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import season_of

_SPREAD_CELLS, _NEIGHBOURS, _FEWEST_WET_DAYS = 80, 40, 20


@dataclass(frozen=True, eq=False)
class Departures:
    """(day, cell) observed less expected values, with 0 for a gap, in units of each cell's standard deviation."""

    values: np.ndarray
    sd: np.ndarray
    """The (day,) standard deviation that the regressions expect of them, over all cells and up to a factor."""


@dataclass(frozen=True, eq=False)
class RainSample:
    """The departures of wet days and of amounts at some cells, and how their rain depends on the latent fields."""

    cells: np.ndarray
    """Their positions among all the cells."""
    days: Days
    known: np.ndarray
    """(day, cell): False in a gap."""
    wet: Departures
    amounts: Departures
    expansions: tuple[RainExpansion, ...]
    """For a typical day of each season."""
    wet_days: np.ndarray
    """For each season, the count of days that are wet in the average cell."""
    rainy: np.ndarray
    """(cell,): whether it has enough wet days to show any dependence."""

    @property
    def season(self) -> np.ndarray:
        return season_of(self.days.month)

    def pooled(self, by_season: np.ndarray) -> np.ndarray:
        """Values with the seasons on the first axis, each pulled towards the year's as if that had 30 wet days."""
        year = np.average(by_season, axis=0, weights=self.wet_days + 1e-9)
        own_weights = self.wet_days / (self.wet_days + 30)
        return year + own_weights.reshape(4, *[1] * year.ndim) * (by_season - year)

    def amount_coefficients(self, coupling: np.ndarray) -> np.ndarray:
        """The (season, cell, …) coefficients of `RainExpansion.amounts`, given each season's coupling."""
        return np.array([each.amounts(one) for each, one in zip(self.expansions, coupling, strict=True)])

    def mean_over_cells(self, products: np.ndarray, departures: Departures) -> np.ndarray:
        """The mean of (season, cell, …) products of coefficients, with each cell weighted by its season's variance."""
        weights = np.eye(4)[self.season].T @ np.square(departures.values) + 1e-9
        return np.einsum("sc,scjk->sjk", weights / weights.sum(axis=1, keepdims=True), products)


def _chosen_cells(positions: np.ndarray) -> np.ndarray:
    """Cells from all over the area, and close neighbours of some of them, since a plain sample has few near pairs."""
    if len(positions) <= _SPREAD_CELLS + _NEIGHBOURS:
        return np.arange(len(positions))
    spread = seeded_sample(len(positions), _SPREAD_CELLS)
    ranks = np.random.default_rng(0).permutation(np.geomspace(1, len(positions) / _SPREAD_CELLS, _NEIGHBOURS))
    neighbours = [
        np.argsort(np.hypot(*(positions - positions[cell]).T), kind="stable")[int(rank)]
        for cell, rank in zip(spread[::2], ranks, strict=True)
    ]
    return np.union1d(spread, neighbours)


def _departures(differences: np.ndarray, variance: np.ndarray, days: Days) -> Departures:
    """Each cell's monthly mean is taken out too, or a misfit of the regressions would pass for memory."""
    known, in_month = ~np.isnan(differences), np.eye(12)[days.month - 1].T
    values, counts = np.where(known, differences, 0.0), in_month @ known
    np.subtract(values, (in_month @ values / np.maximum(counts, 1))[days.month - 1], out=values, where=known)
    values /= np.maximum(np.sqrt(np.einsum("tc,tc->c", values, values) / np.maximum(counts.sum(axis=0), 1)), 1e-9)
    return Departures(values, np.sqrt(variance @ (1 / variance.mean(axis=0)) / variance.shape[1]))


def sample_rain(
    field: Field, occurrence: LinearPredictor, amount: LinearPredictor, distribution: Amounts,
    local: LocalAmounts | None, *, keep_trend: bool,
) -> RainSample:  # fmt: skip
    """Compare up to 120 cells with the fitted regressions.

    Without `keep_trend` the generator won't simulate the observed trend, which then counts as variation between years.
    """
    days, cells = field.days, _chosen_cells(field.cells.positions)

    def at_cells(predictor: LinearPredictor) -> np.ndarray:
        predictor = predictor.at_cells(cells)
        if not keep_trend:
            predictor = replace(predictor, trend=0.0).with_level(predictor.level(days), days)
        return predictor.at(days, slice(None)).astype(float)

    with activity("Sampling the cells"):
        values = np.concatenate(list(map_blocks(lambda rows: field.values[rows, cells], days.year_blocks)))
    probit, log_mean = at_cells(occurrence), at_cells(amount)
    probit = np.clip(probit, -4, 4)
    chance, mean = ndtr(probit), np.exp(np.clip(log_mean, -5, np.log(max(np.nanmax(values, initial=0), 1))))
    quantiles = quantile_table(distribution, local and local.at_cells(cells), len(cells))
    season = season_of(days.month)
    variance = mean**2 * chance * ((quantiles**2 @ PROBABILITIES)[season] - chance)
    # A season's correlations are ruled by the days that vary most, so its typical day is weighted likewise.
    in_season = np.eye(4)[season].T + 1e-12
    typical = in_season @ (variance * probit) / (in_season @ variance)
    return RainSample(
        cells,
        days,
        ~np.isnan(values),
        _departures(np.sign(values) - chance, chance * (1 - chance), days),
        _departures(values - chance * mean, variance, days),
        tuple(map(RainExpansion, typical, quantiles)),
        np.bincount(season, (values > 0).mean(axis=1), 4),
        (values > 0).sum(axis=0) >= _FEWEST_WET_DAYS,
    )
