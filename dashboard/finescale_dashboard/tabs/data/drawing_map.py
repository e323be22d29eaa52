"""A map on which an area is drawn: a dragged box or a clicked polygon, or bounds typed beneath it."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as ui
import shapely
from bokeh.events import SelectionGeometry, Tap
from bokeh.models import BoxSelectTool, ColumnDataSource

from finescale.study.analysis import InputError
from finescale.study.analysis.geography import wrap_longitude
from finescale_dashboard.plots.relief import Relief
from finescale_dashboard.plots.style import REFERENCE
from finescale_dashboard.tabs.data.file_picker import row, text_field
from finescale_dashboard.widgets.helpers import html, paragraphs, set_silently, show_only
from finescale_dashboard.widgets.live_figure import LiveFigure

ASPECT = 1.8
_HELP = "Drag a box, or click the corners of a polygon. The map's tools zoom and move it."


def typed_box(text: str) -> shapely.Polygon:
    """The box of a text that gives west, south, east and north in degrees. West beyond east crosses 180°."""
    try:
        west, south, east, north = map(float, re.split(r"[\s,;]+", text.replace("−", "-").strip(" ,;")))
        sound = abs(west) <= 360 and abs(east) <= 360 and (east - west) % 360 > 0 and -90 <= south < north <= 90
    except ValueError:
        sound = False
    if not sound:
        raise InputError(
            f"'{text}' is not a box. Give west, south, east and north in degrees, as in 10 62.5 11.5 63.3."
        )
    return _segmentized(shapely.box(west, south, west + (east - west) % 360, north))


def _segmentized(shape: shapely.Polygon) -> shapely.Polygon:
    """The shape with short edges, since an edge that is straight on one map is curved on another."""
    return shapely.segmentize(shape, shape.length / 60) if shape.area else shape


class DrawingMap(pn.viewable.Viewer):
    """Keeps the drawn `area`. `changed` is called when it changes, and `refused` with a message."""

    def __init__(self, changed: Callable[[], None], refused: Callable[[str], None]) -> None:
        super().__init__()
        self.area: shapely.Polygon | None = None
        """In degrees; longitudes run on unbroken across the date line."""
        self._changed, self._refused = changed, refused
        self._corners: list[tuple[float, float]] = []
        self._plot: Relief | None = None
        self._layers: list[ColumnDataSource] = []
        self._frame = pn.Column(margin=(6, 0, 0, 0), sizing_mode="stretch_width")
        self._no_map = html(paragraphs("help", ["A map to draw on appears here once data with positions are chosen."]))
        self._bounds = text_field("Or type west, south, east, north", self._typed, placeholder="10 62.5 11.5 63.3")
        self._clear = ui.Button(
            label="Clear", variant="text", size="small", width=76, margin=(12, 0, 0, 0), on_click=self._cleared
        )
        self._layout = pn.Column(self._frame, row(self._bounds, self._clear), margin=0, sizing_mode="stretch_width")

    def show(self, plot: Relief | None) -> None:
        """Show the map to draw on. With None there is no map, but bounds can still be typed."""
        former, self._plot = self._plot, plot
        if plot is None:
            self._layers = []
            show_only(self._frame, [self._no_map])
        elif former is None or not self._figure.accepts(plot):
            self._corners, self._layers = [], []
            self._figure: LiveFigure = LiveFigure(plot, "sketch", hook=self._add_drawing_tools)
            show_only(self._frame, [self._figure.pane, html(paragraphs("help", [_HELP]), margin=(4, 0, 0, 0))])
        else:
            self._figure.show(plot)

    def clear(self) -> None:
        self._set(None, [])

    def _add_drawing_tools(self, figure: Any) -> None:
        self._layers = outline, corners = [ColumnDataSource({"x": [], "y": []}) for _ in range(2)]
        figure.patch("x", "y", source=outline, color=REFERENCE, fill_alpha=0.25, line_width=2, level="annotation")
        figure.scatter("x", "y", source=corners, color=REFERENCE, size=7, line_color="white", level="annotation")
        box = BoxSelectTool(renderers=[], description="Draw a box")
        figure.toolbar.update(tools=[box, *figure.tools], active_drag=box, autohide=False)
        figure.on_event(SelectionGeometry, self._dragged)
        figure.on_event(Tap, self._tapped)
        self._draw()

    def _draw(self) -> None:
        if self._plot is not None and self._layers:
            outline = np.empty((0, 2)) if self.area is None else self._plot.plane.lines(self.area)
            for layer, points in zip(self._layers, (outline, np.reshape(self._corners, (-1, 2))), strict=True):
                layer.data = {"x": points[:, 0], "y": points[:, 1]}

    def _set(self, area: shapely.Polygon | None, corners: list[tuple[float, float]]) -> None:
        self.area, self._corners = area, corners
        bounds = () if area is None else np.round(area.bounds, 3)
        set_silently(self._bounds, value=", ".join(f"{wrap_longitude(edge):g}" for edge in bounds))
        self._draw()

    def _drawn(self, shape: shapely.Polygon, corners: list[tuple[float, float]]) -> None:
        assert self._plot is not None
        lon, lat = self._plot.plane.to_lonlat(*shapely.get_coordinates(_segmentized(shape)).T)
        if not np.isfinite([lon, lat]).all():
            self._refused("That area lies beyond the map's projection. Draw it nearer to the data.")
            return
        self._set(shapely.Polygon(np.column_stack([np.unwrap(lon, period=360), lat])), corners)
        self._changed()

    def _dragged(self, event: SelectionGeometry) -> None:
        box = event.geometry or {}
        if event.final and box.get("type") == "rect" and box["x0"] != box["x1"] and box["y0"] != box["y1"]:
            self._drawn(shapely.box(box["x0"], box["y0"], box["x1"], box["y1"]), [])

    def _tapped(self, event: Tap) -> None:
        if event.x is None or event.y is None:
            return
        self._corners = corners = [*self._corners, (event.x, event.y)]
        if len(corners) >= 3:
            self._drawn(shapely.Polygon(corners), corners)
        self._draw()

    def _typed(self, text: str) -> None:
        try:
            self._set(typed_box(text) if text.strip() else None, [])
        except InputError as error:
            self._refused(str(error))
        else:
            self._changed()

    def _cleared(self, _: Any) -> None:
        self.clear()
        self._changed()

    def __panel__(self) -> pn.Column:
        return self._layout
