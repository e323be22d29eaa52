"""What is real in the demo: the two grids, the coast, and the facts of the nine catchments.

A place is given in km east and north of GRID's south-western cell, so it is also a column and a row.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS

from finescale.data import world
from finescale.data.cells import Cells
from finescale.data.grid import LONLAT, Grid, Pair

GRID = Grid(CRS.from_epsg(32633), 180_500.0 + 1000 * np.arange(280), 6_900_500.0 + 1000 * np.arange(320))
"""The window of the seNorge grid."""

PREDICTOR_GRID = Grid(LONLAT, 4.0 + 2 * np.arange(8), 60.0 + 1.5 * np.arange(6))

Place = tuple[float, float]


@dataclass(frozen=True)
class Gauge:
    """A gauged catchment. The outlet, the area in km² and the median elevation in metres are NVE's."""

    name: str
    outlet: Place
    area: float
    median_elevation: float
    course: tuple[Place, ...]
    """Roughly where the main valley runs, upstream from the outlet."""
    branches: tuple[tuple[Place, ...], ...] = ()

    @property
    def valleys(self) -> tuple[tuple[Place, ...], ...]:
        return (self.outlet, *self.course), *self.branches


GAUGES = (
    Gauge(
        "Gaulfoss", (79, 106), 3086.41, 735, ((80, 94), (96, 85), (116, 76), (138, 69)),
        branches=(((80, 94), (73, 84)), ((88, 89), (86, 67)), ((106, 80), (108, 65))),
    ),
    Gauge("Aamot", (58, 111), 282.36, 460, ((64, 105), (66, 94))),
    Gauge("Krinsvatn", (85, 183), 206.61, 348, ((92, 186), (101, 190))),
    Gauge("Oeyungen", (130, 230), 239.07, 294, ((124, 224), (117, 220))),
    Gauge("Trangen", (198, 247), 852.39, 558, ((216, 250), (236, 253), (250, 247), (262, 241))),
    Gauge("Veravatn", (188, 176), 176.13, 518, ((195, 179), (202, 186))),
    Gauge("Dillfoss", (160, 174), 479.64, 507, ((163, 169), (172, 165), (182, 162)), (((163, 169), (155, 168)),)),
    Gauge(
        "Hoeggaas", (138, 145), 494.72, 505, ((148, 153), (160, 155), (170, 150)),
        branches=(((148, 153), (149, 159), (155, 159)), ((163, 158), (160, 155), (165, 146))),
    ),
    Gauge("Kjeldstad", (125, 121), 145.0, 576, ((133, 122), (143, 120))),
)  # fmt: skip


def places(grid: Grid) -> Pair:
    """East and north, in km, of every cell of `grid`."""
    x, y = np.meshgrid(grid.x, grid.y) if grid.crs == GRID.crs else GRID.from_lonlat(*Cells.all_of(grid).lonlat)
    return (x.ravel() - GRID.x[0]) / 1000, (y.ravel() - GRID.y[0]) / 1000


def to_lonlat(points: np.ndarray) -> np.ndarray:
    """(point, 2) places as longitudes and latitudes."""
    return np.column_stack(GRID.to_lonlat(GRID.x[0] + 1000 * points[:, 0], GRID.y[0] + 1000 * points[:, 1]))


def _rim(grid: Grid) -> Pair:
    """Longitudes and latitudes along the outer edge of `grid`."""
    box = shapely.box(grid.x_edges[0], grid.y_edges[0], grid.x_edges[-1], grid.y_edges[-1])
    return grid.to_lonlat(*shapely.get_coordinates(shapely.segmentize(box, 20_000)).T)


def model_window(grid: Grid) -> Grid:
    """The smallest window of the EUR-11 grid that holds `grid`."""
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    crs = CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    europe = Grid(crs, np.round(-28.375 + 0.11 * np.arange(424), 3), np.round(-23.375 + 0.11 * np.arange(412), 3))
    rows, columns = Cells(europe, europe.around(*_rim(grid), margin=0)).rows_columns
    return Grid(crs, europe.x[np.unique(columns)], europe.y[np.unique(rows)])


@lru_cache(maxsize=4)
def on_land(grid: Grid = GRID, *, lakes: bool, margin: float = 0) -> np.ndarray:
    """A (row, column) mask of the cells whose centres lie `margin` km or more from the sea, and from any `lakes`."""
    lon, lat = _rim(grid)
    shore = world.land((lon.min() - 0.5, lat.min() - 0.5, lon.max() + 0.5, lat.max() + 0.5), lakes=lakes)
    projected = shapely.transform(shore, grid.from_lonlat, interleaved=False)
    return shapely.contains_xy(projected.buffer(-1000 * margin) if margin else projected, *np.meshgrid(grid.x, grid.y))
