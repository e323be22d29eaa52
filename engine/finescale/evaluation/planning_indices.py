"""Indices that people plan by, for each year and cell, and the return levels of yearly extremes.

They follow the ETCCDI's definitions, within calendar years. A year with gaps in a cell has no value there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from finescale.data.field import Field
from finescale.evaluation.value.sample import return_level

RETURN_PERIODS = (10, 20, 50, 100, 200)
_RAINY_DAY, _GROWTH, _GROWTH_DAYS = 1.0, 5.0, 6
_FIRST_OF_JULY = 181


@dataclass(frozen=True)
class PlanningIndex:
    """One number for each year and cell."""

    key: str
    title: str
    unit: str
    of_years: Callable[[np.ndarray], np.ndarray]
    """From (year, 365, cell) values, with NaN on the days that aren't covered, to (year, cell)."""
    relative: bool = False
    """Whether its change is told in per cent."""
    extreme: int = 0
    """1 for a yearly highest value and −1 for a lowest, which have return levels."""
    whole_year: bool = False
    """Whether it means nothing for data that cover part of the year."""


def _days_below(limit: float, years: np.ndarray) -> np.ndarray:
    return (years < limit).sum(axis=1)


def _days_above(limit: float, years: np.ndarray) -> np.ndarray:
    return (years > limit).sum(axis=1)


def _run_lengths(chosen: np.ndarray) -> np.ndarray:
    """For each day, how many chosen days in a row end on it."""
    day = np.arange(chosen.shape[1], dtype=np.int16)[:, None]
    return day - np.maximum.accumulate(np.where(chosen, np.int16(-1), day), axis=1)


def _growing_season(years: np.ndarray) -> np.ndarray:
    """From the first six days above 5 °C to the first six below it in the second half of the year."""

    def first_spell(chosen: np.ndarray, offset: int) -> np.ndarray:
        reached = _run_lengths(chosen) >= _GROWTH_DAYS
        return np.where(reached.any(axis=1), offset + reached.argmax(axis=1) - _GROWTH_DAYS + 1, 365)

    start, end = first_spell(years > _GROWTH, 0), first_spell(years[:, _FIRST_OF_JULY:] < _GROWTH, _FIRST_OF_JULY)
    return np.maximum(end - start, 0)


def _largest_sum(days: int, years: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(sum(years[:, day : day + 366 - days] for day in range(days)), axis=1)


def _mean(title: str) -> PlanningIndex:
    return PlanningIndex("mean", title, "°C", lambda years: np.nansum(years, 1) / np.isfinite(years).sum(1).clip(1))


GROWING_SEASON = PlanningIndex("growing_season", "Growing season", "days", _growing_season, whole_year=True)
_HIGHEST = PlanningIndex("highest", "Hottest day", "°C", partial(np.fmax.reduce, axis=1), extreme=1)
_LOWEST = PlanningIndex("lowest", "Coldest day", "°C", partial(np.fmin.reduce, axis=1), extreme=-1)
PLANNING_INDICES: dict[str, tuple[PlanningIndex, ...]] = {
    "tas": (
        _mean("Mean temperature"),
        PlanningIndex("frost_days", "Frost days, mean under 0 °C", "days", partial(_days_below, 0)),
        GROWING_SEASON,
        PlanningIndex("hot_days", "Hot days, mean over 20 °C", "days", partial(_days_above, 20)),
        _HIGHEST,
        _LOWEST,
    ),
    "tasmin": (
        _mean("Mean daily minimum"),
        PlanningIndex("frost_days", "Frost days, minimum under 0 °C", "days", partial(_days_below, 0)),
        PlanningIndex("tropical_nights", "Tropical nights, over 20 °C", "days", partial(_days_above, 20)),
        _LOWEST,
    ),
    "tasmax": (
        _mean("Mean daily maximum"),
        PlanningIndex("hot_days", "Hot days, maximum over 25 °C", "days", partial(_days_above, 25)),
        PlanningIndex("ice_days", "Ice days, maximum under 0 °C", "days", partial(_days_below, 0)),
        _HIGHEST,
    ),
    "pr": (
        PlanningIndex("total", "Total", "mm", partial(np.nansum, axis=1), relative=True),
        PlanningIndex("largest_1_day", "Largest 1-day rain", "mm", partial(_largest_sum, 1), True, 1),
        PlanningIndex("largest_5_days", "Largest 5-day rain", "mm", partial(_largest_sum, 5), True, 1),
        PlanningIndex(
            "dry_spell", "Longest dry spell", "days", lambda years: _run_lengths(years < _RAINY_DAY).max(axis=1)
        ),
    ),
}
"""By quantity."""


def yearly_indices(field: Field, indices: tuple[PlanningIndex, ...]) -> dict[str, np.ndarray]:
    """Each index as a (year, cell) array, by its key. South of the equator the growing year begins in July."""
    days = field.days
    numbers, row = np.unique(days.year, return_inverse=True)
    years = np.full((len(numbers), 365, len(field.cells)), np.nan, np.float32)
    years[row, days.day_of_year - 1] = field.values[:]
    counts = np.isfinite(years).sum(axis=1)
    complete, found = counts >= 0.97 * len(days.completed) / len(numbers), {}
    for index in indices:
        if index.whole_year and len(days.months) < 12:
            continue
        south = index.whole_year and field.cells.located and field.cells.lonlat[1].mean() < 0
        own = np.roll(years.reshape(-1, years.shape[2]), -_FIRST_OF_JULY, 0).reshape(years.shape) if south else years
        found[index.key] = np.where(complete, index.of_years(own), np.nan)
    return found


def known_mean(values: np.ndarray) -> float:
    """The mean of the values that are known; NaN if none is."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def return_levels(extremes: np.ndarray, sign: int) -> list[float]:
    """The level at each of `RETURN_PERIODS`, from (year, cell) yearly extremes: a GEV in each cell, then their mean."""
    return [sign * known_mean(return_level(sign * extremes, period)) for period in RETURN_PERIODS]
