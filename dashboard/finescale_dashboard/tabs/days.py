"""The Day by day tab: a player through the observed days, the generator's and those of quantile mapping."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import CATALOGUE, MONTH_NAMES, collecting, evaluate
from finescale_dashboard.plots.cards import Card, message
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.state.view import View, compared_methods
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs.base import Choice, Tab
from finescale_dashboard.tabs.finishing import finished
from finescale_dashboard.widgets.button_html import ButtonHtml
from finescale_dashboard.widgets.card_grid import CardGrid
from finescale_dashboard.widgets.helpers import on_change, paragraphs, set_silently

KEY = "days"
_FREE = (
    "The simulations are free-running: their dates don't match the observed ones, so a storm in one map is not "
    "expected in the others. Compare how the weather looks and moves."
)

YEAR = Choice("year", "Year", lambda view: {str(year): str(year) for year in view.area.target_years})


def shown_methods(view: View) -> list[str]:
    """A generator and a quantile mapping, those on the page if there are such; else what is compared there."""
    compared = compared_methods(view.study)
    usable = view.study.usable_methods()
    offered = [name for name in (*compared, *view.study.methods, *usable) if name in usable]
    generators = [name for name in offered if CATALOGUE[name].family == "Generators"]
    mappings = [name for name in offered if name in ("eqm", "qdm", "dqm", "pqm")]
    return list(dict.fromkeys([*generators[:1], *mappings[:1], *compared]))[:2]


@dataclass(frozen=True)
class Film:
    """One year of maps for each data set."""

    cards: list[Card]
    values: list[np.ndarray]
    """(day, cell) for each card, NaN on the days that it lacks."""
    dates: list[str]
    scales: list[Scale]
    """One for each day. A month has one scale, or the seasons would drown the patterns."""

    def frame(self, day: int) -> list[Card]:
        """The cards of one day."""
        return [
            replace(card, content=replace(card.content, values=values[day], scale=self.scales[day]))
            for card, values in zip(self.cards, self.values, strict=True)
            if isinstance(card.content, Map)
        ]


def film(view: View) -> Film:
    """The chosen year of the observations, the generator and quantile mapping. For a worker thread."""
    runs = [view.run(name) for name in shown_methods(view)]
    stages = [view.observed.field, *(run.simulated for run in runs)]
    fields, wanted = [evaluate(stage) for stage in stages], int(YEAR.value(view))
    years = [wanted if wanted in field.days.year else int(field.days.year[-1]) for field in fields]
    values = [np.full((365, len(field.cells)), np.nan, np.float32) for field in fields]
    month, dates = np.zeros(365, int), np.full(365, "", object)
    for field, year, own in zip(fields, years, values, strict=True):
        rows = np.flatnonzero(field.days.year == year)
        days, first = np.unique(field.days.day_of_year[rows], return_index=True)  # the first realization
        rows, days = rows[first], days - 1
        own[days], month[days] = field.values[rows], field.days.month[rows]
        dates[days] = [f"{int(field.days.date(row)[-2:])} {MONTH_NAMES[field.days.month[row] - 1]}" for row in rows]
    covered = month > 0
    values, month = [own[covered] for own in values], month[covered]
    scales = {
        number: Scale.over([own[month == number].ravel() for own in values], view.quantity.colours, view.unit)
        for number in np.unique(month)
    }
    titles = [f"Observed, {years[0]}", *(f"{run.method.title}, {years[1]}, free-running" for run in runs)]
    captions = [view.observed.series.label, *(run.method.summary for run in runs)]
    cards = [
        Card(f"day-{place}", title, view.map(stage, own[0], scales[month[0]]), caption)
        for place, (title, stage, own, caption) in enumerate(zip(titles, stages, values, captions, strict=True))
    ]
    return Film(finished(view, cards), values, list(dates[covered]), [scales[number] for number in month])


class DayPlayer(pn.viewable.Viewer):
    """The player and its three maps."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state, self._work = state, BackgroundRunner()
        self._film: Film | None = None
        self._grid, self._status = CardGrid(lambda *_: None), ButtonHtml(margin=(0, 0, 8, 0))
        self._player = ui.Player(
            start=0, end=364, interval=500, loop_policy="loop", show_value=False, show_loop_controls=False,
            visible_buttons=["slower", "previous", "pause", "play", "next", "faster"],
            width=None, sizing_mode="stretch_width", margin=(0, 8),
            sx={"& .MuiIconButton-root": {"color": "primary.main"}},
        )  # fmt: skip
        on_change(self._player, self._show_day)
        state.param.watch(self._follow, list(VisitorState.VIEWED))
        self._work.param.watch(self._show_status, ["busy", "error"])
        self._follow()

    def _follow(self, *_: Any) -> None:
        if self._state.tab == KEY:
            self._grid.dim(True)
            self._work.start(partial(self._steps, self._state.view()))
        else:
            self._player.pause()

    def _steps(self, view: View) -> Iterator[Update]:
        with collecting():
            view.check_size()
            found = film(view) if view.mappable else None
        yield partial(self._load, found)

    def _load(self, found: Film | None) -> None:
        self._film = found
        if found is None:
            self._grid.show([message("day-none", "No maps", "Maps take several cells or stations with positions.")])
        else:
            last = len(found.dates) - 1
            set_silently(self._player, value=min(self._player.value, last), end=last)
            self._show_day(self._player.value)
        self._player.visible = found is not None

    @pn.io.hold()
    def _show_day(self, day: int) -> None:
        if self._film is not None and 0 <= day < len(self._film.dates):
            self._grid.show(self._film.frame(day))
            self._show_status()

    def _show_status(self, *_: Any) -> None:
        dates = self._film.dates[self._player.value :] if self._film else []
        title = "Simulating…" if self._work.busy else next(iter(dates), "")
        told = paragraphs("help", [_FREE]) + paragraphs("error", [self._work.error])
        self._status.markup = f'<h3 class="day">{title}</h3>{told}'

    def __panel__(self) -> pn.Column:
        return pn.Column(self._status, self._grid, self._player, margin=0, sizing_mode="stretch_width")


TAB = Tab(KEY, "Day by day", lambda view: [], (YEAR,), panel=DayPlayer)
