"""The catchments' shapes: grown around their main valleys until each has its true area."""

from bisect import bisect_left

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_array, csgraph

from finescale.data.catchment import Catchment
from finescale.data.demo.drainage import neighbours
from finescale.data.demo.noise import named_rng, texture
from finescale.data.demo.region import GAUGES, GRID, Place, on_land, to_lonlat


def cells_along(course: tuple[Place, ...]) -> np.ndarray:
    """The indices of the cells along a line of places, in order."""
    points = shapely.get_coordinates(shapely.segmentize(shapely.LineString(course), 0.4))
    columns, rows = np.rint(points).astype(int).T
    return np.ravel_multi_index((rows, columns), GRID.shape, mode="clip")


def grow_basins() -> np.ndarray:
    """Grow each basin outward from its valleys; a (row, column) array with the number of each cell's gauge, or −1."""
    rows, columns = GRID.shape
    first, second, length = neighbours(GRID.shape)
    effort = np.exp(0.5 * texture(named_rng("watersheds"), 1.5, 7, 0.8)[:rows, :columns]).ravel()
    inland = on_land(lakes=True, margin=1).ravel()
    basin = np.full(rows * columns, -1, np.int8)
    north, east = np.divmod(np.arange(len(basin)), columns)
    for number, gauge in sorted(enumerate(GAUGES), key=lambda item: item[1].area):
        valley = np.concatenate([cells_along(course) for course in gauge.valleys])
        away = np.array([east - gauge.outlet[0], north - gauge.outlet[1]])
        from_outlet = np.hypot(*away)
        upstream = np.subtract(gauge.course[0], gauge.outlet)
        below_outlet = (from_outlet < 12) & (upstream @ away < -0.2 * np.hypot(*upstream) * from_outlet)
        free = inland & (basin < 0) & ~below_outlet
        usable = free[first] & free[second]
        # Growth is slow near the outlet, so that the basin narrows towards it.
        cost = effort * (1 + 4 * np.exp(-from_outlet / (0.13 * np.sqrt(gauge.area))))
        weight = (length * (cost[first] + cost[second]))[usable]
        links = coo_array((weight, (first[usable], second[usable])), shape=(len(basin), len(basin)))
        distance = csgraph.dijkstra(links, directed=False, indices=valley, min_only=True, limit=100)
        others = (basin >= 0).reshape(GRID.shape)
        basin[_nearest(distance, valley, free.reshape(GRID.shape), others, round(gauge.area))] = number
    return basin.reshape(GRID.shape)


def _nearest(distance: np.ndarray, valley: np.ndarray, free: np.ndarray, others: np.ndarray, count: int) -> np.ndarray:
    """About `count` cells nearest the valley: one piece, without holes, narrow inlets or slivers towards `others`."""
    order = np.argsort(distance, kind="stable")

    def basin(taken: int) -> np.ndarray:
        inside = np.zeros(GRID.shape, bool)
        inside.flat[order[:taken]] = True
        hemmed_in = ndimage.uniform_filter(1.0 * (inside | others), 5) > 0.62
        pieces = ndimage.label(ndimage.binary_fill_holes(inside | others | (hemmed_in & free)) & ~others)[0].ravel()
        return np.flatnonzero(pieces == pieces[valley[len(valley) // 2]])

    return basin(bisect_left(range(count + 50), count, lo=count * 3 // 4, key=lambda taken: len(basin(taken))))


def outlines(basin: np.ndarray) -> list[Catchment]:
    """Each basin's outline, with the cells' corners rounded off."""
    catchments: list[Catchment] = []
    for number, gauge in enumerate(GAUGES):
        north, east = np.nonzero(basin == number)
        cells = shapely.coverage_union_all(shapely.box(east - 0.5, north - 0.5, east + 0.5, north + 0.5))
        ring = shapely.get_coordinates(cells.exterior)[:-1]
        ring = (ring + np.roll(ring, 1, axis=0)) / 2
        following = np.roll(ring, -1, axis=0)
        ring = np.stack([3 * ring + following, ring + 3 * following], axis=1).reshape(-1, 2) / 4
        # Ten metres between neighbours keep rounding from making them overlap.
        inset = shapely.Polygon(ring).buffer(-0.005, join_style="mitre").simplify(0.001)
        catchments.append(Catchment(gauge.name, shapely.transform(inset, to_lonlat)))
    return catchments
