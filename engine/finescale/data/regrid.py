"""Moving between a fine and a coarse grid: true overlap areas across two projections, and bilinear weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from finescale.common.blocks import slices
from finescale.common.progress import report_progress
from finescale.data.cells import Cells, Stations
from finescale.data.grid import EARTH_RADIUS_KM, Grid, Pair, to_cartesian, wrap_longitude

_SLIVER = 1e-4
"""An overlap under this share of the smaller cell is the rounding error of a shared edge."""


@dataclass(frozen=True, eq=False)
class Overlap:
    """How some fine cells lie on the coarse cells that they touch."""

    coarse: Cells
    areas: sparse.csr_array
    """(fine cell, coarse cell) in km²; a station counts as 1."""
    coverage: np.ndarray
    """The share of each coarse cell that the fine ones cover; 1 where either side is stations."""

    @cached_property
    def _weights(self) -> sparse.csr_array:
        return self.areas.T.tocsr().astype(np.float32)

    def average(self, values: np.ndarray) -> np.ndarray:
        """(…, fine cell) to (…, coarse cell): the area-weighted mean of the values that aren't NaN."""
        gaps = np.isnan(values)
        if not gaps.any():
            return (self._weights @ values.T).T / self._weights.sum(axis=1)
        with np.errstate(invalid="ignore"):
            return ((self._weights @ np.where(gaps, 0, values).T) / (self._weights @ (~gaps).astype(np.float32).T)).T


def nearest_cells(cells: Cells, others: Cells) -> np.ndarray:
    """For each of `cells`, the position in `others` of the closest."""
    if len(others) == 1:
        return np.zeros(len(cells), int)
    return KDTree(to_cartesian(*others.lonlat)).query(to_cartesian(*cells.lonlat))[1]


def distances(cells: Cells, others: Cells) -> np.ndarray:
    """In km along the great circle, from each of `cells` to the closest of `others`."""
    chords = KDTree(to_cartesian(*others.lonlat)).query(to_cartesian(*cells.lonlat))[0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS_KM), 1))


