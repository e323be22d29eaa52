"""The distribution of a field's values in some months: maps of statistics, and the quantiles of one series."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.field import WET, Field
from finescale.data.grid import to_cartesian
from finescale.evaluation.pairing import areal_mean
from finescale.stats.quantiles import percentile, quantiles, sorted_samples
from finescale.stats.seasons import day_blocks, month_means

QQ_LEVELS = np.concatenate([[0.001, 0.002, 0.005], np.linspace(0.01, 0.99, 50), [0.995, 0.998, 0.999]])


def _sums(field: Field, chosen: np.ndarray, least: float) -> np.ndarray:
    """By cell, on the chosen days: the count of values; and the count, sum and squares of those from `least`."""

    def block(rows: slice) -> np.ndarray:
        values = field.values[rows] if chosen[rows].all() else field.values[rows][chosen[rows]]
        counted, ones = values >= least, np.ones(len(values), np.float32)
        kept = values if counted.all() else np.where(counted, values, np.float32(0))
        counts = (mask.view(np.uint8).sum(axis=0, dtype=np.uint16) for mask in (~np.isnan(values), counted))
        return np.array([*counts, ones @ kept, np.einsum("ij,ij->j", kept, kept)], float)

    return sum(map_blocks(block, day_blocks(field.days, len(field.cells))), start=np.zeros((4, len(field.cells))))


def _extreme_day(field: Field, chosen: np.ndarray, sign: int) -> np.ndarray:
    """The field on the day with the highest areal mean, or with a `sign` of −1 the lowest.

    Only the first realization counts: the extreme of many would be more extreme than any observed.
    """
    first = np.cumsum(np.diff(field.days.number, prepend=field.days.number[0] - 1) <= 0) == 0
    return field.values[np.nanargmax(np.where(chosen & first, sign * areal_mean(field), np.nan))].copy()


def statistic(field: Field, months: tuple[int, ...], name: str) -> np.ndarray:
    """One value for each cell over some months, by `name`.

    The names are mean, sd, p05, p95, wet_share, wet_mean and wet_sd, and lowest_day and highest_day for the field on
    the day with that areal mean.
    """
    chosen = np.isin(field.days.month, months)
    with activity("Making maps"), np.errstate(invalid="ignore"):
        if name in ("p05", "p95"):
            level, blocks = int(name[1:]), slices(len(field.cells), len(field.days))
            parts = map_blocks(lambda cells: percentile(field.values[:, cells][chosen], level), blocks)
            return np.concatenate(list(parts))
        if name in ("lowest_day", "highest_day"):
            return _extreme_day(field, chosen, 1 if name == "highest_day" else -1)
        known, count, total, squares = _sums(field, chosen, WET if name.startswith("wet_") else -np.inf)
        sd = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
        return {"share": count / known, "mean": total / count, "sd": sd}[name.removeprefix("wet_")]


def bias(simulated: np.ndarray, observed: np.ndarray, *, relative: bool) -> np.ndarray:
    """Simulated less observed; if `relative`, in percent of the observed value, and NaN where that is zero."""
    if not relative:
        return simulated - observed
    return 100 * (simulated - observed) / np.where(observed == 0, np.nan, observed)


@dataclass(frozen=True, eq=False)
class SeriesSummary:
    """One cell's or the area's series, summarized."""

    quantiles: np.ndarray
    """At `QQ_LEVELS`, in the chosen months."""
    monthly: np.ndarray
    """The mean in each of the 12 months."""
    first_year: np.ndarray
    """The values of the first full year by calendar day, as a sample of the weather."""


def cell_at(cells: Cells, place: tuple[float, float]) -> int:
    """The cell nearest to a longitude and latitude."""
    return int(np.linalg.norm(to_cartesian(*cells.lonlat) - to_cartesian(*np.array(place)), axis=1).argmin())


def summarize_series(field: Field, months: tuple[int, ...], place: tuple[float, float] | None) -> SeriesSummary:
    """Summarize the series of the cell nearest to a longitude and latitude, or with no `place` of the areal mean."""
    cell = None if place is None else cell_at(field.cells, place)
    values, days = areal_mean(field) if cell is None else np.asarray(field.values[:, cell], float), field.days
    rows = max(days.year_blocks, key=lambda year: year.stop - year.start)
    first_year = np.full(365, np.nan)
    first_year[days.day_of_year[rows] - 1] = values[rows]
    known = ~np.isnan(values)
    monthly = month_means(values[known], days.month[known])
    in_months = sorted_samples(values[np.isin(days.month, months), None])
    return SeriesSummary(quantiles(in_months, QQ_LEVELS)[0], monthly, first_year)
