"""Graticule labels, a scale bar, a hover and the base map's credit for a map on the page.

They follow the zoom in the browser, which finds any point's position between the nodes of the map's sheet.
"""

from typing import Any

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJSHover,
    CustomJSTicker,
    CustomJSTickFormatter,
    HoverTool,
    LinearAxis,
    NoOverlap,
    PanTool,
    Range1d,
    ScaleBar,
    TileRenderer,
    WheelZoomTool,
    ZoomInTool,
    ZoomOutTool,
)

from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.relief import Relief
from finescale_dashboard.plots.sheet import MOST_LINES, STEPS

BORDER = 19
"""The pixels to the left of and beneath a map, for its labels."""

_POSITION = """
const nodes = ground.data.nodes[0], [left, bottom, right, top] = ground.data.box[0], side = Math.sqrt(nodes.length / 2)
const at = (axis, x, y) => {
  const u = (x - left) / (right - left) * (side - 1), v = (y - bottom) / (top - bottom) * (side - 1)
  const [column, row] = [u, v].map(place => Math.min(Math.max(Math.floor(place), 0), side - 2))
  const along = first => nodes[first] + (u - column) * (nodes[first + 1] - nodes[first])
  const first = (axis * side + row) * side + column
  return along(first) + (v - row) * (along(first + side) - along(first))
}
const written = (axis, value, digits) => {
  value = +(value - 360 * Math.round(value / 360)).toFixed(digits)
  return Math.abs(value) + "°" + (value % 180 ? ["EW", "NS"][axis][+(value < 0)] : "")
}
"""
_ON_EDGE = "const onEdge = place => axis ? at(1, xs.start, place) : at(0, place, ys.start)\n"
_TICKS = """
width.end = xs.span * ground.data.true_scale[0]  // here, as ticks are found anew for each zoom and each map
const places = Array.from({length: 33}, (_, i) => cb_data.start + i / 32 * (cb_data.end - cb_data.start))
const edge = places.map(onEdge), shares = [0, 0.5, 1]
const seen = shares.flatMap(u => shares.map(v => at(axis, xs.start + u * xs.span, ys.start + v * ys.span)))
const step = steps.find(step => (Math.max(...seen) - Math.min(...seen)) / step <= most) ?? steps.at(-1)
return edge.slice(1).flatMap((after, i) => {
  const [from, to] = [edge[i], after].map(value => Math.floor(value / step)), level = Math.max(from, to) * step
  const crossed = from != to && !(axis && Math.abs(level) >= 90)
  return crossed ? [places[i] + (level - edge[i]) / (after - edge[i]) * (places[1] - places[0])] : []
})
"""
_LABEL = "return written(axis, onEdge(tick), Math.abs(onEdge(ticks[0]) - onEdge(ticks.at(-1))) < 0.03 ? 3 : 2)"
_HOVER = """
const [x, y] = format == "station" ? [special_vars.snap_x, special_vars.snap_y] : [special_vars.x, special_vars.y]
if (format != "height") { return written(1, at(1, x, y), 3) + " " + written(0, at(0, x, y), 3) }
const heights = ground.data.heights[0], [x0, y0, x1, y1, columns] = ground.data.bounds[0]
const u = (x - x0) / (x1 - x0), v = (y - y0) / (y1 - y0), inside = u >= 0 && u < 1
const metres = heights[Math.floor(v * heights.length / columns) * columns + Math.floor(u * columns)]
return inside && Number.isFinite(metres) ? Math.round(metres) + " m" : "unknown"
"""
_NUMBER = """
if (!Number.isFinite(value)) { return "unknown" }
const text = format == "height" ? Math.round(value) + " m" : +value.toPrecision(4) + " " + ground.data.unit[0]
return text.replace("-", "−")
"""


def _tooltip(rows: list[tuple[str, str]]) -> str:
    lines = "".join(f'<div><span style="opacity:0.7">{name}</span> {value}</div>' for name, value in rows)
    return f'<div style="font:12px/1.35 Roboto,sans-serif;color:#1c252e;white-space:nowrap">{lines}</div>'


