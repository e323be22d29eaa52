"""The field in which NVE's catchments are named, or searched for by name or station number."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis.fetching import Station, find_stations
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.server.fair_queue import FairQueue
from finescale_dashboard.tabs.data.file_picker import row, text_field
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import paragraphs

_SEARCHES = FairQueue(1, turn_seconds=math.inf, share_cores=False)
"""A search waits neither for fits nor for whole downloads."""
_SHOWN = 12
_HELP = "Type part of a name or number, search, and pick a catchment. Or draw the area."


def _label(station: Station) -> str:
    return " · ".join([station.name, station.number, *([f"{station.km2:,.0f} km²"] if station.km2 else [])])


class StationSearch(pn.viewable.Viewer):
    """The last name in the field is searched for, and the number of the catchment that is picked takes its place."""

    def __init__(self) -> None:
        super().__init__()
        self._found: list[Station] = []
        self._news = _HELP
        self._work = BackgroundRunner(_SEARCHES)
        self._field = text_field("Catchments or NVE station numbers", lambda _: None, placeholder="Gaulfoss, 2.11.0")
        self._field.param.watch(self._search, "enter_pressed")
        search = ui.Button(
            label="Search NVE", variant="outlined", size="small", width=104, margin=(11, 0, 0, 0), on_click=self._search
        )
        self._results = ButtonHtml(self._picked, margin=(4, 0))
        self._layout = pn.Column(row(self._field, search), self._results, margin=0, sizing_mode="stretch_width")
        self._work.param.watch(self._show, ["busy", "error"])
        self._show()

    @property
    def names(self) -> tuple[str, ...]:
        """The names and numbers in the field."""
        # A button can be pressed before the field has given up its text.
        text = self._field.value_input or self._field.value
        return tuple(name.strip() for name in re.split(r"[,;]|(?<=\d)\s+|\s+(?=\d)", text) if name.strip())

    def _search(self, _: Any) -> None:
        self._found, self._news = [], ""
        self._work.start(partial(self._steps, self.names[-1] if self.names else ""))

    def _steps(self, text: str) -> Iterator[Update]:
        yield partial(self._offer, text, find_stations(text))

    def _offer(self, text: str, found: list[Station]) -> None:
        self._found = found[:_SHOWN]
        if not found:
            self._news = f"NVE has no catchment like '{text}'. Try a shorter part of the gauging station's name."
        elif len(found) > _SHOWN:
            self._news = f"These are the first {_SHOWN}. Type more of the name to narrow the search."

    def _picked(self, number: str) -> None:
        for station in (station for station in self._found if station.number == number):
            text = ", ".join([*self.names[:-1], number])
            self._field.value = ""  # only a new value replaces what has been typed
            self._field.value = text
            self._found, self._news = [], f"Chosen: {_label(station)}. Add a comma to search for one more."
        self._show()

    def _show(self, *_: Any) -> None:
        buttons = "".join(button(station.number, _label(station)) for station in self._found)
        self._results.markup = (
            f'<div style="display:flex;flex-wrap:wrap;gap:4px;font-size:12px">{buttons}</div>'
            + paragraphs("help", ["Asking NVE…" if self._work.busy else self._news])
            + paragraphs("error", [self._work.error])
        )

    def __panel__(self) -> pn.Column:
        return self._layout
