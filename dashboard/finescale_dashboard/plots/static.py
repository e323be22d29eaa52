"""Cards as pictures that stand by themselves, with title, legend and colour bar, for downloads and the report."""

import io
import textwrap
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Band, Bars, Chart, Dots, Line, columns
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.sheet import Sheet

KINDS: dict[str, dict[str, None]] = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""The kinds of picture, each with the metadata that it leaves out."""
_DRAWING = threading.Lock()  # Matplotlib's text machinery is shared between figures


def _plain(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def _chart(axes: Any, chart: Chart) -> None:
    handles: dict[str, Any] = {}
    for mark in chart.drawn:
        series, (x, *y) = mark.series, columns(mark)
        look = {"color": series.colour, "alpha": 0.45 if series.faint else 0.95}
        if isinstance(mark, Line):
            (handle,) = axes.plot(x, *y, linewidth=0.75 * mark.width, linestyle="--" if series.dashed else "-", **look)
        elif isinstance(mark, Dots):
            handle = axes.scatter(x, *y, s=0.55 * mark.size**2, linewidths=0, zorder=3, **look)
        elif isinstance(mark, Band):
            handle = axes.fill_between(x, *y, color=series.colour, alpha=0.16, linewidth=0)
        elif isinstance(mark, Bars) and mark.width:
            handle = axes.bar(x, y[1] - y[0], mark.width, y[0], **look)
        else:
            handle = axes.vlines(x, *y, linewidth=1.4, **look)
        handles.setdefault(_plain(series.label), handle)
    left, bottom, right, top = chart.box
    axes.set(
        yscale="log" if chart.log_y else "linear",
        xlim=(left, right),
        ylim=(bottom, top),
        xlabel=_plain(chart.x),
        ylabel=_plain(chart.y),
    )
    if chart.x_ticks:
        axes.set_xticks([place for place, _ in chart.x_ticks], [_plain(label) for _, label in chart.x_ticks])
    elif chart.x == "Year":
        axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#edf0f3")
    axes.set_axisbelow(True)
    handles.pop("", None)
    if handles:
        axes.figure.legend(
            handles.values(), handles.keys(), loc="outside lower center", ncols=2, frameon=False, fontsize=9
        )


def _scale_bar(axes: Any, sheet: Sheet) -> None:
    left, bottom, right, top = sheet.box
    most = (right - left) * sheet.true_scale / 5000
    power = 10 ** np.floor(np.log10(most))
    km = max(step * power for step in (1, 2, 5) if step * power <= most)
    x, y = left + 0.03 * (right - left) + np.array([0, 1000 * km / sheet.true_scale]), bottom + 0.04 * (top - bottom)
    axes.plot(x, [y, y], color="white", linewidth=3, zorder=5)
    axes.plot(x, [y, y], color="black", linewidth=1.2, marker="|", markersize=4, zorder=5)
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
    axes.text(x.mean(), y + 0.03 * (top - bottom), f"{km:g} km", ha="center", size=8, bbox=backing, zorder=5)


def _map(axes: Any, plot: Map) -> None:
    """Draw on Cartopy's axes, which are in the map's own projection."""
    sheet, (left, bottom, right, top) = plot.sheet, plot.box
    look = {"cmap": plot.scale.colours, "vmin": plot.scale.low, "vmax": plot.scale.high}
    if plot.cells.grid is None:
        drawn = axes.scatter(*plot.points.T, c=plot.values, s=70, edgecolors="#333", zorder=3, **look)
    else:
        image, bounds = plot.image(plot.values)
        extent = np.array(bounds)[[0, 2, 1, 3]]
        drawn = axes.imshow(image, origin="lower", extent=extent, interpolation="none", **look)
    layers = sheet.graticule, *plot.lines()
    for lines, colour, width in zip(layers, ("#9aa3ad", "#555", "black"), (0.3, 0.5, 1.1), strict=True):
        axes.plot(*lines.T, color=colour, linewidth=width)
    _scale_bar(axes, sheet)
    for number, axis in enumerate((axes.xaxis, axes.yaxis)):
        ticks = sheet.ticks(number)
        axis.set_visible(True)
        axis.set_ticks(list(ticks), list(ticks.values()), fontsize=8)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.figure.colorbar(drawn, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label=_plain(plot.scale.unit))


def picture(
    card: Card, *, synthetic: bool, dots_per_inch: int = 200, kind: str = "png", trimmed: bool = False
) -> bytes:
    """A card that holds a chart or a map, as one of `KINDS` of file. A map comes without its base map.

    A `trimmed` picture has no empty margins, and so no fixed size.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure  # slow to import

    with _DRAWING, rc_context({"pdf.fonttype": 42}):  # TrueType, since many journals refuse Type 3 fonts
        figure = Figure(figsize=(2.6 + 1.2 * card.span, 3.7), layout="constrained")
        if isinstance(card.content, Chart):
            _chart(figure.subplots(), card.content)
        elif isinstance(card.content, Map):
            if trimmed:
                figure.set_size_inches(5, 3.1)
            plot = replace(card.content, tiled=False)
            _map(figure.add_subplot(projection=plot.sheet.projection), plot)
        title = f"{card.title} (synthetic data)" if synthetic else card.title
        title = textwrap.fill(title, round(11 * figure.get_figwidth()))
        figure.suptitle(_plain(title), x=0.02, ha="left", fontsize=10.5, fontweight="bold", color="#16324a")
        content = io.BytesIO()
        figure.savefig(
            content, format=kind, dpi=dots_per_inch, metadata=KINDS[kind], bbox_inches="tight" if trimmed else None
        )
    return content.getvalue()
