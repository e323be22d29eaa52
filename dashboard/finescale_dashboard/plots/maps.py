"""Maps of a value on each cell or station."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import holoviews as hv
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from finescale.study.analysis import Cells, MapPlane, Quantity
from finescale.study.analysis.geography import Box, padded, world
from finescale_dashboard.plots.base_map import BaseMap, base_map
from finescale_dashboard.plots.sheet import GRATICULE, Sheet, geoviews
from finescale_dashboard.plots.style import digest

ASPECT = 1.55
"""A map's width over its height."""
MAGNITUDE, TERRAIN, DIVERGING = "viridis", "YlOrBr", "RdBu_r"
"""Matplotlib's colour maps for what is not a quantity. The table of quantities has the others."""


@cache
def palette(name: str) -> list[str]:
    """A Matplotlib colour map as 128 hexadecimal colours."""
    return [to_hex(colour) for colour in colormaps[name](np.linspace(0, 1, 128))]


@dataclass(frozen=True)
class Scale:
    """A colour scale: the name of a Matplotlib colour map, and the values at its ends."""

    colours: str
    low: float
    high: float
    unit: str

    @classmethod
    def over(
        cls, maps: Sequence[np.ndarray], colours: str, unit: str, *, centred: bool = False, least: float = 1e-6
    ) -> "Scale":
        """One scale for several maps, at least `least` wide. The outermost values don't set it."""
        values = np.concatenate([[], *maps])
        values = values[np.isfinite(values)]
        low, high = np.quantile(values, [0.002, 0.998]) if len(values) else (0.0, 0.0)
        middle, half = (0.0, max(-low, high)) if centred else ((low + high) / 2, (high - low) / 2)
        return cls(colours, float(middle - max(half, least / 2)), float(middle + max(half, least / 2)), unit)

    @classmethod
    def of_bias(cls, maps: Sequence[np.ndarray], quantity: Quantity, *, least: float = 1e-6) -> "Scale":
        """One scale, white at zero, for maps of a quantity's bias or change."""
        return cls.over(maps, quantity.bias_colours, quantity.bias_units, centred=True, least=least)


@dataclass(frozen=True, eq=False)
class _Placement:
    """Where some cells lie on their sheet."""

    sheet: Sheet
    points: np.ndarray
    """Their centres; shape (cell, 2)."""
    pixels: np.ndarray
    """The cell at each pixel or −1, bottom row first. Stations have one empty pixel."""
    bounds: Box
    """Those of the pixels."""

    @cached_property
    def coast(self) -> np.ndarray:
        lon, lat = self.sheet.nodes
        west, east = lon.min() - 1, min(lon.max() + 1, lon.min() + 358)
        around = west, max(lat.min() - 1, -90), east, min(lat.max() + 1, 90)
        return self.sheet.plane.lines(world.land(around, lakes=False))


@lru_cache(16)
def _placement(layout: Any, index: bytes, mercator: bool) -> _Placement:
    cells = Cells(layout, np.frombuffer(index, np.int64))
    plane = MapPlane.of(cells, mercator=mercator)
    points = np.column_stack(plane.from_lonlat(*cells.lonlat))
    if cells.grid is None:
        x, y = np.concatenate([points - 30_000, points + 30_000]).T
        box = padded(x, y, ASPECT, 0.1)
        return _Placement(Sheet(plane, box), points, np.full((1, 1), -1), box)
    pixels, bounds = plane.pixels(cells)
    x, y = np.reshape(bounds, (2, 2)).T
    return _Placement(Sheet(plane, padded(x, y, ASPECT, 0.02)), points, pixels, bounds)


