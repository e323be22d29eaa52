"""The map on which catchments are chosen or drawn: shaded terrain, coast, borders, stations and the model's grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import holoviews as hv
import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt, gaussian_filter

from finescale.study.analysis import Catchment, MapPlane
from finescale.study.analysis.geography import Box, Surroundings
from finescale_dashboard.plots.base_map import BaseMap, base_map
from finescale_dashboard.plots.sheet import GRATICULE, Sheet, geoviews
from finescale_dashboard.plots.style import SIMULATED, digest

Label = tuple[float, float, str]

_SEA, _PLAIN = (205, 224, 238), (236, 235, 226)
_HEIGHTS = (0, 0.2, 0.45, 0.75, 1)
_TINTS = np.array([(178, 204, 166), (208, 218, 178), (232, 224, 190), (222, 205, 184), (250, 249, 247)])


def shaded(surroundings: Surroundings) -> np.ndarray:
    """The terrain as RGB bytes, top row first: tints by height, lit from the north-west."""
    colours = np.where(surroundings.land[..., None], _PLAIN, _SEA).astype(float)
    if (known := surroundings.land & np.isfinite(surroundings.metres)).any():
        # Land of unknown height takes that of the nearest, or the edge of the data would be shaded as a cliff.
        nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
        metres = np.where(surroundings.land, surroundings.metres[tuple(nearest)], 0)
        # A coarse grid's cells are several pixels wide, and their steps would be shaded as terraces.
        cell_pixels = 1 / max(np.mean((np.diff(metres) != 0)[known[:, 1:]]), 0.05) if known[:, 1:].any() else 1
        height = gaussian_filter(metres / max(np.quantile(metres[known], 0.995), 1), max(cell_pixels / 2, 1))
        northward, eastward = np.gradient(height)
        light = eastward - northward
        light = 1 + 0.2 * np.tanh(light / max(2 * light[known].std(), 1e-9))
        tints = np.stack([np.interp(height, _HEIGHTS, channel) for channel in _TINTS.T], axis=-1)
        colours[known] = (tints * (light[..., None] - 0.04))[known]
    return np.clip(colours[::-1], 0, 255).astype(np.uint8)


def place_labels(outlines: dict[str, Box], box: Box) -> list[Label]:
    """Each name above, in or beneath its outline's bounds, wherever it first finds room on the map; else left out.

    Sizes are those of a map that is drawn 230 pixels high, in letters of 6 by 11.
    """
    pixel, taken, labels = (box[3] - box[1]) / 230, list[shapely.Geometry](), []
    taken.append(shapely.box(box[0], box[1], box[0] + 70 * pixel, box[1] + 26 * pixel))  # the scale bar
    for name, (left, bottom, right, top) in outlines.items():
        half_width, half_height = 3 * len(name) * pixel, 5.5 * pixel
        x = float(np.clip((left + right) / 2, box[0] + half_width, box[2] - half_width))
        above, within, beneath = top + half_height, (bottom + top) / 2, bottom - half_height
        roomy = right - left > 2 * half_width and top - bottom > 6 * half_height
        for y in (within, above, beneath) if roomy else (above, beneath, within):
            room = shapely.box(x - half_width, y - half_height, x + half_width, y + half_height)
            if box[1] + half_height <= y <= box[3] - half_height and not shapely.intersects(room, taken).any():
                taken.append(room)
                labels.append((x, y, name))
                break
    return labels


@dataclass(frozen=True, eq=False)
class Relief:
    """Catchments, some of them chosen, over their surroundings."""

    surroundings: Surroundings
    catchments: Sequence[Catchment]
    chosen: tuple[str, ...]

    @property
    def plane(self) -> MapPlane:
        return self.surroundings.frame.plane

    @property
    def box(self) -> Box:
        return self.surroundings.frame.box

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet(self.plane, self.box)

    @property
    def base_map(self) -> BaseMap | None:
        """Surroundings in Web Mercator get a base map in place of their own terrain."""
        return base_map(*self.sheet.centre) if self.plane.mercator else None

    def height_image(self) -> tuple[np.ndarray, Box]:
        """The heights in metres, bottom row first, and their left, bottom, right and top."""
        return self.surroundings.metres[1::2, 1::2], self.box

    @property
    def structure(self) -> tuple[Any, ...]:
        """Maps of equal structure share their background, which is then drawn only once."""
        return (id(self.surroundings), bool(self.catchments))

    @property
    def digest(self) -> bytes:
        return digest(self.chosen, *((catchment.name, catchment.outline.wkb) for catchment in self.catchments))

    def background(self) -> list[hv.Element]:
        """The layers that never change: the terrain or the base map, lines and stations."""
        surroundings, sheet = self.surroundings, self.sheet
        lines = {"Graticule": sheet.graticule, "Mesh": surroundings.model_grid, "Edge": surroundings.data_edge}
        if self.base_map:  # a clear image stays, for the hover
            ground = [geoviews().WMTS(self.base_map.address), self._picture(np.zeros((2, 2, 4), np.uint8))]
        else:
            ground = [self._picture(shaded(surroundings))]
            lines |= {"Coast": surroundings.coast, "Borders": surroundings.borders}
        stations = sheet.layer("Points", surroundings.stations)
        return [*ground, *(sheet.lines(points, group) for group, points in lines.items()), stations]

    def _picture(self, colours: np.ndarray) -> hv.Element:
        return self.sheet.layer("RGB", colours, bounds=self.box, vdims=list("RGBA"[: colours.shape[2]]))

    def element(self) -> hv.Overlay:
        """The catchments, and those of their names that there is room for."""
        shapes, named, tolerance = [], {}, np.ptp(self.surroundings.frame.lat) / 1000
        for catchment in sorted(self.catchments, key=lambda catchment: catchment.name not in self.chosen):
            chosen = catchment.name in self.chosen
            look = {"colour": SIMULATED if chosen else "white", "alpha": 0.6 if chosen else 0.35}
            for part in shapely.get_parts(catchment.outline.simplify(tolerance)):
                x, y = self.plane.from_lonlat(*shapely.get_coordinates(part.exterior).T)
                shapes.append({"x": x, "y": y, "name": catchment.name, **look})
            if chosen or len(self.catchments) <= 12:
                x, y = self.plane.from_lonlat(*shapely.get_coordinates(catchment.outline).T)
                named[catchment.name] = x.min(), y.min(), x.max(), y.max()
        outlines = self.sheet.layer("Polygons", shapes, vdims=["colour", "alpha", "name"])
        return hv.Overlay([outlines, self.sheet.layer("Labels", place_labels(named, self.box), vdims="text")])

    def options(self) -> list[hv.Options]:
        return [
            hv.opts.Path("Graticule", **GRATICULE),
            hv.opts.Path("Mesh", color="#44505c", line_width=0.4, alpha=0.18),
            hv.opts.Path("Coast", color="#6d8ca3", line_width=0.6),
            hv.opts.Path("Borders", color="#7a5c7a", line_width=1, line_dash="dotted"),
            hv.opts.Path("Edge", color="#44505c", line_width=0.8, line_dash="dashed", alpha=0.6),
            hv.opts.Points(color="black", size=7, line_color="white"),
            hv.opts.Polygons(
                line_color="#16324a", line_width=1, hover_fill_color=SIMULATED, hover_fill_alpha=0.55, show_legend=False
            ),
            hv.opts.Labels(text_font="Roboto", text_font_size="10px", text_color="#10222f", text_font_style="bold"),
        ]
