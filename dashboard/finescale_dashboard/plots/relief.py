"""The map on which catchments are chosen or drawn: shaded terrain, coast, borders, stations and the model's grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from finescale.study.analysis import Catchment, MapPlane
from finescale.study.analysis.geography import Box, Surroundings
from finescale_dashboard.plots.maps import outline_layer
from finescale_dashboard.plots.style import SIMULATED, digest

Label = tuple[float, float, str]

_SEA, _PLAIN = (205, 224, 238), (236, 235, 226)
_HEIGHTS = (0, 0.2, 0.45, 0.75, 1)
_TINTS = np.array([(178, 204, 166), (208, 218, 178), (232, 224, 190), (222, 205, 184), (250, 249, 247)])


def shaded(surroundings: Surroundings) -> np.ndarray:
    """The terrain as RGB bytes, top row first: tints by height, lit from the north-west."""
    colours = np.where(surroundings.land[..., None], _PLAIN, _SEA).astype(float)
    if (known := surroundings.land & np.isfinite(surroundings.metres)).any():
        height = gaussian_filter(
            np.where(known, surroundings.metres, 0) / max(np.quantile(surroundings.metres[known], 0.995), 1), 1.0
        )
        northward, eastward = np.gradient(height)
        light = eastward - northward
        light = 1 + 0.2 * np.tanh(light / max(2 * light[known].std(), 1e-9))
        tints = np.stack([np.interp(height, _HEIGHTS, channel) for channel in _TINTS.T], axis=-1)
        colours[known] = (tints * (light[..., None] - 0.04))[known]
    return np.clip(colours[::-1], 0, 255).astype(np.uint8)


def _collide(one: Label, other: Label, size: float) -> bool:
    """Whether two labels overlap on a map `size` high that is drawn 250 pixels high, in letters of 5.5 by 9."""
    width = 5.5 * (len(one[2]) + len(other[2])) / 2
    return abs(one[0] - other[0]) < size * width / 250 and abs(one[1] - other[1]) < size * 9 / 250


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

    @property
    def structure(self) -> tuple[Any, ...]:
        """Maps of equal structure share their background, which is then drawn only once."""
        return (id(self.surroundings), bool(self.catchments))

    @property
    def digest(self) -> bytes:
        return digest(self.chosen, *((catchment.name, catchment.outline.wkb) for catchment in self.catchments))

    def background(self) -> hv.Overlay:
        """The terrain, lines and stations."""
        surroundings = self.surroundings
        lines = {
            "Mesh": surroundings.model_grid,
            "Coast": surroundings.coast,
            "Borders": surroundings.borders,
            "Edge": surroundings.data_edge,
        }
        return hv.Overlay(
            [
                hv.RGB(shaded(surroundings), bounds=self.box),
                *(outline_layer(points, group) for group, points in lines.items()),
                hv.Points(surroundings.stations),
            ]
        )

    def element(self) -> hv.Overlay:
        """The catchments, and those of their names that there is room for."""
        labels: list[Label] = []
        shapes, size = [], self.box[3] - self.box[1]
        for catchment in sorted(self.catchments, key=lambda catchment: catchment.name not in self.chosen):
            chosen = catchment.name in self.chosen
            tolerance = np.ptp(self.surroundings.frame.lat) / 1000
            for part in shapely.get_parts(catchment.outline.simplify(tolerance)):
                x, y = self.plane.from_lonlat(*shapely.get_coordinates(part.exterior).T)
                shapes.append(
                    {
                        "x": x,
                        "y": y,
                        "name": catchment.name,
                        "colour": SIMULATED if chosen else "white",
                        "alpha": 0.7 if chosen else 0.4,
                    }
                )
            if chosen or len(self.catchments) <= 12:
                x, y = self.plane.from_lonlat(*shapely.get_coordinates(catchment.outline).T)
                centre = np.clip((x.min() + x.max()) / 2, self.box[0] + size / 10, self.box[2] - size / 10)
                label = centre, y.max() + size / 55, catchment.name
                if not any(_collide(label, other, size) for other in labels):
                    labels.append(label)
        return hv.Overlay([hv.Polygons(shapes, vdims=["colour", "alpha", "name"]), hv.Labels(labels, vdims="text")])

    def options(self) -> list[hv.Options]:
        return [
            hv.opts.Curve("Mesh", color="#44505c", line_width=0.4, alpha=0.25),
            hv.opts.Curve("Coast", color="#6d8ca3", line_width=0.6),
            hv.opts.Curve("Borders", color="#7a5c7a", line_width=1, line_dash="dotted"),
            hv.opts.Curve("Edge", color="#44505c", line_width=0.8, line_dash="dashed", alpha=0.6),
            hv.opts.Points(color="black", size=7, line_color="white"),
            hv.opts.Polygons(
                line_color="#16324a", line_width=1, hover_tooltips=[("", "@name")],
                hover_fill_color=SIMULATED, hover_fill_alpha=0.55, show_legend=False,
            ),
            hv.opts.Labels(text_font_size="10px", text_color="#10222f", text_font_style="bold"),
        ]  # fmt: skip
