"""The catchments' shapes: grown around their main valleys until each has its true area."""

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_array, csgraph

from finescale.data.catchment import Catchment
from finescale.data.demo.drainage import neighbours
from finescale.data.demo.noise import generator, texture
from finescale.data.demo.region import GAUGES, GRID, Place, on_land, to_lonlat


def traced(course: tuple[Place, ...]) -> np.ndarray:
    """The cells along a line, in order."""
    points = shapely.get_coordinates(shapely.segmentize(shapely.LineString(course), 0.4))
    columns, rows = np.rint(points).astype(int).T
    return np.ravel_multi_index((rows, columns), GRID.shape, mode="clip")


def grow() -> np.ndarray:
    """A (row, column) array with the number of each cell's gauge, or −1."""
    rows, columns = GRID.shape
    first, second, length = neighbours(GRID.shape)
    effort = np.exp(0.75 * texture(generator("divides"), 4, 25, 1.2)[:rows, :columns]).ravel()
    inland = ndimage.binary_erosion(on_land(lakes=True), np.ones((3, 3)), iterations=2, border_value=1).ravel()
    basin = np.full(rows * columns, -1, np.int8)
    north, east = np.divmod(np.arange(len(basin)), columns)
    for number, gauge in sorted(enumerate(GAUGES), key=lambda item: item[1].area):
        valley = traced((gauge.outlet, *gauge.course))
        free = inland & (basin < 0)
        usable = free[first] & free[second]
        # Growth is slow near the outlet, so that the basin narrows towards it.
        from_outlet = np.hypot(east - gauge.outlet[0], north - gauge.outlet[1])
        cost = effort * (1 + 8 * np.exp(-from_outlet / (0.17 * np.sqrt(gauge.area))))
        weight = (length * (cost[first] + cost[second]))[usable]
        links = coo_array((weight, (first[usable], second[usable])), shape=(len(basin), len(basin)))
        distance = csgraph.dijkstra(links, directed=False, indices=valley, min_only=True, limit=100)
        basin[_nearest(distance, valley, round(gauge.area))] = number
    return basin.reshape(GRID.shape)


def _nearest(distance: np.ndarray, valley: np.ndarray, count: int) -> np.ndarray:
    """About `count` cells nearest the valley, as one piece without holes."""
    distance[valley] = 0
    order = np.argsort(distance, kind="stable")
    taken = count
    for _ in range(4):
        inside = np.zeros(GRID.shape, bool)
        inside.flat[order[:taken]] = True
        pieces = ndimage.label(ndimage.binary_fill_holes(inside))[0].ravel()
        cells = np.flatnonzero(pieces == pieces[valley[len(valley) // 2]])
        taken += count - len(cells)
    return cells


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
