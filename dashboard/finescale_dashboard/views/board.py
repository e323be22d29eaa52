"""The cards of one tab, on a grid of six columns."""

from collections.abc import Sequence

import panel as pn

from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.views.figure import Figure, OnTap, Zoom
from finescale_dashboard.views.parts import GRID_ITEMS_ONLY, html, show_only

CARD = {
    "background": "white",
    "border": "1px solid #dfe4e9",
    "border-radius": "8px",
    "padding": "9px 12px 8px",
    "min-width": "0",
}
_GRID = {
    "display": "grid",
    "grid-template-columns": "repeat(6, minmax(0, 1fr))",
    "gap": "10px",
    "grid-auto-flow": "dense",
}


class _CardView:
    def __init__(self, on_tap: OnTap) -> None:
        self._on_tap = on_tap
        self._header, self._body, self._footer = html(), html(), html()
        self.figure: Figure | None = None
        self._drawn = b""
        self.layout = pn.Column(margin=0, sizing_mode="stretch_width")

    def show(self, card: Card, zoom: Zoom | None) -> None:
        content = card.content
        if isinstance(content, Chart | Map):
            if self.figure is None or not self.figure.accepts(content) or (zoom and zoom is not self.figure.zoom):
                self.figure = Figure(content, card.key, zoom=zoom, on_tap=self._on_tap)
            elif content.digest != self._drawn:
                self.figure.show(content)
            self._drawn = content.digest
        else:
            self.figure, self._body.object = None, content.html()
        self._header.object, self._footer.object = card.header(), card.footer()
        show_only(self.layout, [self._header, self._body if self.figure is None else self.figure.pane, self._footer])
        self.layout.styles = CARD | {"grid-column": f"span {card.span}", "height": "100%", "max-height": "none"}


class Board(pn.viewable.Viewer):
    def __init__(self, on_tap: OnTap) -> None:
        super().__init__()
        self._on_tap = on_tap
        self._cards: dict[str, _CardView] = {}
        self._zooms: list[Zoom] = []
        self.cards: Sequence[Card] = ()
        self.layout = pn.Column(
            name="board", margin=0, sizing_mode="stretch_width", styles=_GRID, stylesheets=[GRID_ITEMS_ONLY]
        )

    def show(self, cards: Sequence[Card]) -> None:
        """Maps of the same ground zoom together."""
        self.cards = cards
        grounds = list(dict.fromkeys(card.content.box for card in cards if isinstance(card.content, Map)))
        self._zooms += [Zoom() for _ in grounds[len(self._zooms) :]]
        self._cards = {card.key: self._cards.get(card.key) or _CardView(self._on_tap) for card in cards}
        for card in cards:
            zoom = self._zooms[grounds.index(card.content.box)] if isinstance(card.content, Map) else None
            self._cards[card.key].show(card, zoom)
        show_only(self.layout, [view.layout for view in self._cards.values()])

    def __panel__(self) -> pn.Column:
        return self.layout
