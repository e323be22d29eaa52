"""Cards as pictures that stand by themselves, with title, legend and colour bar, for downloads and the report."""

import io
import textwrap
import threading
from typing import Any

import numpy as np

from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Band, Bars, Chart, Dots, Line, columns
from finescale_dashboard.plots.maps import Map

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


def _map(axes: Any, plot: Map) -> None:
    look = {"cmap": plot.scale.colours, "vmin": plot.scale.low, "vmax": plot.scale.high}
    if plot.cells.grid is None:
        drawn = axes.scatter(*plot.points.T, c=plot.values, s=70, edgecolors="#333", zorder=3, **look)
    else:
        image, bounds = plot.plane.raster(plot.cells, plot.values)
        drawn = axes.imshow(
            image, origin="lower", extent=np.array(bounds)[[0, 2, 1, 3]], interpolation="nearest", **look
        )
    for lines, colour, width in zip(plot.lines(), ("#555", "black"), (0.5, 1.1), strict=True):
        axes.plot(*lines.T, color=colour, linewidth=width)
    axes.set(xlim=plot.box[::2], ylim=plot.box[1::2], aspect="equal")
    axes.set_axis_off()
    axes.figure.colorbar(drawn, label=_plain(plot.scale.unit), shrink=0.8)


def picture(card: Card, *, synthetic: bool, dots_per_inch: int = 200) -> bytes:
    """A PNG of a card that holds a chart or a map."""
    from matplotlib.figure import Figure  # slow to import

    with _DRAWING:
        figure = Figure(figsize=(2.6 + 1.2 * card.span, 3.7), layout="constrained")
        axes = figure.subplots()
        if isinstance(card.content, Chart):
            _chart(axes, card.content)
        elif isinstance(card.content, Map):
            _map(axes, card.content)
        title = f"{card.title} (synthetic data)" if synthetic else card.title
        title = textwrap.fill(title, round(11 * figure.get_figwidth()))
        figure.suptitle(_plain(title), x=0.02, ha="left", fontsize=10.5, fontweight="bold", color="#16324a")
        content = io.BytesIO()
        figure.savefig(content, format="png", dpi=dots_per_inch, metadata={"Software": None})
    return content.getvalue()
