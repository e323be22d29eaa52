"""One visitor's page. Any change of the state redraws the visible tab in the background."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as ui
from panel.util import edit_readonly

from finescale.study.analysis import Notice, collecting, credibility, evaluate, needing_attention
from finescale.study.analysis.studies import sources
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.server.background import BackgroundRunner, Update, send_now
from finescale_dashboard.server.fair_queue import unhurried
from finescale_dashboard.server.panel_patches import deliver_queued_messages
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.server.warm_up import FIRST_PAGE_DRAWN
from finescale_dashboard.state import links
from finescale_dashboard.state.view import View
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs import RESULT_TABS, days, export, learn, projection
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.tabs.data import tab as data
from finescale_dashboard.tabs.finishing import finished
from finescale_dashboard.tabs.later import postponing
from finescale_dashboard.widgets.browser_patches import browser_patches
from finescale_dashboard.widgets.button_html import ButtonHtml
from finescale_dashboard.widgets.card_grid import CardGrid
from finescale_dashboard.widgets.catchment_picker import CatchmentPicker, relief
from finescale_dashboard.widgets.controls import Controls
from finescale_dashboard.widgets.header import Header, data_name
from finescale_dashboard.widgets.headline import headline
from finescale_dashboard.widgets.helpers import counted, paragraphs, show_only
from finescale_dashboard.widgets.lesson_banner import LessonBanner
from finescale_dashboard.widgets.live_figure import PLOT_THEME
from finescale_dashboard.widgets.tab_strip import tab_strip, tabs_markup
from finescale_dashboard.widgets.theme import MATERIAL_THEMES, PAGE_TEMPLATE, themed
from finescale_dashboard.widgets.toolbar import Dropdown, Toolbar, dropdowns
from finescale_dashboard.words import in_page_words

ALL_TABS = (RESULT_TABS[0], days.TAB, *RESULT_TABS[1:], data.TAB, learn.TAB, export.TAB)

_LOOK = {
    "& .MuiAppBar-root": {"background": "#16324a", "color": "white", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "48px !important"},
    "& .title": {"fontSize": "20px", "fontWeight": 700, "@media (max-width: 1000px)": {"display": "none"}},
    # A sliding sidebar would have every plot drawn again at each step.
    "& main": {"backgroundColor": themed("#f3f5f7"), "transition": "none"},
}


class Page:
    """Lays out the header, controls and tabs, and keeps them and the address bar in step with the state."""

    def __init__(self, server: ServerSettings) -> None:
        deliver_queued_messages()
        state = self.state = VisitorState(server)
        pn.state.curdoc.theme = PLOT_THEME
        self._location = pn.state.location
        self._theme = self._location.query_params.get("theme")
        links.follow(state, self._location.search)
        self._linked = state.study if self._location.search and not state.message else None
        self._was_scored = "v=" not in self._location.search  # a link from the page says for itself which tab it means
        self._work = BackgroundRunner()
        self._header = Header(state, self._work)
        self._picker, self._controls, self._toolbar = CatchmentPicker(state), Controls(state), Toolbar(state)
        self._headline, self._messages, self._notices = ButtonHtml(min_height=70), ButtonHtml(), ButtonHtml()
        self._headline_markup = ""
        self._tabs = tab_strip(self._choose_tab)
        self._grids: dict[str, CardGrid] = {}
        self._bodies: dict[str, pn.Column] = {}
        self._body = pn.Column(margin=0, sizing_mode="stretch_width")
        main = pn.Column(
            self._headline,
            LessonBanner(state),
            self._messages,
            self._notices,
            self._tabs,
            self._toolbar,
            self._body,
            browser_patches(),
            margin=(10, 14),
            sizing_mode="stretch_width",
        )
        self.layout = ui.Page(
            title="Finescale",
            header=[self._header],
            sidebar=[pn.Column(self._picker, self._controls, margin=0, sizing_mode="stretch_width")],
            main=[main],
            sidebar_width=336,
            theme_toggle=False,
            busy_indicator=None,
            theme_config=MATERIAL_THEMES,
            template=PAGE_TEMPLATE,
            sx=_LOOK,
        )
        # Cuts the page's tie to the server's busy flag, which would have every visitor's click update every page.
        with edit_readonly(self.layout):
            self.layout.busy = False
        state.param.watch(self._refresh, list(VisitorState.VIEWED))
        state.param.watch(self._show_messages, "message")
        self._work.param.watch(self._show_messages, "error")
        pn.state.on_session_destroyed(lambda _: state.close())
        self._show_messages()
        # Not before: parts that are made while the page is still being served would take their styles from a CDN.
        pn.state.onload(self._refresh)

    def _offered(self) -> list[Tab]:
        return [tab for tab in ALL_TABS if tab.offered(self.state.study)]

    def _choose_tab(self, key: str) -> None:
        if any(tab.key == key for tab in self._offered()):
            self.state.tab = key

    def _address(self) -> str:
        """The link to this view, with the theme if the visitor came asking for one."""
        link = links.link(self.state)
        if self._theme not in ("dark", "default"):
            return link
        return f"{link}{'&' if link else '?'}theme={self._theme}"

    def _refresh(self, *_: Any) -> None:
        """Show the chosen tab dimmed, and start computing its new content."""
        state, offered = self.state, self._offered()
        tab = next((tab for tab in offered if tab.key == state.tab), offered[0])
        with pn.io.hold():
            self._tabs.markup = tabs_markup(offered, tab)
            if tab.key not in self._bodies:
                grid = self._grids[tab.key] = CardGrid(
                    lambda lon, lat, _: state.param.update(place=(round(lon, 5), round(lat, 5)))
                )
                panels = [tab.panel(state)] if tab.panel else []
                # A panel may show cards of its own instead.
                wanted = panels[0].param.cards_wanted if panels and hasattr(panels[0], "cards_wanted") else True
                cards = pn.Column(grid, visible=wanted, margin=0, sizing_mode="stretch_width")
                self._bodies[tab.key] = pn.Column(*panels, cards, margin=0, sizing_mode="stretch_width")
            for key, body in self._bodies.items():
                body.visible = key == tab.key
            show_only(self._body, list(self._bodies.values()))
            if not tab.choices and not tab.compares:  # no need to wait for work that may fail
                self._toolbar.show(tab, [])
            self._grids[tab.key].dim(True)
            self._headline.markup = f'<div class="stale">{self._headline_markup}</div>'
            self._location.search = self._address()
            self._work.start(partial(self._steps, tab, state.view()))

    def _steps(self, tab: Tab, view: View) -> Iterator[Update]:
        """The map first, then the cards, then the scores, and last the cards' slow parts, such as bands."""
        with collecting() as notices:
            name, plot = data_name(view.study), relief(view)
            predictors = list(evaluate(sources.predictors(view.study, None))) if view.study.predictors else []
            yield partial(self._show_data, name, plot, predictors, view.models)
            view.check_size()
            if self._leads_to_projection(tab, view):
                yield partial(self.state.param.update, tab=projection.TAB.key)
                return
            with postponing() as waiting:
                cards = finished(view, tab.cards(view))
            yield partial(self._show_cards, tab, dropdowns(tab, view), cards)
            yield partial(self._show_headline, headline(view), len(evaluate(view.area.cells)) == 1)
            with unhurried():
                for run in (view.subject, view.reference):
                    evaluate(credibility.checks(run))
        yield partial(self._show_notices, notices)
        yield FIRST_PAGE_DRAWN.set
        if waiting:
            with collecting(), unhurried():  # the same notices again
                cards = finished(view, tab.cards(view))
            yield send_now
            yield partial(self._grids[tab.key].show, cards)

    def _leads_to_projection(self, tab: Tab, view: View) -> bool:
        """When the target has just left the observed years, Compare has nothing to score, and gives way once."""
        was_scored, self._was_scored = self._was_scored, view.scored
        newly = was_scored and not view.scored and "lesson" not in view.choices
        return newly and tab.key == "compare" and projection.TAB.offered(view.study)

    def _show_data(self, name: str, plot: Any, predictors: list[str], models: list[str | None]) -> None:
        self._header.data.object = name
        self._picker.show(plot)
        self._controls.offer(predictors, models)

    def _show_cards(self, tab: Tab, offered: list[Dropdown], cards: list[Card]) -> None:
        self._toolbar.show(tab, offered)
        self._grids[tab.key].show(cards)

    def _show_headline(self, markup: str, single_series: bool) -> None:
        self._controls.set_single_series(single_series)
        self._headline.markup = self._headline_markup = markup

    def _show_notices(self, notices: list[Notice]) -> None:
        self.state.notices = tuple(notices)
        beside_controls = self._controls.applicable_keys()
        pressing = needing_attention(notices)
        general = [in_page_words(notice.text) for notice in pressing if notice.topic not in beside_controls]
        facts = [notice.text for notice in notices if notice not in pressing]
        summary = f"{counted(len(general), 'notice')} on the data and methods" if general else "Notes on the data"
        told = paragraphs("notice", general) + paragraphs("help", facts)
        self._notices.markup = f"<details><summary>{summary}</summary>{told}</details>" if general or facts else ""

    def _show_messages(self, *_: Any) -> None:
        if self._work.error and self.state.study is self._linked and not self._headline_markup:
            # Some mistakes in a link, such as years outside the data, show only when the data are opened.
            self._linked = None
            links.refuse(self.state, self._work.error)
        self._messages.markup = paragraphs("error", map(in_page_words, [self.state.message, self._work.error]))
