"""The Data tab: what the data in use are, and the way to others."""

from finescale.study.analysis.preview import preview
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.tabs.data.panel import DataPanel
from finescale_dashboard.tabs.data.summary import summary_cards


def cards(view: View) -> list[Card]:
    return summary_cards(view, preview(view.study, view.area.name))


TAB = Tab("data", "Data", cards, panel=DataPanel, compares=False)
