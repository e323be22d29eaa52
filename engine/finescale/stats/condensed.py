"""A record of precipitation condensed to 144 weighted days, on which a regression can be iterated at next to no cost.

A score is a count or an amount times a smooth function of the date. Interpolating that function between four days of
each month and three years of the period turns the sum over all days into one over these nodes.
"""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import map_blocks
from finescale.common.storage import Table
from finescale.stats.seasons import Dates, day_blocks

_NODES_PER_MONTH, _YEAR_NODES = 4, 3


@dataclass(frozen=True, eq=False)
class CondensedRecord:
    """The (node,) dates, which lie between whole days and years, and four (node, cell) weighted sums.

    These are of the days with data, the wet days, the amounts and the squared amounts.
    """

    day_of_year: np.ndarray
    year: np.ndarray
    known: np.ndarray
    wet: np.ndarray
    amounts: np.ndarray
    squares: np.ndarray


def _interpolation(places: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's nodes over the span of some whole numbers, and Lagrange's (node, place) weights."""
    count = min(count, len(np.unique(places)))
    middle, half = (places.max() + places.min()) / 2, (np.ptp(places) + 1) / 2
    nodes = np.polynomial.legendre.leggauss(count)[0]
    weights = np.linalg.solve(np.vander(nodes, count).T, np.vander((places - middle) / half, count).T)
    return middle + half * nodes, weights


def condense(values: Table, dates: Dates) -> CondensedRecord:
    """Condense (day, cell) precipitation, with dry days as zeros and gaps as NaN, in one pass."""
    years, by_year = _interpolation(dates.year, _YEAR_NODES)
    days, by_day = [], []
    for month in np.unique(dates.month):
        within = dates.month == month
        nodes, own = _interpolation(dates.day_of_year[within], _NODES_PER_MONTH)
        days.append(nodes)
        by_day.append(np.zeros((len(nodes), len(within)), np.float32))
        by_day[-1][:, within] = own
    day_of_year, weights = np.concatenate(days), np.concatenate(by_day)

    def block(rows: slice) -> tuple[slice, np.ndarray]:
        first, last = np.flatnonzero(weights[:, rows].any(axis=1))[[0, -1]]
        used, found = slice(first, last + 1), values[rows]
        amounts = np.fmax(found, np.float32(0))
        parts = ~np.isnan(found), found > 0, amounts, np.square(amounts)
        return used, np.array([weights[used, rows] @ part.astype(np.float32, copy=False) for part in parts])

    sums = np.zeros((4, len(years), len(day_of_year), values.shape[1]), np.float32)
    blocks = day_blocks(dates, values.shape[1])
    for rows, (used, parts) in zip(blocks, map_blocks(block, blocks), strict=True):
        for node, weight in enumerate(by_year[:, rows.start].astype(np.float32)):
            sums[:, node, used] += weight * parts
    node_days, node_years = np.tile(day_of_year, len(years)), np.repeat(years, len(day_of_year))
    return CondensedRecord(node_days, node_years, *sums.reshape(4, -1, values.shape[1]))
