"""Charts of lines, dots, bands and bars.

A chart is plain data. Marks of one kind share one HoloViews element, so a chart keeps its structure as data sets come
and go, and the page can update it in place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from finescale_dashboard.plots.style import GUIDE, Series, Ticks, digest


@dataclass(frozen=True, eq=False)
class Line:
    """A line through points, broken where one is NaN. Its width is in pixels."""

    series: Series
    x: ArrayLike
    y: ArrayLike
    width: float = 2.0


@dataclass(frozen=True, eq=False)
class Dots:
    """A dot at each point. Its size is in pixels."""

    series: Series
    x: ArrayLike
    y: ArrayLike
    size: float = 6.0


@dataclass(frozen=True, eq=False)
class Band:
    """A shaded band between two curves."""

    series: Series
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike


@dataclass(frozen=True, eq=False)
class Bars:
    """Bars from `low` to `high`, with a width in the units of x; with no width, whiskers."""

    series: Series
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    width: float = 0.0


Mark = Line | Dots | Band | Bars


def columns(mark: Mark) -> list[np.ndarray]:
    """A mark's arrays at one length, with NaN for what is not finite: x, and then y or low and high."""
    parts = (mark.x, mark.y) if isinstance(mark, Line | Dots) else (mark.x, mark.low, mark.high)
    return [np.where(np.isfinite(part), part, np.nan) for part in np.broadcast_arrays(*map(np.atleast_1d, parts))]


def diagonal(*samples: ArrayLike) -> Line:
    """The guide y = x over the range of the samples."""
    ends = [min(np.nanmin(sample) for sample in samples), max(np.nanmax(sample) for sample in samples)]
    return Line(GUIDE, ends, ends, 1.5)


def dodged(places: int, count: int, spread: float = 0.6) -> np.ndarray:
    """(data set, place): positions that set `count` data sets side by side at each whole number."""
    return np.arange(places) + ((np.arange(count) - (count - 1) / 2) * spread / count)[:, None]


def category_ticks(labels: Sequence[str]) -> Ticks:
    """Ticks that put the labels at 0, 1, 2 and so on."""
    return tuple((float(place), label) for place, label in enumerate(labels))


def _limits(values: list[np.ndarray], fixed: tuple[float | None, float | None], log: bool) -> tuple[float, float]:
    """The ends of an axis: the fixed ones where given, else the range of the values with a margin."""
    known = np.concatenate([[], *values])
    known = np.log10(known[known > 0]) if log else known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    if log and fixed[0] is not None:
        low = float(np.log10(fixed[0]))
    if not log:
        low, high = low if fixed[0] is None else min(low, fixed[0]), high if fixed[1] is None else max(high, fixed[1])
    margin = 0.05 * (high - low) or 0.1 * abs(high) or 1.0
    low, high = (10 ** (low - margin), 10 ** (high + margin)) if log else (low - margin, high + margin)
    return low if fixed[0] is None else fixed[0], high if fixed[1] is None else fixed[1]


def _outlines(mark: Band | Bars) -> list[tuple[np.ndarray, np.ndarray]]:
    """The x and y of a polygon for each bar, or for each unbroken stretch of a band."""
    x, low, high = columns(mark)
    known = np.flatnonzero(np.isfinite(x + low + high))
    if isinstance(mark, Bars):
        sides = np.array([-1, 1, 1, -1]) * mark.width / 2
        return [(x[bar] + sides, np.array([low[bar], low[bar], high[bar], high[bar]])) for bar in known]
    stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return [(np.r_[x[part], x[part[::-1]]], np.r_[low[part], high[part[::-1]]]) for part in stretches if len(part)]