@dataclass(frozen=True, eq=False)
class Map:
    """One value for each cell: an image for a grid, dots for stations."""

    cells: Cells
    values: np.ndarray
    scale: Scale
    outline: shapely.Geometry | None = None
    """The catchment."""
    mesh: shapely.Geometry | None = None
    """The climate model's cells."""
    marked: tuple[float, float] | None = None
    """The longitude and latitude of a chosen cell."""
    stippled: np.ndarray | None = None
    """Whether each cell is to be marked as doubtful."""
    heights: np.ndarray | None = None
    """Of each cell, in metres."""
    tiled: bool = False
    """Whether it lies on a base map, in Web Mercator."""

    @cached_property
    def _placed(self) -> _Placement:
        return _placement(self.cells.layout, self.cells.index.astype(np.int64).tobytes(), self.tiled)

    @property
    def sheet(self) -> Sheet:
        return self._placed.sheet

    @property
    def plane(self) -> MapPlane:
        return self.sheet.plane

    @property
    def box(self) -> Box:
        return self.sheet.box

    @property
    def points(self) -> np.ndarray:
        """The cells' centres on the map's plane; shape (cell, 2)."""
        return self._placed.points

    @property
    def base_map(self) -> BaseMap | None:
        return base_map(*self.sheet.centre) if self.tiled else None

    @property
    def structure(self) -> tuple[Any, ...]:
        """Maps of equal structure can replace each other in place."""
        return self.cells.grid is None, self.scale.colours, self.base_map

    def image(self, values: np.ndarray) -> tuple[np.ndarray, Box]:
        """A value for each cell as an image, bottom row first, and its left, bottom, right and top."""
        return np.append(values, np.nan).astype(np.float32)[self._placed.pixels], self._placed.bounds

    def height_image(self) -> tuple[np.ndarray, Box]:
        """The heights as `image` gives them."""
        return (np.full((1, 1), np.nan), self.box) if self.heights is None else self.image(self.heights)

    @cached_property
    def digest(self) -> bytes:
        """A fingerprint of all that is drawn."""
        shapes = [shape and shape.wkb for shape in (self.outline, self.mesh)]
        return digest(self.cells.index, self.values, self.scale, self.box, self.marked, self.stippled, *shapes)

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Faint lines (the model's cells, or the coast around stations) and strong ones (catchment and chosen cell)."""
        nothing = np.empty((0, 2))
        faint = nothing if self.mesh is None else self.plane.lines(self.mesh)
        if self.cells.grid is None and not self.tiled:
            faint = self._placed.coast
        strong = [nothing if self.outline is None else self.plane.lines(self.outline)]
        if self.marked is not None:
            turn, radius = np.linspace(0, 2 * np.pi, 24), (self.box[3] - self.box[1]) / 28
            centre = np.column_stack(self.plane.from_lonlat(*np.array(self.marked)[:, None]))
            strong.append(centre + radius * np.column_stack([np.cos(turn), np.sin(turn)]))
        if self.stippled is not None:
            strong.append(self._stipples(self.stippled))
        return faint, np.concatenate(strong)

    def _stipples(self, chosen: np.ndarray) -> np.ndarray:
        """Tiny squares on the chosen cells, thinned so that they stay apart."""
        spacing = (self.box[3] - self.box[1]) / 16
        first_in_square = np.unique(np.floor(self.points / spacing), axis=0, return_index=True)[1]
        centres = self.points[first_in_square[chosen[first_in_square]]]
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1], [np.nan, np.nan]]) * spacing / 16
        return np.concatenate([[[np.nan, np.nan]], (centres[:, None] + corners).reshape(-1, 2)])

    def background(self) -> list[hv.Element]:
        """The layers that never change: the base map, if there is one."""
        return [geoviews().WMTS(self.base_map.address)] if self.base_map else []

    def element(self) -> hv.Overlay:
        """The map as an overlay of GeoViews elements."""
        sheet, value = self.sheet, hv.Dimension("value", range=(self.scale.low, self.scale.high))
        faint, strong = map(sheet.lines, self.lines(), ("Faint", "Strong"))
        graticule = sheet.lines(sheet.graticule, "Graticule")
        if self.cells.grid is None:
            names = [self.cells.name(cell) for cell in range(len(self.cells))]
            heights = np.full(len(names), np.nan) if self.heights is None else self.heights
            dots = sheet.layer("Points", (*self.points.T, self.values, names, heights), vdims=[value, "name", "height"])
            return hv.Overlay([faint, dots, strong, graticule])
        image, bounds = self.image(self.values)
        layer = sheet.layer("Image", image[::-1], bounds=bounds, vdims=[value], datatype=["image"])
        return hv.Overlay([layer, faint, strong, graticule])

    def options(self) -> list[hv.Options]:
        """How to draw `element`."""
        look = {"cmap": palette(self.scale.colours), "framewise": True}
        return [
            hv.opts.Image(alpha=0.7 if self.tiled else 1, **look),
            hv.opts.Points(color="value", size=13, line_color="#78828c", **look),
            hv.opts.Path("Faint", color="#6b7580", line_width=0.7, alpha=0.8),
            hv.opts.Path("Strong", color="black", line_width=1.4),
            hv.opts.Path("Graticule", **GRATICULE),
        ]

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The column names and a row for each cell, for a download."""
        return ["lon", "lat", self.scale.unit or "value"], np.column_stack([*self.cells.lonlat, self.values]).tolist()
