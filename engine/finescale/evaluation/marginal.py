"""What a field's values are like in some months: a statistic for each cell, days of equal rank, and quantiles."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.field import WET, Field
from finescale.data.grid import on_sphere
from finescale.evaluation.pairing import areal_mean
from finescale.stats.quantiles import ordered, quantiles
from finescale.stats.seasons import month_means

QQ_LEVELS = np.concatenate([[0.001, 0.002, 0.005], np.linspace(0.01, 0.99, 50), [0.995, 0.998, 0.999]])


def _mean_and_sd(values: np.ndarray, counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept = values if counted.all() else np.where(counted, values, np.float32(0))
    count = np.count_nonzero(counted, axis=1)
    with np.errstate(invalid="ignore"):
        mean = kept.sum(axis=1) / count
        return mean, np.sqrt(np.maximum(np.square(kept).sum(axis=1) / count - mean**2, 0))


def statistics(field: Field, months: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Maps by name. `lowest_day` and `highest_day` are the fields of the days with the most extreme areal mean."""
    chosen = np.isin(field.days.month, months)

    def block(cells: slice) -> dict[str, np.ndarray]:
        values = field.values[:, cells]
        sample = ordered(values if chosen.all() else values[chosen])
        known = ~np.isnan(sample)
        found = dict(zip(("mean", "sd"), _mean_and_sd(sample, known), strict=True))
        found["p05"], found["p95"] = quantiles(sample, np.array([0.05, 0.95])).T
        if field.variable == "precipitation":
            wet = sample >= WET
            found["wet_mean"], found["wet_sd"] = _mean_and_sd(sample, wet)
            with np.errstate(invalid="ignore"):
                found["wet_share"] = np.count_nonzero(wet, axis=1) / np.count_nonzero(known, axis=1)
        return found

    with activity("Making maps"):
        parts = list(map_blocks(block, slices(len(field.cells), len(field.days))))
        maps = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        # Ranks are taken within one realization: the extreme of many would be more extreme than any observed.
        first = np.cumsum(np.diff(field.days.number, prepend=field.days.number[0] - 1) <= 0) == 0
        series = np.where(chosen & first, areal_mean(field), np.nan)
    return maps | {
        "lowest_day": field.values[np.nanargmin(series)].copy(),
        "highest_day": field.values[np.nanargmax(series)].copy(),
    }


def bias(simulated: np.ndarray, observed: np.ndarray, *, relative: bool) -> np.ndarray:
    """The difference, or in percent of the observed value, which gives NaN where that is zero."""
    if not relative:
        return simulated - observed
    return 100 * (simulated - observed) / np.where(observed == 0, np.nan, observed)


@dataclass(frozen=True, eq=False)
class Series:
    """One cell's or the area's series, summarized."""

    quantiles: np.ndarray
    """At `QQ_LEVELS`, in the chosen months."""
    monthly: np.ndarray
    """The mean in each of the 12 months."""
    first_year: np.ndarray
    """The values of the first full year by calendar day, as a sample of the weather."""


def cell_at(cells: Cells, place: tuple[float, float]) -> int:
    """The cell nearest to a longitude and latitude."""
    return int(np.linalg.norm(on_sphere(*cells.lonlat) - on_sphere(*np.array(place)), axis=1).argmin())


def series(field: Field, months: tuple[int, ...], place: tuple[float, float] | None) -> Series:
    """Of the cell nearest to a longitude and latitude, or with none of the areal mean."""
    cell = None if place is None else cell_at(field.cells, place)
    values, days = areal_mean(field) if cell is None else np.asarray(field.values[:, cell], float), field.days
    rows = max(days.year_blocks, key=lambda year: year.stop - year.start)
    first_year = np.full(365, np.nan)
    first_year[days.day_of_year[rows] - 1] = values[rows]
    known = ~np.isnan(values)
    monthly = month_means(values[known], days.month[known])
    return Series(quantiles(ordered(values[np.isin(days.month, months), None]), QQ_LEVELS)[0], monthly, first_year)
