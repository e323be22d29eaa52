"""The flat coordinates in which maps are drawn: metres in a map projection."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from finescale.data.cells import Cells
from finescale.data.grid import CurvilinearGrid, Grid, Pair, wrap_longitude

_RADIUS = 6378137.0  # metres, as in Web Mercator
_DEGREE = _RADIUS * np.pi / 180
_MOST_PIXELS = 500


@dataclass(frozen=True, eq=False)
class MapPlane:
    """Map coordinates in metres: those of a projected grid, or else a cylinder's.

    The cylinder is equidistant and true at `y_centre`, around the grid's pole, which may be rotated. Without a grid
    it stands around the Earth's pole, and may be Web Mercator instead, as tiled base maps are.
    """

    grid: Grid | None
    x_centre: float = 0.0
    y_centre: float = 0.0
    mercator: bool = False

    @classmethod
    def of(cls, cells: Cells, *, mercator: bool = False) -> "MapPlane":
        """The plane on which the cells are rectangles, or one that touches them if their projection is unknown."""
        grid = cells.grid
        if grid is None or mercator:
            return cls.around(cells.longitudes, cells.lonlat[1], mercator=mercator)
        if isinstance(grid, CurvilinearGrid):
            lon, lat = (values[len(grid.y) // 2, len(grid.x) // 2] for values in (grid.lon, grid.lat))
            crs = CRS(proj="stere", lon_0=float(lon), lat_0=float(lat), datum="WGS84")
            return cls(Grid(crs, np.arange(2.0), np.arange(2.0)))
        return cls(grid, float(grid.x[0] + grid.x[-1]) / 2, float(grid.y[cells.rows_columns[0]].mean()))

    @classmethod
    def around(cls, lon: np.ndarray, lat: np.ndarray, *, mercator: bool = False) -> "MapPlane":
        """The cylinder that is centred on some points; north is up."""
        unbroken = lon if np.ptp(lon) > 180 and np.ptp(lon % 360) > 180 else wrap_longitude(lon, lon[0])
        return cls(None, float(unbroken.mean()), float(lat.mean()), mercator)

    @property
    def scales(self) -> tuple[float, float]:
        """The factors from the grid's x and y, or from longitude and latitude, to the plane."""
        if self.grid is not None and not self.grid.wraps:
            return 1.0, 1.0
        return _DEGREE * float(np.cos(np.radians(self._true_latitude))), _DEGREE

    @property
    def _true_latitude(self) -> float:
        return 0.0 if self.mercator else min(abs(self.y_centre), 84.0)

    @cached_property
    def definition(self) -> str:
        """The projection as PROJ reads it."""
        if self.grid is not None and not self.grid.wraps:
            return self.grid.crs.to_wkt()
        with warnings.catch_warnings(action="ignore"):  # that PROJ's parameters lose the datum's name
            own = {} if self.grid is None else self.grid.crs.to_dict()
        if own.get("proj") == "ob_tran":
            pole = f"+o_lat_p={own['o_lat_p']} +o_lon_p={own.get('o_lon_p', 0) - self.x_centre}"
            kind = f"+proj=ob_tran +o_proj=eqc {pole} +lon_0={own.get('lon_0', 0)}"
        else:
            kind = f"+proj={'merc' if self.mercator else 'eqc'} +lon_0={self.x_centre}"
        return f"{kind} +lat_ts={self._true_latitude} +x_0={self.x_centre * self.scales[0]} +R={_RADIUS} +type=crs"

    def from_lonlat(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """From degrees to x and y on the plane."""
        x, y = (wrap_longitude(lon, self.x_centre), lat) if self.grid is None else self.grid.from_lonlat(lon, lat)
        if self.mercator:
            y = np.degrees(np.arcsinh(np.tan(np.radians(np.clip(y, -85, 85)))))
        return x * self.scales[0], y * self.scales[1]

    def to_lonlat(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """From x and y on the plane to degrees."""
        x, y = x / self.scales[0], y / self.scales[1]
        if self.mercator:
            y = np.degrees(np.arctan(np.sinh(np.radians(y))))
        if self.grid is None:
            return wrap_longitude(x), np.clip(y, -90, 90)
        return self.grid.to_lonlat(x, np.clip(y, -90, 90) if self.grid.wraps else y)

    def lines(self, geometry: shapely.Geometry) -> np.ndarray:
        """The outlines of a geometry in longitude and latitude as (point, 2), with a NaN row after each."""
        parts = shapely.get_parts(shapely.get_parts(geometry))
        closed = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        points, part = shapely.get_coordinates([*shapely.get_rings(parts[closed]), *parts[~closed]], return_index=True)
        if len(points) == 0:
            return np.empty((0, 2))
        placed = np.column_stack(self.from_lonlat(*points.T))
        placed[~np.isfinite(placed).all(axis=1)] = np.nan
        ends = np.diff(part) != 0
        if self.grid is None or self.grid.wraps:  # a line that leaves by one side comes back by the other
            ends |= np.abs(np.diff(placed[:, 0])) > 180 * self.scales[0]
        return np.insert(placed, np.append(np.flatnonzero(ends) + 1, len(part)), np.nan, axis=0)

    def pixels(self, cells: Cells) -> tuple[np.ndarray, tuple[float, float, float, float]]:
        """An image of which of the cells lies at each pixel, or −1, bottom row first; and its left, bottom, right, top.

        On their own grid's plane a pixel is a cell. On any other the pixels are smaller, to follow the cells' edges.
        """
        grid = cells.grid
        assert grid is not None
        rows, columns = cells.rows_columns
        if grid is self.grid:
            image = np.full((np.ptp(rows) + 1, np.ptp(columns) + 1), -1)
            image[rows - rows.min(), columns - columns.min()] = np.arange(len(cells))
            left, right = grid.x_edges[[columns.min(), columns.max() + 1]] * self.scales[0]
            bottom, top = grid.y_edges[[rows.min(), rows.max() + 1]] * self.scales[1]
            return image, (left, bottom, right, top)
        x, y = self.from_lonlat(*grid.corners(cells.index))
        count = int(np.clip(4 * max(np.ptp(rows), np.ptp(columns)), 200, _MOST_PIXELS))
        shares = (np.arange(count) + 0.5) / count
        index = grid.locate(*self.to_lonlat(*np.meshgrid(x.min() + shares * np.ptp(x), y.min() + shares * np.ptp(y))))
        image = np.searchsorted(cells.index, index).clip(max=len(cells) - 1)
        return np.where(cells.index[image] == index, image, -1), (x.min(), y.min(), x.max(), y.max())


def cell_outlines(cells: Cells) -> shapely.Geometry:
    """The edges of some cells of a grid, in longitude and latitude."""
    assert cells.grid is not None
    return shapely.multipolygons(shapely.polygons(np.stack(cells.grid.corners(cells.index), axis=-1)))
