"""The drop-downs above the cards: which methods are compared, and the tab's own choices."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import panel as pn
import panel_material_ui as ui

from finescale.methods.catalogue import CATALOGUE
from finescale_dashboard.state import State
from finescale_dashboard.view import View, shown_methods
from finescale_dashboard.views.option_widgets import select
from finescale_dashboard.views.parts import on_change, quietly, show_only
from finescale_dashboard.views.tabs.base import Tab

_MARGIN = (8, 8, 0, 0)


class Offer(NamedTuple):
    key: str
    label: str
    options: dict[str, str]
    value: str


def offers(tab: Tab, view: View) -> list[Offer]:
    """For a worker thread."""
    found = (
        [Offer("catchment", "In focus", {name: name for name in view.catchments}, view.area.name)]
        if tab.compares
        else []
    )
    found += [Offer(choice.key, choice.label, choice.options(view), choice.value(view)) for choice in tab.choices]
    return [offer for offer in found if len(offer.options) > 1]


class Toolbar(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._methods = [
            select(label, {}, width=205, sizing_mode="fixed", margin=_MARGIN) for label in ("Method", "Reference")
        ]
        for widget in self._methods:
            on_change(widget, lambda _: state.compare(*(each.value for each in self._methods)))
        self._choices: dict[str, ui.Select] = {}
        self._whole = ui.Button(
            label="Whole area",
            icon="close",
            variant="text",
            size="small",
            margin=(12, 0, 0, 0),
            on_click=lambda _: state.param.update(place=None),
        )
        self._layout = pn.FlexBox(margin=(2, 0, 8, 0), sizing_mode="stretch_width")

    def present(self, tab: Tab, offered: Sequence[Offer]) -> None:
        state = self._state
        groups: dict[str, dict[str, str]] = {}
        for name in state.study.usable_methods():
            groups.setdefault(CATALOGUE[name].family, {})[CATALOGUE[name].title] = name
        for widget, name in zip(self._methods, shown_methods(state.study), strict=True):
            quietly(widget, groups=groups, value=name)
        shown: list[Any] = list(self._methods) if tab.compares else []
        for key, label, options, value in offered:
            if key not in self._choices:
                handle = (
                    (lambda name: state.param.update(catchment=name, place=None))
                    if key == "catchment"
                    else partial(state.choose, key)
                )
                self._choices[key] = on_change(
                    select(
                        label,
                        {},
                        width=max(110, min(34 + 8 * max(map(len, options.values())), 230)),
                        sizing_mode="fixed",
                        margin=_MARGIN,
                    ),
                    handle,
                )
            quietly(
                self._choices[key], label=label, options={text: name for name, text in options.items()}, value=value
            )
            shown.append(self._choices[key])
        show_only(
            self._layout, shown + [self._whole] * (state.place is not None and tab.key in ("compare", "validation"))
        )

    def __panel__(self) -> pn.FlexBox:
        return self._layout
