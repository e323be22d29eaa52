"""The row of tabs, grouped under the questions that they answer."""

from collections.abc import Callable, Sequence
from html import escape

from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.widgets.button_html import ButtonHtml
from finescale_dashboard.widgets.theme import themed

GROUPS = {
    "How good is it?": ("compare", "fit", "days", "together", "validation"),
    "Which method?": ("ranking", "correction", "predictors"),
    "What follows from it?": ("projection", "signal", "change", "river"),
    "Your work": ("data", "learn", "export"),
}
"""The keys of the tabs, in the page's order."""

_STYLE = """
.groups { display: flex; flex-wrap: wrap; gap: 4px 14px; }
.groups > div { border-bottom: 1px solid #c9d1d9; }
.groups small { display: block; padding-left: 8px; font-size: 11px; line-height: 1.2; color: #59636e; }
.groups button[role=tab] {
  padding: 3px 8px 5px; margin-bottom: -1px; border: 0; border-bottom: 2px solid transparent; border-radius: 0;
  background: none; color: #1c252e; font-size: 13.5px; font-weight: 500; outline-offset: -2px;
}
.groups button[role=tab]:hover { background: #eaf3fa; }
.groups button[aria-selected=true] { color: #16507a; border-color: #16507a; }
@media (max-width: 900px) {
  .groups { column-gap: 8px; }
  .groups small, .groups button[role=tab] { padding-inline: 5px; }
}
"""


def _tab(tab: Tab, chosen: bool) -> str:
    state = 'aria-selected="true"' if chosen else 'aria-selected="false" tabindex="-1"'
    return f'<button role="tab" value="{tab.key}" {state}>{escape(tab.title)}</button>'


def tabs_markup(offered: Sequence[Tab], chosen: Tab) -> str:
    """The tabs on offer in their groups. A group with none is left out."""
    by_key, groups = {tab.key: tab for tab in offered}, []
    for question, keys in GROUPS.items():
        if tabs := "".join(_tab(by_key[key], key == chosen.key) for key in keys if key in by_key):
            caption = f'<small aria-hidden="true">{question}</small>'
            groups.append(f'<div role="tablist" aria-label="{question}">{caption}{tabs}</div>')
    return f'<nav class="groups" aria-label="Tabs">{"".join(groups)}</nav>'


def tab_strip(on_choice: Callable[[str], None]) -> ButtonHtml:
    """The place for `tabs_markup`. `on_choice` gets the key of a pressed tab, as the browser sent it."""
    return ButtonHtml(on_choice, margin=(8, 0, 2, 0), min_height=38, stylesheets=[themed(_STYLE)])
