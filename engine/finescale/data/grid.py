"""Grids: rows and columns of cells, and the way between their coordinates and longitude and latitude."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import CRS, Transformer
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

LONLAT = CRS.from_epsg(4326)
EARTH_RADIUS_KM = 6371.0

Pair = tuple[np.ndarray, np.ndarray]


def to_cartesian(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Cartesian positions in km from the Earth's centre, along a new last axis, for degrees on a sphere."""
    lon, lat = np.radians(lon), np.radians(lat)
    return EARTH_RADIUS_KM * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def wrap_longitude(lon: np.ndarray, around: np.ndarray | float = 0.0) -> np.ndarray:
    """The same longitudes within 180° of `around`."""
    return lon - 360.0 * np.round((lon - around) / 360.0)


def _edges(centres: np.ndarray, other_axis: np.ndarray) -> np.ndarray:
    """The n + 1 edges of n cells along an axis, halfway between their centres."""
    if len(centres) == 1:  # a single row or column has no spacing of its own: take its cells to be square
        half = (other_axis[1] - other_axis[0]) / 2
        return np.array([centres[0] - half, centres[0] + half])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


@dataclass(frozen=True, eq=False)
class Grid:
    """At least two cells, centred at ascending `x` and `y`: metres if `crs` is projected, degrees otherwise.

    A cell's index is `row * len(x) + column`.
    """

    crs: CRS
    x: np.ndarray
    y: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    @cached_property
    def x_edges(self) -> np.ndarray:
        return _edges(self.x, self.y)

    @cached_property
    def y_edges(self) -> np.ndarray:
        return _edges(self.y, self.x)

    @property
    def wraps(self) -> bool:
        """Whether x is an angle, so that x and x + 360 are one place."""
        return bool(self.crs.is_geographic)

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer.from_crs(self.crs, LONLAT, always_xy=True)

    def to_lonlat(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """From the grid's own coordinates to longitude (−180 to 180) and latitude."""
        lon, lat = self._transformer.transform(x, y)
        return wrap_longitude(np.asarray(lon)), np.asarray(lat)

    def from_lonlat(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """From longitude and latitude to the grid's own coordinates."""
        x, y = map(np.asarray, self._transformer.transform(lon, lat, direction="INVERSE"))
        return (wrap_longitude(x, (self.x[0] + self.x[-1]) / 2) if self.wraps else x), y

    def locate(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The index of the cell that holds each point; −1 outside the grid."""
        x, y = self.from_lonlat(lon, lat)
        column = np.searchsorted(self.x_edges, x, side="right") - 1
        row = np.searchsorted(self.y_edges, y, side="right") - 1
        inside = (column >= 0) & (column < len(self.x)) & (row >= 0) & (row < len(self.y))
        return np.where(inside, row * len(self.x) + column, -1)

    def corners(self, index: np.ndarray) -> Pair:
        """(cell, 4) longitudes and latitudes of the corners of the cells `index`, in order around each."""
        row, column = np.divmod(index, len(self.x))
        y = self.y_edges[row[:, None] + [0, 0, 1, 1]]
        return self.to_lonlat(self.x_edges[column[:, None] + [0, 1, 1, 0]], np.clip(y, -90, 90) if self.wraps else y)

    def areas(self, index: np.ndarray) -> np.ndarray:
        """The area of each cell on the globe, in km²."""
        corner = to_cartesian(*self.corners(index))
        return np.linalg.norm(np.cross(corner[:, 2] - corner[:, 0], corner[:, 3] - corner[:, 1]), axis=1) / 2

    def around(self, lon: np.ndarray, lat: np.ndarray, margin: int = 1) -> np.ndarray:
        """The indices of the cells in the smallest window that holds the points, widened by `margin` cells."""
        x, y = self.from_lonlat(lon, lat)
        known = np.isfinite(x) & np.isfinite(y)
        if not known.any():
            return np.empty(0, np.int64)

        def span(edges: np.ndarray, values: np.ndarray) -> np.ndarray:
            if values.max() < edges[0] or values.min() > edges[-1]:
                return np.empty(0, np.int64)
            first, last = np.searchsorted(edges, [values.min(), values.max()]) - 1
            return np.arange(max(first - margin, 0), min(last + margin + 1, len(edges) - 1))

        return (span(self.y_edges, y[known])[:, None] * len(self.x) + span(self.x_edges, x[known])).ravel()


@dataclass(frozen=True, eq=False)
class CurvilinearGrid(Grid):
    """A grid known only by the longitude and latitude of its centres; `x` and `y` count columns and rows."""

    lon: np.ndarray
    lat: np.ndarray

    @classmethod
    def from_centres(cls, lon: np.ndarray, lat: np.ndarray) -> "CurvilinearGrid":
        """The grid with these (row, column) longitudes and latitudes, at least two of each."""
        rows, columns = lon.shape
        lon = wrap_longitude(lon.astype(float), float(lon[rows // 2, columns // 2]))
        return cls(LONLAT, np.arange(columns, dtype=float), np.arange(rows, dtype=float), lon, lat.astype(float))

    @property
    def wraps(self) -> bool:
        return False

    @cached_property
    def _interpolate(self) -> RegularGridInterpolator:
        centres = np.stack([self.lon, self.lat], axis=-1)
        return RegularGridInterpolator((self.y, self.x), centres, bounds_error=False, fill_value=None)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(to_cartesian(self.lon, self.lat).reshape(-1, 3))

    def to_lonlat(self, x: np.ndarray, y: np.ndarray) -> Pair:
        place = self._interpolate((y, x))
        return wrap_longitude(place[..., 0]), place[..., 1]

    def from_lonlat(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        """The fractional column and row of each point, by Newton's method from the nearest centre."""
        wanted = np.stack([wrap_longitude(np.asarray(lon), self.lon.mean()), lat], axis=-1)
        y, x = np.divmod(np.asarray(self._tree.query(to_cartesian(lon, lat))[1], float), len(self.x))
        for _ in range(4):
            here = self._interpolate((y, x))
            slopes = np.stack([self._interpolate((y, x + 0.01)) - here, self._interpolate((y + 0.01, x)) - here], -1)
            step = 0.01 * np.linalg.solve(slopes, (wanted - here)[..., None])
            x, y = x + step[..., 0, 0], y + step[..., 1, 0]
        return x, y
