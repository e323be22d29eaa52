"""Markup that may have buttons in it, and that can hand the visitor a file.

It is far lighter than a widget for each button, and unlike an HTML pane it changes without laying out the whole page.
"""

from collections.abc import Callable
from html import escape
from typing import Any

import param
from panel.custom import JSComponent

from finescale_dashboard.widgets.helpers import STYLESHEET
from finescale_dashboard.widgets.theme import themed

_SCRIPT = """
export function render({model, el}) {
  const body = document.createElement("div")
  // The keyboard's focus stays on its button through a redraw, or goes to something new that asks for it.
  const asking = () => body.querySelector("[data-takes-focus]")
  const draw = () => {
    const focused = body.querySelector("button:focus")?.value, asked = asking()?.dataset.takesFocus
    body.innerHTML = model.markup
    const same = [...body.querySelectorAll("button")].find(button => button.value == focused)
    const next = asking()?.dataset.takesFocus == asked ? same : asking()
    next?.focus({preventScroll: true})
  }
  model.on("markup", draw)
  draw()
  body.addEventListener("click", event => {
    const button = event.target.closest("button[value]")
    if (button) { model.send_msg(button.value) }
  })
  body.addEventListener("keydown", event => {
    const tabs = [...body.querySelectorAll("[role=tab]")], at = tabs.indexOf(event.target)
    const to = {ArrowRight: (at + 1) % tabs.length, ArrowLeft: at - 1, Home: 0, End: -1}[event.key]
    if (at >= 0 && to !== undefined) {
      event.preventDefault()
      tabs.at(to).focus()
    }
  })
  model.on("msg:custom", ({name, content}) => {
    const link = document.createElement("a")
    link.href = URL.createObjectURL(new Blob([content]))
    link.download = name
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  })
  return body
}
"""
_STYLE = """
button {
  font: inherit; color: #16507a; background: #ffffff; border: 1px solid #9db4c6; border-radius: 5px;
  padding: 2px 11px; cursor: pointer; white-space: nowrap;
}
button:hover, button:focus-visible { background: #16507a; color: #ffffff; }
.panel { background: #ffffff; border: 1px solid #dfe4e9; border-radius: 8px; padding: 10px 14px; }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(270px, 1fr)); gap: 10px; }
.panels .panel { display: flex; flex-direction: column; align-items: flex-start; }
.panels .panel p { flex: 1; margin-bottom: 8px; }
.glossary { margin-top: 10px; }
.glossary > div { columns: 270px; column-gap: 24px; font-size: 12.5px; }
.glossary p { break-inside: avoid; margin: 0; padding: 3px 0; }
.scroll { max-height: none; }
.bar button { color: white; background: none; border-color: transparent; }
"""


def button(value: str, text: str, name: str = "") -> str:
    """The markup of a button that sends `value`. `name` tells buttons with one text apart for screen readers."""
    return f'<button value="{escape(value)}" aria-label="{escape(name or text)}">{escape(text)}</button>'


class ButtonHtml(JSComponent):
    """Shows HTML, and reports presses of the buttons in it."""

    markup = param.String("", doc="All users' text in it must have been escaped.")

    _esm = _SCRIPT
    _stylesheets = [STYLESHEET + themed(_STYLE)]  # noqa: RUF012

    def __init__(self, on_press: Callable[[str], None] = lambda _: None, **settings: Any) -> None:
        """`on_press` gets the button's value as the browser sent it, and has to check it."""
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width", **settings})
        self._on_press = on_press

    def _handle_msg(self, data: Any) -> None:
        self._on_press(str(data))

    def save(self, name: str, content: bytes) -> None:
        """Have the browser download `content` as a file."""
        self._send_msg({"name": name, "content": content})
