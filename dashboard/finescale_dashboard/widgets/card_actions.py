"""The buttons on a plot's card: one enlarges it, and the others save its picture or its numbers."""

from collections.abc import Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

import param
from panel.custom import JSComponent

from finescale.study.analysis.exports import tables
from finescale.study.analysis.resources import safe_name
from finescale_dashboard.plots.cards import PENDING, Card
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.static import KINDS, picture
from finescale_dashboard.server.background import BackgroundRunner, Update

# The buttons are plain markup in the cards' headers, so that a card costs no further widgets.
_SCRIPT = """
export function render({model, el}) {
  const enlarge = (card, button) => {
    if (card.matches(":popover-open")) { return card.hidePopover() }
    card.popover = "auto"
    card.dataset.shape = button.dataset.shape
    card.showPopover()
    button.textContent = "Close"
    card.ontoggle = ({newState}) => {
      if (newState == "closed") { card.popover = null; button.textContent = "Enlarge" }
    }
  }
  const pressed = event => {
    const [button, ...around] = event.composedPath(), group = button.closest?.(".actions")
    if (group?.dataset.owner != model.owner || !button.matches("button")) { return }
    if (button.name == "enlarge") {
      enlarge(around.filter(part => part instanceof ShadowRoot)[1].host, button)
    } else if (button.name == "save") {
      button.ariaExpanded = button.ariaExpanded != "true"
    } else {
      model.send_msg([group.dataset.card, button.name])
    }
  }
  document.addEventListener("click", pressed)
  model.on("remove", () => document.removeEventListener("click", pressed))
  model.on("msg:custom", ({name, content}) => {
    const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(new Blob([content]))})
    link.download = name
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  })
  const alert = Object.assign(document.createElement("div"), {role: "alert"})
  model.on("error", () => { alert.textContent = model.error })
  return alert
}
"""
ACTIONS_STYLE = """
.actions { position: absolute; top: -3px; right: -6px; z-index: 2; display: flex; gap: 3px; }
.actions { opacity: var(--actions, 0); } .actions:focus-within { opacity: 1; }
@media (hover: none) { .actions { opacity: 1; position: static; float: right; } }
.actions button {
  font: inherit; font-size: 11px; padding: 2px 7px; cursor: pointer; border-radius: 4px;
  color: white; background: #16507a; border: 1px solid #9db4c6;
}
.actions [aria-expanded=false] ~ button { display: none; }
"""
CARD_STATES = """
:host(:hover), :host(:popover-open) { --actions: 1; }
:host(:popover-open) {
  position: fixed !important; inset: 0; margin: auto !important; width: min(94vw, 1400px) !important;
  height: 84vh !important; overflow: auto !important; color: inherit !important; padding: 14px 18px !important;
  grid-template: auto 1fr auto / minmax(0, 1fr) !important; box-shadow: 0 0 0 100vmax rgba(0, 0, 0, 0.5);
  border-width: 1px !important;
}
:host([data-shape=Map]:popover-open) { width: min(94vw, 116vh) !important; height: fit-content !important; }
"""
"""The stylesheet of a card, for when it is pointed at or enlarged."""


def saved(card: Card, kind: str) -> tuple[str, bytes]:
    """The name and content of a plot's file: one of `KINDS` of picture, or its numbers as "csv"."""
    assert isinstance(card.content, Chart | Map)
    name = f"{'synthetic-' if card.synthetic else ''}{safe_name(card.key)}.{kind}"
    if kind == "csv":
        return name, tables.csv_text(*card.content.table()).encode()
    return name, picture(card, synthetic=card.synthetic, dots_per_inch=300, kind=kind, trimmed=True)


class CardActions(JSComponent):
    """Answers the buttons of one grid's cards. It shows nothing but an error."""

    owner = param.String("", doc="Tells this grid's buttons from those of other grids.")
    error = param.String("")

    _esm = _SCRIPT

    def __init__(self) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width")
        self.owner = self.name
        self._cards: dict[str, Card] = {}
        self._work = BackgroundRunner()
        self._work.param.watch(lambda event: self.param.update(error=event.new), "error")

    def follow(self, cards: Sequence[Card]) -> None:
        """Note the cards on show. A pending one keeps its former plot."""
        self._cards = {card.key: self._cards.get(card.key, card) if card.content is PENDING else card for card in cards}

    def buttons(self, card: Card) -> str:
        """The markup of a card's buttons; none for a table or text."""
        if not isinstance(card.content, Chart | Map):
            return ""
        kinds = "".join(f'<button name="{kind}">{kind.upper()}</button>' for kind in (*KINDS, "csv"))
        return (
            f'<div class="actions" data-owner="{self.owner}" data-card="{escape(card.key)}">'
            f'<button name="enlarge" data-shape="{type(card.content).__name__}">Enlarge</button>'
            f'<button name="save" aria-expanded="false">Save</button>{kinds}</div>'
        )

    def _handle_msg(self, data: Any) -> None:
        for card in self._cards.values():
            for kind in (*KINDS, "csv"):
                if data == [card.key, kind] and isinstance(card.content, Chart | Map):
                    self._work.start(partial(self._steps, card, kind))

    def _steps(self, card: Card, kind: str) -> Iterator[Update]:
        name, content = saved(card, kind)
        yield partial(self._send_msg, {"name": name, "content": content})
