"""Maps of a value on each cell or station."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import holoviews as hv
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from finescale.study.analysis import Cells, MapPlane, Quantity
from finescale.study.analysis.geography import Box, padded, world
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


def outline_layer(lines: np.ndarray, group: str) -> hv.Curve:
    """A layer of (point, 2) lines, broken by rows of NaN and styled by their `group`."""
    return hv.Curve(lines if len(lines) else np.full((1, 2), np.nan), "x", "y", group=group)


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

    @cached_property
    def plane(self) -> MapPlane:
        return MapPlane.of(self.cells)

    @cached_property
    def points(self) -> np.ndarray:
        """The cells' centres on the map's plane; shape (cell, 2)."""
        return np.column_stack(self.plane.from_lonlat(*self.cells.lonlat))

    @cached_property
    def box(self) -> Box:
        """The part of the plane that is shown: left, bottom, right and top."""
        if self.cells.grid is None:
            x, y = np.concatenate([self.points - 0.3, self.points + 0.3]).T
            return padded(x, y, ASPECT, 0.1)
        x, y = np.reshape(self.plane.raster(self.cells, self.values)[1], (2, 2)).T
        return padded(x, y, ASPECT, 0.02)

    @property
    def structure(self) -> tuple[Any, ...]:
        """Maps of equal structure can replace each other in place."""
        return self.cells.grid is None, self.scale.colours

    @cached_property
    def digest(self) -> bytes:
        """A fingerprint of all that is drawn."""
        shapes = [shape and shape.wkb for shape in (self.outline, self.mesh)]
        return digest(self.cells.index, self.values, self.scale, self.box, self.marked, self.stippled, *shapes)

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Faint lines (the model's cells, or the coast around stations) and strong ones (catchment and chosen cell)."""
        nothing, mesh = np.empty((0, 2)), self.mesh
        if self.cells.grid is None:
            (west, east), (south, north) = self.plane.to_lonlat(*np.reshape(self.box, (2, 2)).T)
            mesh = (
                world.land((west - 1, max(south - 1, -90), east + 1, min(north + 1, 90)), lakes=False)
                if west < east
                else None
            )
        strong = [nothing if self.outline is None else self.plane.lines(self.outline)]
        if self.marked is not None:
            turn, radius = np.linspace(0, 2 * np.pi, 24), (self.box[3] - self.box[1]) / 28
            centre = np.column_stack(self.plane.from_lonlat(*np.array(self.marked)[:, None]))
            strong.append(centre + radius * np.column_stack([np.cos(turn), np.sin(turn)]))
        if self.stippled is not None:
            strong.append(self._stipples(self.stippled))
        return nothing if mesh is None else self.plane.lines(mesh), np.concatenate(strong)

    def _stipples(self, chosen: np.ndarray) -> np.ndarray:
        """Tiny squares on the chosen cells, thinned so that they stay apart."""
        spacing = (self.box[3] - self.box[1]) / 16
        first_in_square = np.unique(np.floor(self.points / spacing), axis=0, return_index=True)[1]
        centres = self.points[first_in_square[chosen[first_in_square]]]
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1], [np.nan, np.nan]]) * spacing / 16
        return np.concatenate([[[np.nan, np.nan]], (centres[:, None] + corners).reshape(-1, 2)])

    def element(self) -> hv.Overlay:
        """The map as a HoloViews overlay."""
        value = hv.Dimension("value", range=(self.scale.low, self.scale.high))
        faint, strong = self.lines()
        if self.cells.grid is None:
            names = [self.cells.name(cell) for cell in range(len(self.cells))]
            dots = hv.Points((*self.points.T, self.values, names), vdims=[value, "name"])
            return hv.Overlay([outline_layer(faint, "Faint"), dots, outline_layer(strong, "Strong")])
        image, bounds = self.plane.raster(self.cells, self.values)
        layer = hv.Image(image[::-1], bounds=bounds, vdims=[value], datatype=["image"])
        return hv.Overlay([layer, outline_layer(faint, "Faint"), outline_layer(strong, "Strong")])

    def options(self) -> list[hv.Options]:
        """How to draw `element`."""
        look = {"cmap": palette(self.scale.colours), "framewise": True}
        return [
            hv.opts.Image(hover_tooltips=[("value", "@image{0,0.[000]}")], **look),
            hv.opts.Points(
                color="value",
                size=13,
                line_color="#333",
                hover_tooltips=[("", "@name"), ("value", "@value{0,0.[000]}")],
                **look,
            ),
            hv.opts.Curve("Faint", color="#555", line_width=0.7, alpha=0.7),
            hv.opts.Curve("Strong", color="black", line_width=1.4),
        ]

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The column names and a row for each cell, for a download."""
        return ["lon", "lat", self.scale.unit or "value"], np.column_stack([*self.cells.lonlat, self.values]).tolist()
