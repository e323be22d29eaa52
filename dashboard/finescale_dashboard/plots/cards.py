"""A card: a plot, table or text with its title and a line on how to read it. All of a user's text is escaped here."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map, Scale, palette
from finescale_dashboard.plots.style import Series, number


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text or numbers. `strong` has the (row, column) of those to set in bold."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    strong: frozenset[tuple[int, int]] = frozenset()

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """The column names and the rows, for a download."""
        return list(self.columns), [list(row) for row in self.rows]

    def html(self) -> str:
        def cell(row: int, column: int, value: Any) -> str:
            if not isinstance(value, str):
                value = f"{value:,}" if isinstance(value, int) else number(value)
            return f"<td><b>{escape(value)}</b></td>" if (row, column) in self.strong else f"<td>{escape(value)}</td>"

        head = "".join(f"<th>{escape(name)}</th>" for name in self.columns)
        body = "".join(
            f"<tr>{''.join(cell(i, j, value) for j, value in enumerate(row))}</tr>" for i, row in enumerate(self.rows)
        )
        return f'<div class="scroll" tabindex="0"><table><tr>{head}</tr>{body}</table></div>'


@dataclass(frozen=True)
class Text:
    """Paragraphs of plain text; `markup` is for the product's own HTML and is not escaped."""

    paragraphs: tuple[str, ...] = ()
    markup: str = ""

    def html(self) -> str:
        return "".join(f"<p>{escape(paragraph)}</p>" for paragraph in self.paragraphs) + self.markup


@dataclass(frozen=True, eq=False)
class Card:
    """One box on a tab."""

    key: str
    """Stable, so that the page can update the card in place; also its file name in exports."""
    title: str
    content: Chart | Map | Table | Text
    caption: str = ""
    span: int = 2
    """Its width, in sixths of the page."""
    synthetic: bool = False
    """Whether files that are saved from it on the page are to be marked so."""

    def header(self) -> str:
        """The title and a chart's legend, as HTML."""
        content = self.content
        legend = _legend(content) if isinstance(content, Chart) else ""
        return f"<h3>{escape(self.title)}</h3>" + (f'<div class="legend">{legend}</div>' if legend else "")

    def footer(self) -> str:
        """A map's colour bar and the caption, as HTML."""
        scale = _colour_bar(self.content.scale) if isinstance(self.content, Map) else ""
        return scale + (f'<p class="caption">{escape(self.caption)}</p>' if self.caption else "")


PENDING = Text()
"""The content of a card that is still being worked out. The page keeps what it showed there before, dimmed."""


def message(key: str, title: str, text: str, span: int = 6) -> Card:
    """A card with one paragraph, in place of a plot that can't be drawn."""
    return Card(key, title, Text((text,)), span=span)


def _legend(chart: Chart) -> str:
    return "".join(_legend_entry(series, chart.dotted(series)) for series in chart.legend)


def _legend_entry(series: Series, dot: bool) -> str:
    line = f"border-top:3px {'dotted' if series.dashed else 'solid'} {series.colour}"
    shape = f"width:7px;height:7px;border-radius:50%;background:{series.colour}" if dot else line
    style = f"{shape};opacity:{0.5 if series.faint else 1}"
    return f'<span><i style="{style}"></i>{escape(series.label)}</span>'


def _colour_bar(scale: Scale) -> str:
    digits = int(np.clip(2 + np.ceil(np.log10(max(abs(scale.low), abs(scale.high)) / (scale.high - scale.low))), 2, 4))
    low, high = number(scale.low, digits), number(scale.high, digits)
    colours = ",".join(palette(scale.colours)[::14])
    bar = f'<i style="background:linear-gradient(90deg,{colours})"></i>'
    return f'<div class="scale">{low}{bar}{high} {escape(scale.unit)}</div>'


STYLE = """
h3 { margin: 0; font-size: 13.5px; font-weight: 700; color: #16324a; line-height: 1.3; }
p { margin: 4px 0; line-height: 1.45; }
.legend { display: flex; flex-wrap: wrap; gap: 0 12px; font-size: 11.5px; color: #333c45; margin-top: 2px; }
.legend i { display: inline-block; width: 14px; margin-right: 4px; vertical-align: middle; }
.caption { font-size: 11.5px; color: #59636e; line-height: 1.35; margin: 3px 0 0; }
.scale { display: flex; align-items: center; gap: 7px; font-size: 11.5px; margin-top: 4px; white-space: nowrap; }
.scale i { flex: 1; height: 8px; border-radius: 2px; }
.scroll { overflow: auto; max-height: 460px; }
table { border-collapse: collapse; width: 100%; font-size: 12.5px; font-variant-numeric: tabular-nums; }
th { color: #59636e; font-weight: 400; border-bottom: 1px solid #c9d1d9; vertical-align: bottom; }
th, td { text-align: right; padding: 3px 7px; }
th:first-child, td:first-child { text-align: left; padding-left: 0; }
tr + tr td { border-bottom: 1px solid #eef1f4; }
.equation { font: 14.5px/1.7 Georgia, 'Times New Roman', serif; margin: 0 0 6px; }
.equation small { display: block; font: 11.5px/1.3 Roboto, Helvetica, sans-serif; color: #59636e; }
"""
