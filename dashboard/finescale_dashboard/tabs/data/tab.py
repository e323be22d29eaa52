"""The Data tab: what the data in use are, and the way to others."""

from finescale.study.analysis.preview import preview
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.tabs.data.panel import DataPanel
from finescale_dashboard.tabs.data.summary import cards_of


def cards(view: View) -> list[Card]:
    return cards_of(view, preview(view.study, view.area.name))


TAB = Tab("data", "Data", cards, panel=DataPanel, compares=False)