@dataclass(frozen=True, eq=False)
class Chart:
    """Marks on a pair of axes. A limit of None follows the data."""

    marks: Sequence[Mark]
    x: str
    """The axis label, with its unit."""
    y: str
    x_ticks: Ticks | None = None
    x_limits: tuple[float | None, float | None] = (None, None)
    y_limits: tuple[float | None, float | None] = (None, None)
    log_y: bool = False

    @property
    def legend(self) -> list[Series]:
        """One data set for each label, in the order of the marks."""
        return list({mark.series.label: mark.series for mark in self.marks if mark.series.label}.values())

    @property
    def drawn(self) -> list[Mark]:
        """The marks, and a dot where a line has a value between two gaps, as December has in winter data."""
        dots = []
        for line in (mark for mark in self.marks if isinstance(mark, Line)):
            x, y = columns(line)
            known = np.pad(np.isfinite(x + y), 1)
            if (lone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
                dots.append(Dots(line.series, x[lone], y[lone], 2 + line.width))
        return [*self.marks, *dots]

    def dotted(self, series: Series) -> bool:
        """Whether a data set is drawn as dots alone."""
        return all(isinstance(mark, Dots) for mark in self.marks if mark.series == series)

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """The limits of the axes: left, bottom, right and top."""
        data = [columns(mark) for mark in self.marks]
        places = [place + np.array([-0.4, 0.4]) for place, _ in self.x_ticks or ()]
        left, right = _limits([x[np.isfinite(y[0])] for x, *y in data] + places, self.x_limits, False)
        bottom, top = _limits([part for _, *y in data for part in y], self.y_limits, self.log_y)
        return left, bottom, right, top

    @property
    def structure(self) -> tuple[Any, ...]:
        """Charts of equal structure can replace each other in place."""
        return (self.log_y, self.x_ticks is None, *(bool(layer) for layer in self._layers()))

    @cached_property
    def digest(self) -> bytes:
        """A fingerprint of all that is drawn."""
        return digest(
            self.x,
            self.y,
            self.x_ticks,
            self.box,
            *(part for mark in self.marks for part in (mark.series, *columns(mark))),
        )

    def _layers(self) -> tuple[list[Any], ...]:
        """The marks that are drawn as areas, dashed lines, solid lines and dots."""
        areas = [mark for mark in self.marks if isinstance(mark, Band) or (isinstance(mark, Bars) and mark.width)]
        lines = [mark for mark in self.marks if isinstance(mark, Line) or (isinstance(mark, Bars) and not mark.width)]
        dashed, solid = ([mark for mark in lines if mark.series.dashed == wanted] for wanted in (True, False))
        return areas, dashed, solid, [mark for mark in self.drawn if isinstance(mark, Dots)]

    def element(self) -> hv.Overlay:
        """The chart as a HoloViews overlay."""
        areas, dashed, solid, dots = self._layers()
        layers = [_areas(areas)] if areas else []
        layers += [_lines(marks, group) for marks, group in ((solid, "Solid"), (dashed, "Dashed")) if marks]
        return hv.Overlay([*layers, _dots(dots)] if dots else layers or [_dots([Dots(GUIDE, [], [])])])

    def options(self) -> list[hv.Options]:
        """How to draw `element`, apart from the axes and the looks that its marks carry."""
        tooltips = [("", "@name"), ("x", "@x{0,0.[000]}"), ("y", "@y{0,0.[00000]}")]
        return [
            hv.opts.Polygons(line_width=0),
            hv.opts.Contours(line_join="round"),
            hv.opts.Contours("Dashed", line_dash="dashed"),
            hv.opts.Points(line_width=0, hover_tooltips=tooltips),
            hv.opts.Overlay(logy=self.log_y, show_grid=True),
        ]

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The column names and the rows of the plotted numbers, without the guides."""
        names = dict(self.x_ticks or ())
        by_colour = {series.colour: series.label for series in reversed(self.legend)}
        rows = []
        for mark in (mark for mark in self.marks if mark.series is not GUIDE):
            for x, *y in zip(*columns(mark), strict=True):
                if np.isfinite(y[0]):
                    name = names.get(round(x), "") if set(names) == set(range(len(names))) else ""
                    values = [y[0], None, None] if len(y) == 1 else [None, *y]
                    rows.append([mark.series.label or by_colour.get(mark.series.colour, ""), name or x, *values])
        return ["data", self.x or "x", self.y, "low", "high"], rows


def _areas(marks: list[Band | Bars]) -> hv.Polygons:
    shapes = [
        {
            "x": x,
            "y": y,
            "colour": mark.series.colour,
            "alpha": (0.16 if isinstance(mark, Band) else 0.85) * (0.4 if mark.series.faint else 1),
        }
        for mark in marks
        for x, y in _outlines(mark)
    ]
    return hv.Polygons(shapes, vdims=["colour", "alpha"])


def _lines(marks: list[Line | Bars], group: str) -> hv.Contours:
    paths = []
    for mark in marks:
        if isinstance(mark, Line):
            x, y = columns(mark)
        else:
            place, low, high = columns(mark)
            x, y = np.repeat(place, 3), np.column_stack([low, high, np.full(len(low), np.nan)]).ravel()
        width = mark.width if isinstance(mark, Line) else 2.0
        paths.append(
            {"x": x, "y": y, "colour": mark.series.colour, "alpha": 0.45 if mark.series.faint else 1.0, "width": width}
        )
    return hv.Contours(paths, vdims=["colour", "alpha", "width"], group=group)


def _dots(marks: list[Dots]) -> hv.Points:
    places = [columns(mark) for mark in marks]
    looks: dict[str, list[Any]] = {
        "colour": [mark.series.colour for mark in marks],
        "alpha": [0.35 if mark.series.faint else 0.9 for mark in marks],
        "size": [mark.size for mark in marks],
        "name": [mark.series.label for mark in marks],
    }
    data = dict(zip("xy", np.concatenate(places, axis=1), strict=True))
    return hv.Points(
        data | {key: np.repeat(values, [len(x) for x, _ in places]) for key, values in looks.items()}, vdims=list(looks)
    )
