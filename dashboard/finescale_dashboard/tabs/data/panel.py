"""Choosing other data. They are described first, and replace those in use only once they have passed the checks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as ui
import param

from finescale.study.analysis import QUANTITIES, InputError, collecting, geography
from finescale.study.analysis.preview import check_inputs, preview
from finescale_dashboard.plots import base_map, style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.relief import Relief
from finescale_dashboard.server.allowed_files import AllowedFiles
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.server.settings import DEMO
from finescale_dashboard.state.view import View
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs.data.download import DOWNLOADS, NORWAY, DownloadOrder
from finescale_dashboard.tabs.data.drawing_map import ASPECT
from finescale_dashboard.tabs.data.form import DataForm
from finescale_dashboard.tabs.data.request import (
    CURRENT,
    DOWNLOAD,
    DataRequest,
    StudyToOpen,
    open_study_file,
    with_catchments,
)
from finescale_dashboard.tabs.data.summary import summary_cards
from finescale_dashboard.tabs.finishing import finished
from finescale_dashboard.widgets.card_grid import CardGrid
from finescale_dashboard.widgets.catchment_picker import FIND, relief
from finescale_dashboard.widgets.helpers import html, paragraphs

_IN_USE = "These data are now in use; the Compare tab shows the fit."


class DataPanel(pn.viewable.Viewer):
    """The form, a preview of what it chooses, and the button that opens or downloads those data.

    The methods whose names end in `_steps` run in a worker thread and yield updates for the page.
    """

    cards_wanted = param.Boolean(True, doc="False while picked data are described in place of those in use.")

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state, self._allowed = state, AllowedFiles(state.server.data, state.uploads)
        self._work, self._download = BackgroundRunner(), BackgroundRunner(DOWNLOADS)
        self._rounds, self._ready = 0, False
        self._error = self._news = self._size = ""
        self._cards = CardGrid(lambda *_: None)
        self._use = ui.Button(label="Use these data", margin=0, on_click=self._use_pressed, disable_elevation=True)
        self._cancel = ui.Button(label="Cancel", variant="text", margin=0, on_click=self._stop)
        self._status, self._messages = html(align="center"), html()
        actions = pn.Row(
            self._use,
            self._cancel,
            self._status,
            margin=(12, 0, 2, 0),
            sizing_mode="stretch_width",
            styles={"gap": "12px"},
        )
        self._form = DataForm(state.server, self._allowed, self._preview, self._refused, [actions, self._messages])
        self._layout = pn.Column(self._form, self._cards, margin=0, sizing_mode="stretch_width")
        for work in (self._work, self._download):
            work.param.watch(self._show_work, ["busy", "progress", "error"])
        state.param.watch(self._follow, ["study", "tab"])
        state.param.watch(self._follow_choices, "choices")
        if FIND in state.choices:
            self._form.choose_download()
            pn.state.curdoc.add_next_tick_callback(self._follow_choices)  # to drop the choice once the page is drawn
        self._preview()

    @pn.io.hold()
    def _follow_choices(self, *_: Any) -> None:
        """Follow the sidebar's base map switch, and its button that leads to the download."""
        choices = self._state.choices
        if FIND in choices:
            self._form.choose_download()
            self._state.choices = {key: value for key, value in choices.items() if key != FIND}
        elif base_map.wanted(choices) != base_map.wanted(self._choices):
            self._preview(self._news)

    def _follow(self, *events: Any) -> None:
        if any(event.name == "study" for event in events):
            self._news = ""
            self._show_work()
        if self._state.tab == "data" and self._form.source in (CURRENT, DEMO):
            self._preview(self._news)

    def _request(self) -> DataRequest:
        return self._form.request(StudyToOpen(self._state.study, self._state.origin))

    def _preview(self, news: str = "") -> None:
        self._error, self._news, self._ready = "", news, False
        if not self._download.busy:
            self._download.error = ""
        self._choices = self._state.choices
        self._work.start(partial(self._preview_steps, self._request()))
        self._show_work()  # if it was busy already, nothing else would show the news

    def _preview_steps(self, request: DataRequest) -> Iterator[Update]:
        """List the files, draw the map and describe the chosen data."""
        allowed = self._allowed
        with allowed.hiding_paths(), collecting() as notices:
            listing = allowed.listing()
            yield partial(self._form.offer, listing)
            try:
                data, catchments = (
                    request.data(self._state.server, allowed, listing),
                    request.catchments(allowed, listing),
                )
                chosen = data and with_catchments(data, catchments)
                yield partial(self._form.drawing_map.show, self._background_map(request, data, chosen))
                if chosen is None or chosen.study == request.current.study:
                    yield partial(self._describe, [], "")
                    return
                seen = preview(chosen.study)
            except InputError:
                yield partial(self._describe, [], "")
                raise
            texts = dict.fromkeys(map(allowed.without_paths, (*(notice.text for notice in notices), *seen.notices)))
            view = View(chosen.study, choices=self._choices)
            cards = finished(view, summary_cards(view, replace(seen, notices=tuple(texts))), fitted=False)
            yield partial(self._describe, cards, allowed.without_paths(seen.refusal or ""))

    def _background_map(
        self, request: DataRequest, data: StudyToOpen | None, chosen: StudyToOpen | None
    ) -> Relief | None:
        """The map to draw on. A drawing leaves it as it is, zoom included."""
        if request.source == DOWNLOAD:
            return Relief(geography.region(NORWAY, aspect=ASPECT, mercator=base_map.wanted(self._choices)), [], ())
        shown = chosen if request.drawn is None else data
        return relief(View(shown.study, choices=self._choices), aspect=ASPECT, whole=True) if shown else None

    def _describe(self, cards: list[Card], refusal: str) -> None:
        self._cards.show(cards)
        self.cards_wanted = not cards
        self._error, self._ready = refusal, bool(cards) and not refusal

    def _use_pressed(self, _: Any) -> None:
        self._error = self._news = self._size = ""
        if self._form.source == DOWNLOAD:
            self._download.start(partial(self._download_steps, self._form.download.order, self._request()))
        else:
            self._work.start(partial(self._use_steps, self._request()))

    def _use_steps(self, request: DataRequest) -> Iterator[Update]:
        allowed = self._allowed
        with allowed.hiding_paths(), collecting():  # the notices have been shown
            listing = allowed.listing()
            if data := request.data(self._state.server, allowed, listing):
                chosen = with_catchments(data, request.catchments(allowed, listing))
                check_inputs(chosen.study)
                if request.source == CURRENT and not chosen.study.variables:
                    chosen = replace(chosen, other=self._state.other_variable_study())
                yield partial(self._open, chosen, _IN_USE)

    def _download_steps(self, order: DownloadOrder, request: DataRequest) -> Iterator[Update]:
        allowed = self._allowed
        with allowed.hiding_paths(), collecting() as notices:
            outlines = request.catchments(allowed, allowed.listing())
            studies = order.fetch(outlines, allowed, partial(setattr, self, "_size"))
            size, model = self._size.replace("Downloading", "Downloaded"), None
            if order.projection:
                model = order.projection.fetch(studies, allowed, partial(setattr, self, "_size"))
                size += f" For the projection, set the target years to {style.years(order.projection.years)}."
        path = studies[-1]  # that of all the variables
        if not QUANTITIES.keys() & order.variables:  # Temperature | Precipitation stays as it is
            in_view = request.current.study.quantity.variable
            path = next((path for path in studies if path.stem.startswith(in_view)), studies[0])
        news = " ".join([size, *(notice.text for notice in notices)])
        yield partial(self._work.start, partial(self._open_steps, path, allowed.without_paths(news), model))

    def _open_steps(self, path: Path, news: str, model: str | None) -> Iterator[Update]:
        with self._allowed.hiding_paths(), collecting():
            chosen = replace(open_study_file(path, self._allowed), model=model)
            check_inputs(chosen.study)
        yield partial(self._open, chosen, f"{news} {_IN_USE}")

    def _open(self, chosen: StudyToOpen, news: str) -> None:
        self._form.mark_in_use()
        with param.parameterized.batch_call_watchers(self._state):
            self._state.open(chosen.study, chosen.origin, chosen.other)
            self._state.model = chosen.model
        self._preview(news)

    def _refused(self, text: str) -> None:
        self._error, self._news = text, ""
        self._show_work()

    def _stop(self, _: Any) -> None:
        work = self._download if self._download.busy else self._work
        self._news = "Cancelled. Finished years are kept." if work is self._download else "Cancelled."
        work.cancel("")

    @pn.io.hold()
    def _show_work(self, *_: Any) -> None:
        """`data-rounds` counts the times that all work has ended, for scripts that drive the page."""
        downloading, fetch = self._download.busy, self._form.source == DOWNLOAD
        busy = downloading or self._work.busy
        label, share = (self._download if downloading else self._work).progress
        slow = downloading or (busy and label != "Working")
        if not busy:
            self._rounds += 1
        bar = f'<progress value="{share:.2f}" style="accent-color:#16507a"></progress> {escape(label)}' if slow else ""
        self._status.object = (
            f'<div class="help" role="status" data-idle="{int(not busy)}" data-rounds="{self._rounds}">{bar}</div>'
        )
        self._use.param.update(
            label="Download and use" if fetch else "Use these data",
            disabled=downloading if fetch else self._work.busy or not self._ready,
        )
        self._cancel.visible = slow
        news = self._size if downloading else self._news
        errors = dict.fromkeys([self._error, self._work.error, self._download.error])
        self._messages.object = paragraphs("news", [news]) + paragraphs("error", errors)

    def __panel__(self) -> pn.Column:
        return self._layout