def _shares(fine: Grid, index: np.ndarray, coarse: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every overlap of the fine cells `index` with the coarse grid.

    Returns three arrays: the position in `index`, the coarse cell's index, and the share of the fine cell's area.
    """
    x, y = coarse.from_lonlat(*fine.corners(index))
    if coarse.wraps:
        x = wrap_longitude(x, x[:, :1])
    mapped = np.flatnonzero(np.isfinite(x + y).all(axis=1))
    x, y = x[mapped], y[mapped]

    def span(edges: np.ndarray, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first = np.maximum(np.searchsorted(edges, corners.min(axis=1), side="right") - 1, 0)
        return first, np.maximum(np.minimum(np.searchsorted(edges, corners.max(axis=1)), len(edges) - 1) - first, 0)

    (first_column, columns), (first_row, rows) = span(coarse.x_edges, x), span(coarse.y_edges, y)
    counts = rows * columns
    cell = np.repeat(np.arange(len(x)), counts)
    up, right = np.divmod(np.arange(len(cell)) - np.repeat(np.cumsum(counts) - counts, counts), columns[cell])
    row, column = first_row[cell] + up, first_column[cell] + right
    west, east = coarse.x_edges[column], coarse.x_edges[column + 1]
    south, north = coarse.y_edges[row], coarse.y_edges[row + 1]
    x, y = x[cell], y[cell]
    cut = (x.min(axis=1) < west) | (x.max(axis=1) > east) | (y.min(axis=1) < south) | (y.max(axis=1) > north)
    outlines = shapely.polygons(np.stack([x[cut], y[cut]], axis=-1))
    boxes = shapely.box(west[cut], south[cut], east[cut], north[cut])
    pieces = shapely.area(shapely.intersection(shapely.convex_hull(outlines), boxes))
    whole = shapely.area(outlines)
    share = np.ones(len(cell))
    share[cut] = np.where(pieces > _SLIVER * np.minimum(whole, shapely.area(boxes)), pieces / whole, 0)
    kept = share > 0
    return mapped[cell[kept]], (row * len(coarse.x) + column)[kept], share[kept]


def overlap(fine: Cells, coarse: Grid | Stations) -> Overlap:
    """Find the coarse cells that the fine cells touch, and the area of each overlap.

    A fine station belongs to the coarse cell that holds it. If the coarse side is stations, each fine cell belongs to
    the nearest.
    """
    cell, areas = np.arange(len(fine)), np.ones(len(fine))
    if isinstance(coarse, Stations):
        if fine.located and Cells.all_of(coarse).located:
            index = nearest_cells(fine, Cells.all_of(coarse))
        else:  # without positions, one model series serves all, and several are matched by name
            place = {name: number for number, name in enumerate(coarse.names)}
            index = np.array([0 if len(place) == 1 else place.get(fine.name(one), -1) for one in range(len(fine))])
    elif fine.grid is None:
        index = coarse.locate(*fine.lonlat)
    else:
        parts = []
        for block in slices(len(fine), 100):
            report_progress(block.start / len(fine))
            position, index, share = _shares(fine.grid, fine.index[block], coarse)
            parts.append((block.start + position, index, share * fine.grid.areas(fine.index[block])[position]))
        cell, index, areas = map(np.concatenate, zip(*parts, strict=True))
    touched, column = np.unique(index[index >= 0], return_inverse=True)
    matrix = sparse.csr_array((areas[index >= 0], (cell[index >= 0], column)), shape=(len(fine), len(touched)))
    coverage = np.ones(len(touched))
    if isinstance(coarse, Grid) and fine.grid is not None and len(touched):
        coverage = matrix.sum(axis=0) / coarse.areas(touched)
    return Overlap(Cells(coarse, touched), matrix, coverage)


def surrounding(cells: Cells, grid: Grid) -> Pair:
    """(cell, 4) indices of the grid's centres around each cell, and their bilinear weights."""
    x, y = map(np.nan_to_num, grid.from_lonlat(*cells.lonlat))
    rows, columns = grid.shape
    across, up = np.interp(x, grid.x, np.arange(columns))[:, None], np.interp(y, grid.y, np.arange(rows))[:, None]
    column, row = across.astype(int) + np.array([0, 1, 0, 1]), up.astype(int) + np.array([0, 0, 1, 1])
    weights = (1 - np.abs(column - across)) * (1 - np.abs(row - up))  # 0 beyond the last row and column
    return np.minimum(row, rows - 1) * columns + np.minimum(column, columns - 1), weights


def bilinear(fine: Cells, coarse: Cells) -> sparse.csr_array:
    """(fine cell, coarse cell) weights from the four centres around each fine cell.

    Centres that are not among `coarse` are left out; where none remains, the nearest is taken.
    """
    grid = coarse.grid
    if grid is None:
        raise ValueError("Bilinear weights need a grid")
    index, weights = surrounding(fine, grid)
    place = np.minimum(np.searchsorted(coarse.index, index), len(coarse) - 1)
    weights[coarse.index[place] != index] = 0
    if (alone := weights.sum(axis=1) < 1e-9).any():
        place[alone], weights[alone] = nearest_cells(fine[alone], coarse)[:, None], 1
    weights /= weights.sum(axis=1, keepdims=True)
    cell = np.nonzero(weights)[0]
    return sparse.csr_array((weights[weights > 0], (cell, place[weights > 0])), (len(fine), len(coarse)), np.float32)


def largest_overlap(fine: Cells, coarse: Cells) -> np.ndarray:
    """For each fine cell, the position in `coarse` of the cell that it overlaps most; failing any, of the nearest."""
    found = overlap(fine, coarse.layout)
    _, touched, place = np.intersect1d(found.coarse.index, coarse.index, return_indices=True)
    areas = found.areas[:, touched]
    alone = areas.sum(axis=1) == 0
    result = np.zeros(len(fine), int) if alone.all() else place[areas.argmax(axis=1)]
    if alone.any():
        result[alone] = nearest_cells(fine[alone], coarse)
    return result
