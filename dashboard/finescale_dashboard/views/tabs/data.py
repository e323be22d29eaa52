"""The Data tab: what the data in use are, and the way to others."""

from finescale.study.preview import preview
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.view import View
from finescale_dashboard.views.data.panel import DataPanel
from finescale_dashboard.views.data.summary import cards_of
from finescale_dashboard.views.tabs.base import Tab


def cards(view: View) -> list[Card]:
    return cards_of(view, preview(view.study, view.area.name))


TAB = Tab("data", "Data", cards, panel=DataPanel, compares=False)
