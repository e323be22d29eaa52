"""The Export tab: a button for each download."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import panel as pn

from finescale.study.analysis import collecting
from finescale_dashboard.exports.downloads import EXPORTS, Export, file_name
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.state.view import View
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import html, paragraphs

_LINK = "To share this view, copy the address from the browser: it holds all the settings."


class ExportPanel(pn.viewable.Viewer):
    """Makes a file in the background when its button is pressed, and hands it to the browser."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state, self._work = state, BackgroundRunner()
        panels = "".join(
            f'<div class="panel"><h3>{export.title}</h3><p class="caption">{export.purpose}</p>'
            f"{button(export.ending, 'Download', 'Download ' + export.title)}</div>"
            for export in EXPORTS
        )
        self._actions, self._status = (
            ButtonHtml(self._pressed, markup=f'<div class="panels">{panels}</div>'),
            html(margin=(8, 0)),
        )
        self._work.param.watch(self._show_work, ["busy", "progress", "error"])
        self._show_work()

    def _pressed(self, ending: str) -> None:
        for export in (export for export in EXPORTS if export.ending == ending):
            self._work.start(partial(self._steps, export, self._state.view()))

    def _steps(self, export: Export, view: View) -> Iterator[Update]:
        with collecting():
            name, content = file_name(view, export.ending), export.make(view)
        yield partial(self._actions.save, name, content)

    def _show_work(self, *_: Any) -> None:
        work = self._work
        status = paragraphs("notice", [f"Making the file. {work.progress[0]}…"]) if work.busy else f"<p>{_LINK}</p>"
        self._status.object = paragraphs("error", [work.error]) + status

    def __panel__(self) -> pn.Column:
        return pn.Column(self._actions, self._status, margin=0, sizing_mode="stretch_width")


TAB = Tab("export", "Export", lambda view: [], panel=ExportPanel)
