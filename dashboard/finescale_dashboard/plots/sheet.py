"""What all maps have in common: a Cartopy projection, a graticule and a scale."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import holoviews as hv
import numpy as np
from contourpy import contour_generator
from pyproj import Geod

from finescale.study.analysis import MapPlane
from finescale.study.analysis.geography import Box, wrap_longitude

STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)
"""The degrees that may lie between the lines of a graticule."""
MOST_LINES = 4.5
"""The most steps that a map spans."""
_NODES = 33
_REACH = 1e8  # metres: beyond any map, so that Cartopy clips nothing


def geoviews() -> Any:
    """GeoViews, which is slow to import and so waits for the first map."""
    import geoviews

    return geoviews


@lru_cache(64)
def _projection(definition: str) -> Any:
    from cartopy.crs import Projection

    projection = Projection(definition)
    projection.bounds, projection.threshold = (-_REACH, _REACH, -_REACH, _REACH), _REACH
    return projection


def degrees(value: float, axis: int) -> str:
    """A longitude (axis 0) or a latitude (axis 1) as it is written on a map, such as 10.5°E."""
    value = round(float(wrap_longitude(np.array(value))), 6)
    side = "" if abs(value) in (0, 180) else ("EW", "NS")[axis][value < 0]
    return f"{abs(value):g}°{side}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """The part of a plane that a map shows. `box` is its left, bottom, right and top in metres."""

    plane: MapPlane
    box: Box

    @property
    def projection(self) -> Any:
        """The plane as a Cartopy projection."""
        return _projection(self.plane.definition)

    @cached_property
    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        left, bottom, right, top = self.box
        return np.linspace(left, right, _NODES), np.linspace(bottom, top, _NODES)

    @cached_property
    def nodes(self) -> np.ndarray:
        """(2, row, column): longitudes and latitudes on an even mesh, bottom row first, unbroken at the date line."""
        lon, lat = np.nan_to_num(self.plane.to_lonlat(*np.meshgrid(*self._axes)), posinf=0, neginf=0)
        lon = np.unwrap(lon, period=360, axis=1)
        lon += (np.unwrap(lon[:, _NODES // 2], period=360) - lon[:, _NODES // 2])[:, None]
        return np.stack([lon, lat])

    @property
    def centre(self) -> tuple[float, float]:
        """The longitude and latitude of the middle."""
        lon, lat = self.nodes[:, _NODES // 2, _NODES // 2]
        return float(wrap_longitude(lon)), float(lat)

    @cached_property
    def true_scale(self) -> float:
        """The metres on the ground for each metre from left to right across the middle of the map."""
        lon, lat = self.nodes[:, _NODES // 2, _NODES // 2 : _NODES // 2 + 2]
        return float(Geod(ellps="WGS84").line_length(lon, lat) / np.diff(self._axes[0])[0]) or 1.0

    def _levels(self, axis: int) -> np.ndarray:
        low, high = self.nodes[axis].min(), self.nodes[axis].max()
        step = next((step for step in STEPS if (high - low) / step <= MOST_LINES), STEPS[-1])
        levels = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
        return levels[np.abs(levels) < 90] if axis else levels

    @cached_property
    def graticule(self) -> np.ndarray:
        """Meridians and parallels as (point, 2), with a row of NaN after each."""
        gap = np.full((1, 2), np.nan)
        tracers = [contour_generator(*self._axes, values) for values in self.nodes]
        lines: list[Any] = [
            line for axis in (0, 1) for level in self._levels(axis) for line in tracers[axis].lines(level)
        ]
        return np.concatenate([gap, *(part for line in lines for part in (line, gap))])

    def ticks(self, axis: int) -> dict[float, str]:
        """The labels of the meridians by x along the bottom (axis 0), or of the parallels by y along the left (1)."""
        edge, places = self.nodes[0, 0] if axis == 0 else self.nodes[1, :, 0], self._axes[axis]
        found = {}
        for level in self._levels(axis):
            for node in np.flatnonzero((edge[:-1] < level) != (edge[1:] < level)):
                share = (level - edge[node]) / (edge[node + 1] - edge[node])
                found[float(places[node] + share * (places[1] - places[0]))] = degrees(level, axis)
        return found

    def layer(self, kind: str, data: Any, **settings: Any) -> hv.Element:
        """A GeoViews element, such as "Points", whose x and y are on this sheet."""
        return getattr(geoviews(), kind)(data, kdims=["x", "y"], crs=self.projection, **settings)

    def lines(self, points: np.ndarray, group: str) -> hv.Element:
        """A layer of (point, 2) lines, broken by rows of NaN and styled by their `group`."""
        x, y = points.T.astype(np.float32) if len(points) else np.full((2, 1), np.nan)
        return self.layer("Path", [{"x": x, "y": y}], group=group)


GRATICULE = {"color": "#7d8894", "line_width": 0.5, "alpha": 0.45}
"""How meridians and parallels are drawn."""