class MapAids:
    """Adds the aids to a figure whose layers are drawn, and keeps them true to the map that it shows."""

    def __init__(self, figure: Any, plot: Map | Relief) -> None:
        self._figure, self._shown = figure, b""
        self._ground = ColumnDataSource()
        self._width = Range1d(0, 1000, syncable=False)  # of the map on the ground, in metres
        figure.update(background_fill_alpha=0, border_fill_alpha=0, min_border_left=BORDER, min_border_bottom=BORDER)
        self._add_labels()
        self._add_scale_bar()
        self._add_tools(plot)
        for tiles in figure.select(TileRenderer):
            assert plot.base_map is not None
            credit = f'<span style="color:#1c252e">{plot.base_map.credit}</span>'  # on white in both themes
            tiles.tile_source.update(attribution=credit, max_zoom=18)

    def show(self, plot: Map | Relief) -> None:
        """Follow a new map, if its place, heights or unit are others."""
        sheet, (heights, bounds) = plot.sheet, plot.height_image()
        unit = plot.scale.unit if isinstance(plot, Map) else ""
        if (shown := sheet.nodes.tobytes() + heights.tobytes() + unit.encode()) != self._shown:
            self._shown = shown
            self._ground.data = {
                "nodes": [sheet.nodes.ravel()],
                "box": [np.array(sheet.box)],
                "heights": [heights.astype(np.float32).ravel()],
                "bounds": [np.array([*bounds, heights.shape[1]])],
                "unit": [unit],
                "true_scale": [sheet.true_scale],
            }

    def _add_labels(self) -> None:
        figure = self._figure
        figure.update(below=[], left=[], center=[])
        for axis, side in enumerate(("below", "left")):
            given = {"ground": self._ground, "axis": axis, "xs": figure.x_range, "ys": figure.y_range}
            ticker = CustomJSTicker(
                args=given | {"steps": list(STEPS), "most": MOST_LINES, "width": self._width},
                major_code=_POSITION + _ON_EDGE + _TICKS,
            )
            labels = LinearAxis(
                ticker=ticker,
                formatter=CustomJSTickFormatter(args=given, code=_POSITION + _ON_EDGE + _LABEL),
                major_label_policy=NoOverlap(min_distance=4),
                major_label_orientation="parallel",
                major_label_text_font_size="9.5px",
                major_label_text_color="#78828c",  # legible in both themes
                major_label_standoff=2,
            )
            figure.add_layout(labels, side)

    def _add_scale_bar(self) -> None:
        bar = ScaleBar(
            range=self._width,
            bar_length=0.11,
            location="bottom_left",
            margin=3,
            padding=3,
            label_standoff=1,
            label_location="above",
            label_text_font_size="9.5px",
            label_text_color="#1c252e",
            title_standoff=0,
            bar_line_width=1.5,
            background_fill_alpha=0.7,
            border_line_color=None,
        )
        self._figure.add_layout(bar)

    def _add_tools(self, plot: Map | Relief) -> None:
        figure = self._figure
        drawn = {type(each.glyph).__name__: each for each in figure.renderers if not isinstance(each, TileRenderer)}
        place, number = (
            CustomJSHover(args={"ground": self._ground}, code=code) for code in (_POSITION + _HOVER, _NUMBER)
        )
        formatters = {"$x": place, "@image": number, "@value": number, "@height": number}
        rows = [("Position", "$x{position}"), ("Height", "$x{height}")]
        if isinstance(plot, Relief):
            hovers = [("ImageRGBA", rows, "below"), ("MultiPolygons", [("", "<b>@name</b>")], "above")]
        elif plot.cells.grid is None:
            rows = [("Station", "@name"), ("Position", "$x{station}"), ("Height", "@height{height}")]
            hovers = [("Scatter", [*rows, ("Value", "@value{value}")], "vertical")]
        else:
            hovers = [("Image", [*rows, ("Value", "@image{value}")], "vertical")]
        figure.tools = [
            *(ZoomInTool(factor=0.4), ZoomOutTool(factor=0.4)),
            *(tool for tool in figure.tools if not isinstance(tool, HoverTool)),
            *(
                HoverTool(
                    renderers=[drawn[glyph]],
                    tooltips=_tooltip(rows),
                    formatters=formatters,
                    attachment=side,
                    point_policy="snap_to_data" if glyph == "Scatter" else "follow_mouse",
                    visible=False,
                )
                for glyph, rows, side in hovers
                if glyph in drawn
            ),
        ]
        # The wheel is for scrolling the page until the visitor picks the tool.
        figure.toolbar.active_scroll = None
        figure.select(WheelZoomTool).zoom_on_axis = False
        figure.select(PanTool).visible = isinstance(plot, Relief)
