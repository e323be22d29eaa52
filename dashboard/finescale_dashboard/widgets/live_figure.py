"""A plot on the page that is updated in place, which is several times quicker than drawing it anew."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.events import Tap
from bokeh.models import BasicTickFormatter, Column, FixedTicker, Pane, Range1d
from bokeh.themes import Theme

from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.relief import Relief
from finescale_dashboard.widgets.layers import Layer, LayerData, placeholder
from finescale_dashboard.widgets.map_aids import BORDER, MapAids

hv.extension("bokeh", logo=False)

Plot = Chart | Map | Relief
OnTap = Callable[[float, float, bool], None]
"""Takes the longitude, the latitude and whether Shift or Ctrl was held."""

CHART_HEIGHT = 190
_REMEMBERED = 12
# As a theme, because the page would otherwise restyle whatever is set on the figures.
PLOT_THEME = Theme(
    json={
        "attrs": {
            "Axis": {
                "axis_label_text_font": "Roboto",
                "major_label_text_font": "Roboto",
                "axis_label_text_font_style": "normal",
                "axis_label_text_font_size": "11px",
                "axis_label_text_color": "#46505a",
                "axis_label_standoff": 3,
                "major_label_text_font_size": "10.5px",
                "major_label_text_color": "#46505a",
                "axis_line_color": "#b6bfc8",
                "major_tick_line_color": "#b6bfc8",
                "minor_tick_line_color": None,
                "major_tick_in": 0,
                "major_tick_out": 3,
            },
            "Grid": {"grid_line_color": "#edf0f3"},
            "Plot": {"outline_line_color": None},
        }
    }
)


# WebGL is far slower than the canvas for plots this small, above all without a graphics card.
_RENDERER = hv.renderer("bokeh").instance(theme=PLOT_THEME, webgl=False)


def isolated_pane(content: Pane) -> pn.pane.Bokeh:
    """Put plain Bokeh content on the page.

    Any change within Bokeh's layouts lays out and repaints the whole page. A `Pane` is no layout, so it stops that in
    both directions.
    """
    return pn.pane.Bokeh(Column(children=[content], sizing_mode="stretch_width"), sizing_mode="stretch_width", margin=0)


class SharedZoom:
    """The ranges of the maps that move together."""

    def __init__(self) -> None:
        self.x, self.y = Range1d(), Range1d()
        self._box: tuple[float, ...] | None = None

    def fit(self, box: tuple[float, float, float, float]) -> None:
        """Show `box`, unless it is the one shown before: the visitor may have zoomed into it."""
        if box != self._box:
            self._box = box
            for axis, (start, end) in ((self.x, box[::2]), (self.y, box[1::2])):
                axis.update(start=start, end=end, reset_start=start, reset_end=end)


class LiveFigure:
    """A Bokeh figure that HoloViews draws once, and that then shows any plot of the same structure."""

    def __init__(
        self,
        plot: Plot,
        name: str,
        *,
        zoom: SharedZoom | None = None,
        on_tap: OnTap | None = None,
        hook: Callable[[Any], None] | None = None,
    ) -> None:
        """`name` is the Bokeh figure's, and `hook` may add to that figure once."""
        self.plot, self.zoom = plot, zoom or SharedZoom()
        self._on_tap = on_tap
        element = plot.element()
        chart, background = isinstance(plot, Chart), [] if isinstance(plot, Chart) else plot.background()
        drawn = hv.Overlay([placeholder(layer) for layer in (*background, *element)])
        frame = hv.opts.Overlay(
            responsive=True,
            apply_ranges=False,
            shared_axes=False,
            show_legend=False,
            toolbar="right",
            **({"border": 4} if chart else {"xaxis": None, "yaxis": None, "border": 0}),
        )
        tools = {
            "default_tools": ["box_zoom", "reset"] if chart else ["pan", "wheel_zoom", "reset"],
            "apply_ranges": False,
        }
        kinds: tuple[str, ...] = ("Overlay", "Path", "Contours", "Polygons", "Points", "Image", "RGB", "Labels")
        if not isinstance(plot, Chart):
            tools["projection"] = plot.sheet.projection
            tools["show_bounds"] = False
            kinds += ("WMTS",)
        drawn = drawn.opts(*plot.options(), frame, *(hv.Options(kind, **tools) for kind in kinds))
        left, bottom, right, top = plot.box
        rendered = _RENDERER.get_plot(drawn)
        figure = self._figure = rendered.state
        handles = [subplot.handles for subplot in rendered.subplots.values()]
        for layer, own in zip((*background, *element), handles, strict=True):
            own["glyph_renderer"].name = layer.group
        for layer, own in zip(background, handles, strict=False):
            if isinstance(layer, hv.Path):
                Layer(layer, own).show(LayerData.of(layer))
        self._layers = [Layer(layer, own) for layer, own in zip(element, handles[len(background) :], strict=True)]
        self._recent = {plot.digest: [LayerData.of(layer) for layer in element]}
        self._style(name)
        self._aids = None if isinstance(plot, Chart) else MapAids(figure, plot)
        self.show(plot)
        if hook is not None:
            hook(figure)
        place, size = {"inset": "0"}, {"width": "100%", "min-height": f"{CHART_HEIGHT}px"}
        if not chart:  # the labels hang outside the pane, so that the map itself keeps its shape
            whole, shape = f"calc(100% + {BORDER}px)", str((right - left) / (top - bottom))
            place = {"top": "0", "right": "0", "width": whole, "height": whole}
            size = {"width": f"calc(100% - {BORDER}px)", "margin": f"0 0 {BORDER}px {BORDER}px", "aspect-ratio": shape}
        figure.update(sizing_mode="stretch_both", margin=0, styles={"position": "absolute", **place})
        self.model = Pane(elements=[figure], styles={"position": "relative", **size})

    @cached_property
    def pane(self) -> pn.pane.Bokeh:
        """The figure as a Panel object, for use outside a grid of cards."""
        return isolated_pane(self.model)

    def accepts(self, plot: Plot) -> bool:
        """Whether `plot` has the same layers as this figure, so that `show` can take it."""
        return type(plot) is type(self.plot) and plot.structure == self.plot.structure

    def show(self, plot: Plot) -> None:
        """Show another plot. Only the layers whose numbers have changed are sent to the browser."""
        self.plot, key = plot, plot.digest
        self._recent[key] = self._recent.pop(key, []) or [LayerData.of(element) for element in plot.element()]
        for layer, content in zip(self._layers, self._recent[key], strict=True):
            layer.show(content)
        self._fit_axes()
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]

    def _fit_axes(self) -> None:
        plot, figure = self.plot, self._figure
        self.zoom.fit(plot.box)
        if isinstance(plot, Chart):
            (x_axis,), (y_axis,) = figure.xaxis, figure.yaxis
            x_axis.axis_label, y_axis.axis_label = plot.x, plot.y
            if plot.x_ticks is not None:
                x_axis.ticker.ticks = [place for place, _ in plot.x_ticks]
                x_axis.major_label_overrides = dict(plot.x_ticks)
        elif self._aids is not None:
            self._aids.show(plot)

    def _style(self, name: str) -> None:
        figure = self._figure
        figure.update(
            name=name,
            x_range=self.zoom.x,
            y_range=self.zoom.y,
            toolbar_inner=True,
            outline_line_color=None,
            title=None,
        )
        figure.toolbar.update(logo=None, autohide=True)
        if isinstance(self.plot, Chart):
            _style_axes(figure, self.plot)
        elif self._on_tap is not None:
            figure.on_event(Tap, self._tapped)

    def _tapped(self, event: Tap) -> None:
        assert self._on_tap is not None and not isinstance(self.plot, Chart)
        lon, lat = self.plot.plane.to_lonlat(np.array([event.x], float), np.array([event.y], float))
        held = event.modifiers or {}
        self._on_tap(float(lon[0]), float(lat[0]), bool(held.get("shift") or held.get("ctrl")))


def _style_axes(figure: Any, chart: Chart) -> None:
    figure.toolbar.active_scroll = None
    if not chart.log_y:
        figure.yaxis.formatter = BasicTickFormatter(use_scientific=False)
    if chart.x_ticks is not None:
        figure.xaxis.ticker = FixedTicker()
        figure.xgrid.visible = False
