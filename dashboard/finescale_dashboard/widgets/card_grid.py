"""The cards of one tab, on a grid of six columns."""

from collections.abc import Sequence
from contextlib import nullcontext
from itertools import groupby

import panel as pn
from bokeh.models import Div, InlineStyleSheet, Pane

from finescale_dashboard.plots.cards import PENDING, Card
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.widgets.card_actions import ACTIONS_STYLE, CARD_STATES, CardActions
from finescale_dashboard.widgets.helpers import STYLESHEET
from finescale_dashboard.widgets.live_figure import LiveFigure, OnTap, SharedZoom, isolated_pane
from finescale_dashboard.widgets.theme import CHART_FILTER, themed, themed_markup

CARD = {
    "background": themed("#ffffff"),
    "border": themed("1px solid #dfe4e9"),
    "border-radius": "8px",
    "padding": "9px 12px 8px",
    "min-width": "0",
}
_GRID = {
    "display": "grid",
    "grid-template-columns": "repeat(6, minmax(0, 1fr))",
    "gap": "10px",
    "grid-auto-flow": "dense",
    "width": "100%",
    "container-type": "inline-size",
}
# By the grid's own width, which the sidebar changes too.
_REFLOW = """
@container (max-width: 860px) {
  .narrow-3 { grid-column: span 3 !important; }
  .narrow-6 { grid-column: span 6 !important; }
}
@container (max-width: 560px) { .reflows { grid-column: span 6 !important; } }
"""
_ROWS = {"display": "grid", "grid-template": "subgrid / minmax(0, 1fr)", "grid-row": "span 3", "row-gap": "0"}
"""Titles, plots and captions line up across a row of cards."""
_DIMMED = {"opacity": "0.4", "transition": "opacity 0s 0.25s"}
_TEXT = ":host { font-family: Roboto, Helvetica, sans-serif; } .bk-clearfix { display: block !important; }"


def narrow_spans(cards: Sequence[Card]) -> list[int]:
    """Each card's width in sixths where room is short: two in a row, but maps that come in threes stay side by side."""
    spans: list[int] = []
    for are_maps, run in groupby(cards, lambda card: card.span == 2 and isinstance(card.content, Map)):
        widths = [card.span for card in run]
        spans += widths if are_maps and len(widths) % 3 == 0 else [3 if width <= 3 else 6 for width in widths]
    filled = 0
    for place, card in enumerate(cards):
        filled = (filled + spans[place]) % 6
        if filled == 3 and spans[place + 1 : place + 2] != [3]:  # alone in its row
            spans[place], filled = 3 if isinstance(card.content, Map) else 6, 0
    return spans


class _CardView:
    """One card on the page. It keeps its figure as long as new plots fit into it."""

    def __init__(self, on_tap: OnTap, stylesheet: InlineStyleSheet) -> None:
        self._on_tap = on_tap
        self._header, self._body, self._footer = (
            Div(disable_math=True, margin=0, stylesheets=[stylesheet], sizing_mode="stretch_width") for _ in range(3)
        )
        self.figure: LiveFigure | None = None
        self.model = Pane(stylesheets=[CARD_STATES])

    def must_draw(self, card: Card) -> bool:
        return isinstance(card.content, Chart | Map) and not (self.figure and self.figure.accepts(card.content))

    def show(self, card: Card, zoom: SharedZoom | None, buttons: str) -> None:
        content = card.content
        if content is PENDING:
            self.model.styles = dict(self.model.styles) | _DIMMED
            return
        if isinstance(content, Chart | Map):
            if self.figure is None or not self.figure.accepts(content) or (zoom and zoom is not self.figure.zoom):
                self.figure = LiveFigure(content, card.key, zoom=zoom, on_tap=self._on_tap)
                if isinstance(content, Chart):
                    self.figure.model.styles = dict(self.figure.model.styles) | {"filter": CHART_FILTER}
            else:
                self.figure.show(content)
        else:
            self.figure, self._body.text = None, themed_markup(content.html())
        self._header.text, self._footer.text = card.header() + buttons, card.footer()
        self.model.elements = [self._header, self._body if self.figure is None else self.figure.model, self._footer]
        self.model.styles = CARD | _ROWS | {"grid-column": f"span {card.span}", "opacity": "1"}


class CardGrid(pn.viewable.Viewer):
    """Shows cards, reusing the figure of each card that was there before. `on_tap` gets clicks on maps."""

    def __init__(self, on_tap: OnTap) -> None:
        super().__init__()
        self._on_tap = on_tap
        self._cards: dict[str, _CardView] = {}
        self._zooms: list[SharedZoom] = []
        self._stylesheet = InlineStyleSheet(css=STYLESHEET + _TEXT + ACTIONS_STYLE)
        self._grid = Pane(name="board", styles=_GRID, stylesheets=[_REFLOW])
        self._actions = CardActions()
        self._layout = pn.Column(self._actions, isolated_pane(self._grid), margin=0, sizing_mode="stretch_width")

    def dim(self, stale: bool) -> None:
        """Fade the cards while they are stale, after a delay within which quick work finishes."""
        self._grid.styles = _GRID | (_DIMMED if stale else {"opacity": "1"})

    def show(self, cards: Sequence[Card]) -> None:
        """Replace the cards. Maps of the same extent zoom together."""
        cards = [card for card in cards if card.content is not PENDING or card.key in self._cards]
        self._actions.follow(cards)
        extents = list(dict.fromkeys(card.content.box for card in cards if isinstance(card.content, Map)))
        self._zooms += [SharedZoom() for _ in extents[len(self._zooms) :]]
        self._cards = {
            card.key: self._cards.get(card.key) or _CardView(self._on_tap, self._stylesheet) for card in cards
        }
        # Bokeh walks through all the page's models after each plot that is drawn, unless it is told to wait.
        drawing = any(self._cards[card.key].must_draw(card) for card in cards)
        with pn.state.curdoc.models.freeze() if drawing else nullcontext():
            for card in cards:
                zoom = self._zooms[extents.index(card.content.box)] if isinstance(card.content, Map) else None
                self._cards[card.key].show(card, zoom, self._actions.buttons(card))
            for card, span in zip(cards, narrow_spans(cards), strict=True):
                self._cards[card.key].model.css_classes = ["reflows", f"narrow-{span}"]
            self._grid.elements = [view.model for view in self._cards.values()]
        self.dim(False)

    def __panel__(self) -> pn.Column:
        return self._layout
