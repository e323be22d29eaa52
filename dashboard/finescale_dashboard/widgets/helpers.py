"""The page's stylesheet, and small helpers for markup and widgets."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import panel as pn

from finescale_dashboard.plots.cards import STYLE
from finescale_dashboard.widgets.theme import CHART_FILTER, themed

_PAGE_STYLE = """
:host { font-size: 13px; color: #1c252e; }
.stale { animation: fade 0s 0.25s forwards; }
@keyframes fade { to { opacity: 0.4; } }
.help { font-size: 11.5px; color: #59636e; line-height: 1.35; margin: 0; }
.notice, .error, .news { font-size: 12px; line-height: 1.4; margin: 4px 0 0; padding: 4px 8px; border-radius: 4px; }
.news { background: #e8f4ee; border-left: 3px solid #009e73; color: #0c4a36; }
.notice { background: #fff6e0; border-left: 3px solid #e69f00; color: #5c4300; }
.error { background: #fdecea; border-left: 3px solid #c62828; color: #7a1212; font-size: 13px; padding: 8px 12px; }
summary { cursor: pointer; font-size: 12px; color: #5c4300; }
.folded summary { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; font-size: 11.5px; }
/* Tiles wrap. Each has a rule on its left, which for the first of a row lies outside and is clipped. */
.tiles { display: flex; flex-wrap: wrap; gap: 6px 0; margin-left: -11px; clip-path: inset(0 0 0 2px); }
.tiles > div { flex: auto; min-width: 0; border-left: 1px solid #d5dce2; padding: 0 8px 0 10px; }
.tiles b, .tiles span { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.tiles b { font-size: 19px; line-height: 1.25; color: #16324a; }
.tiles em { font-size: 12.5px; font-style: normal; color: #59636e; }
.tiles span { font-size: 11.5px; color: #59636e; line-height: 1.3; }
.tiles .better { color: #00714f; } .tiles .worse { color: #b34700; font-weight: 700; }
td[style*="background"] { color: black; } /* a tinted cell is light in both themes */
span.worse { color: #b34700; }
.hint { font-size: 12px; line-height: 1.3; margin: 2px 0 0; color: #8a3700; }
.bar { color: white; font-size: 13px; white-space: nowrap; display: flex; align-items: center; gap: 10px; }
.bar .name { max-width: 24vw; overflow: hidden; text-overflow: ellipsis; }
.bar em {
  font-style: normal; font-size: 11px; font-weight: 700; background: #ffd47a; color: #4a3500;
  padding: 1px 8px; border-radius: 9px;
}
.bar progress { width: 110px; height: 8px; accent-color: #ffd47a; }
"""


STYLESHEET = themed(STYLE + _PAGE_STYLE) + f".legend i {{ filter: {CHART_FILTER}; }}"
GRID_ITEMS_ONLY = ".scroll-button { display: none; }"
"""For a Column that is laid out as a grid, where its hidden scroll button would take the first place."""


def html(text: str = "", **layout: Any) -> pn.pane.HTML:
    """An HTML pane in the page's style. Any text from a user must have been escaped."""
    layout = {"margin": 0, "sizing_mode": "stretch_width", **layout}
    return pn.pane.HTML(text, stylesheets=[STYLESHEET], disable_math=True, **layout)


def paragraphs(kind: str, texts: Iterable[str]) -> str:
    """The texts that are not empty, escaped, as paragraphs. `kind` is help, hint, news, notice or error."""
    role = ' role="alert"' if kind == "error" else ""
    return "".join(f'<p class="{kind}"{role}>{escape(text)}</p>' for text in texts if text)


def counted(count: int, noun: str) -> str:
    """Such as "1 cell" or "1,200 cells"."""
    return f"{count:,} {noun}" if count == 1 or noun.endswith("s") else f"{count:,} {noun}s"


def set_silently(widget: Any, **values: Any) -> None:
    """Set a widget to follow the state, without this counting as the visitor's doing."""
    widget.following = True
    try:
        widget.param.update(**{name: value for name, value in values.items() if getattr(widget, name) != value})
    finally:
        widget.following = False


def on_change(widget: Any, handle: Callable[[Any], object], parameter: str = "value") -> Any:
    """Call `handle` with the new value whenever the visitor changes the widget, which is returned."""
    widget.param.watch(lambda event: None if getattr(widget, "following", False) else handle(event.new), parameter)
    return widget


def show_only(layout: Any, objects: list[Any]) -> None:
    """Replace a layout's objects if they differ, since doing so redraws them all."""
    if list(layout.objects) != objects:
        layout.objects = objects
