"""The flat coordinates in which maps are drawn, with equal scales along both axes."""

from dataclasses import dataclass

import numpy as np
import shapely

from finescale.data.cells import Cells
from finescale.data.grid import CurvilinearGrid, Grid, Pair, wrap_longitude


@dataclass(frozen=True, eq=False)
class MapPlane:
    """Map coordinates: a grid's own (in km if it is projected), or without a grid longitude and latitude.

    Where x is an angle, it is multiplied by the cosine of `y_centre`, so that shapes look right.
    """

    grid: Grid | None
    x_centre: float = 0.0
    y_centre: float = 0.0

    @classmethod
    def of(cls, cells: Cells) -> "MapPlane":
        """The plane on which the cells are rectangles."""
        if cells.grid is None:
            return cls.around(*cells.lonlat)
        return cls(cells.grid, 0.0, float(cells.grid.y[cells.rows_columns[0]].mean()))

    @classmethod
    def around(cls, lon: np.ndarray, lat: np.ndarray) -> "MapPlane":
        """The plane of longitude and latitude that is centred on some points; north is up."""
        return cls(None, float(wrap_longitude(lon, lon[0]).mean()), float(lat.mean()))

    @property
    def scales(self) -> tuple[float, float]:
        """The factors from the grid's x and y, or from longitude and latitude, to the plane."""
        if self.grid is None or self.grid.wraps:
            return max(float(np.cos(np.radians(self.y_centre))), 0.1), 1.0
        return (1.0, 1.0) if isinstance(self.grid, CurvilinearGrid) else (0.001, 0.001)

    def from_lonlat(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """From degrees to x and y on the plane."""
        x, y = (wrap_longitude(lon, self.x_centre), lat) if self.grid is None else self.grid.from_lonlat(lon, lat)
        return x * self.scales[0], y * self.scales[1]

    def to_lonlat(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """From x and y on the plane to degrees."""
        x, y = x / self.scales[0], y / self.scales[1]
        return (wrap_longitude(x), np.clip(y, -90, 90)) if self.grid is None else self.grid.to_lonlat(x, y)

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

    def raster(self, cells: Cells, values: np.ndarray) -> tuple[np.ndarray, tuple[float, float, float, float]]:
        """Values on cells of this plane's grid as an image, bottom row first, and its left, bottom, right and top."""
        assert self.grid is not None
        rows, columns = cells.rows_columns
        image = np.full((np.ptp(rows) + 1, np.ptp(columns) + 1), np.nan, np.float32)
        image[rows - rows.min(), columns - columns.min()] = values
        left, right = self.grid.x_edges[[columns.min(), columns.max() + 1]] * self.scales[0]
        bottom, top = self.grid.y_edges[[rows.min(), rows.max() + 1]] * self.scales[1]
        return image, (left, bottom, right, top)


def cell_outlines(cells: Cells) -> shapely.Geometry:
    """The edges of some cells of a grid, in longitude and latitude."""
    assert cells.grid is not None
    return shapely.multipolygons(shapely.polygons(np.stack(cells.grid.corners(cells.index), axis=-1)))
