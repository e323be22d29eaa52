"""The River tab's controls: upload discharge, and say which gauge it is and how large its catchment."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from finescale.study.analysis import collecting
from finescale.study.analysis.river import gauge_names, runoff_table
from finescale_dashboard.server.allowed_files import AllowedFiles
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs.data.upload import Upload
from finescale_dashboard.widgets.helpers import html, on_change, paragraphs, set_silently
from finescale_dashboard.widgets.option_widgets import select, whole_number

_HELP = "Daily discharge calibrates the runoff model: a table with dates, or NetCDF, in m³/s or mm/day. Gaps are fine."
_UNITS = {"As in the file": "", "m³/s": "m3/s", "l/s": "l/s", "ft³/s": "ft3/s", "mm/day": "mm/day"}
_BY_NAME = {"By the catchment's name": ""}


class GaugePanel(pn.viewable.Viewer):
    """Writes the study's `[runoff]`."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state, self._work = state, BackgroundRunner()
        self._allowed = AllowedFiles(state.server.data, state.uploads)
        self._listed: str | None = None
        fixed: dict[str, Any] = {"sizing_mode": "fixed", "margin": 0}
        self._gauge = on_change(select("Gauge", _BY_NAME, width=200, **fixed), partial(self._set, "gauge"))
        self._units = on_change(select("Units", _UNITS, width=135, **fixed), partial(self._set, "units"))
        self._area = whole_number("Area in km², or 0", 0, 10_000_000, width=150, **fixed)
        on_change(self._area, partial(self._set, "area"))
        self._help, self._messages = html(align="center"), html()
        upload = Upload(self._allowed, self._arrived, self._refused, what="discharge", margin=0)
        row = pn.Row(
            upload, self._gauge, self._units, self._area, self._help,
            margin=(6, 0, 10, 0), sizing_mode="stretch_width", styles={"gap": "10px"},
        )  # fmt: skip
        self._layout = pn.Column(row, self._messages, margin=0, sizing_mode="stretch_width")
        self._work.param.watch(lambda event: self._refused(event.new), "error")
        state.param.watch(self._follow, "study")
        self._follow()

    def _refused(self, reason: str) -> None:
        self._messages.object = paragraphs("error", [self._allowed.without_paths(reason)])

    def _arrived(self, labels: list[str]) -> None:
        self._work.start(partial(self._open_upload, labels[0]))

    def _open_upload(self, label: str) -> Iterator[Update]:
        (path,) = self._allowed.paths(self._allowed.listing(), [label])
        yield from self._list_gauges(path, True)

    def _list_gauges(self, path: str, new: bool) -> Iterator[Update]:
        """A new file is taken into the study only once gauges have been found in it."""
        with collecting():  # the tab reads the file again, and tells them
            names = gauge_names(path)
        yield partial(self._show_gauges, path, names, new)

    def _show_gauges(self, path: str, names: list[str], new: bool) -> None:
        self._listed = path
        self._refused("")
        set_silently(self._gauge, options=_BY_NAME | {name: name for name in names})
        if new:
            self._state.origin = None  # no link can lead to an upload
            self._state.change(runoff={"discharge": path, "area": runoff_table(self._state.study).area})
        self._follow()

    def _set(self, key: str, value: Any) -> None:
        self._state.change(runoff=runoff_table(self._state.study).model_dump() | {key: value or None})

    def _follow(self, *_: Any) -> None:
        table = runoff_table(self._state.study)
        if table.discharge and table.discharge != self._listed:
            self._listed = table.discharge
            self._work.start(partial(self._list_gauges, table.discharge, False))
        self._units.visible = self._area.visible = table.discharge is not None
        self._gauge.visible = table.discharge is not None and len(self._gauge.options) > 2
        for widget, value in ((self._gauge, table.gauge), (self._units, table.units)):
            set_silently(widget, value=value if value in widget.options.values() else "")
        set_silently(self._area, value=round(table.area or 0))
        told = f"Discharge from {Path(table.discharge).name}." if table.discharge else _HELP
        self._help.object = paragraphs("help", [told])

    def __panel__(self) -> pn.Column:
        return self._layout
