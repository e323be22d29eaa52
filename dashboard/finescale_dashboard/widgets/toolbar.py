"""The drop-downs above the cards: which methods are compared, and the tab's own choices."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import CATALOGUE
from finescale.study.analysis.geography import landmarks
from finescale_dashboard.state.view import View, compared_methods, variable_name, variable_titles
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.widgets.helpers import on_change, set_silently, show_only
from finescale_dashboard.widgets.option_widgets import select

_MARGIN = (8, 6, 0, 0)


class Dropdown(NamedTuple):
    """What one drop-down shows. `options` are labels by value."""

    key: str
    label: str
    options: dict[str, str]
    value: str


def _places(view: View) -> Dropdown:
    """The drop-down that does for the keyboard what a click on a map does."""
    names = {json.dumps(place): name for name, place in landmarks(view.study, view.area.cells).items()}
    chosen = json.dumps(view.place)
    options = {"null": "Whole area", **names}
    return Dropdown("place", "Place", options if chosen in options else options | {chosen: "Clicked"}, chosen)


def dropdowns(tab: Tab, view: View) -> list[Dropdown]:
    """The drop-downs of a tab that have more than one entry. For a worker thread."""
    found = [Dropdown(choice.key, choice.label, choice.options(view), choice.value(view)) for choice in tab.choices]
    if tab.compares:
        found.insert(0, Dropdown("catchment", "In focus", {name: name for name in view.catchments}, view.area.name))
    if tab.by_place and view.mappable:
        found.append(_places(view))
    return [offer for offer in found if len(offer.options) > 1]


class Toolbar(pn.viewable.Viewer):
    """The row of drop-downs. It writes the visitor's choices to the state."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state = state
        self._methods = [
            select(label, {}, width=172, sizing_mode="fixed", margin=_MARGIN) for label in ("Method", "Reference")
        ]
        for widget in self._methods:
            on_change(widget, lambda _: state.compare(*(each.value for each in self._methods)))
        self._choices: dict[str, ui.Select] = {}
        self._layout = pn.FlexBox(margin=(2, 0, 8, 0), sizing_mode="stretch_width")

    def show(self, tab: Tab, offered: Sequence[Dropdown]) -> None:
        state = self._state
        groups: dict[str, dict[str, str]] = {}
        for name in state.study.usable_methods():
            groups.setdefault(CATALOGUE[name].family, {})[CATALOGUE[name].title] = name
        for widget, name in zip(self._methods, compared_methods(state.study), strict=True):
            set_silently(widget, groups=groups, value=name)
        shown: list[Any] = list(self._methods) if tab.compares else []
        if state.together and tab.compares:  # the header doesn't say whose controls and scores are shown
            offered = [
                Dropdown("variable", "Variable", variable_titles(state.study), variable_name(state.study)),
                *offered,
            ]
        for key, label, options, value in offered:
            if key not in self._choices:
                width = max(92, min(72 + 5.4 * max(map(len, options.values())), 210))
                widget = select(label, {}, width=round(width), sizing_mode="fixed", margin=_MARGIN)
                self._choices[key] = on_change(widget, partial(self._choose, key))
            set_silently(
                self._choices[key], label=label, options={text: name for name, text in options.items()}, value=value
            )
            shown.append(self._choices[key])
        show_only(self._layout, shown)

    def _choose(self, key: str, value: str) -> None:
        if key == "catchment":
            self._state.param.update(catchment=value, place=None)
        elif key == "variable":
            self._state.study = self._state.study.of_variable(value)
        elif key == "place":
            self._state.place = tuple(json.loads(value) or ()) or None
        else:
            self._state.choose(key, value)

    def __panel__(self) -> pn.FlexBox:
        return self._layout
