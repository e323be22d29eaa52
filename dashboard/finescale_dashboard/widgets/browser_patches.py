"""Workarounds, run in the browser, for faults of panel-material-ui and Bokeh."""

import panel as pn

from finescale_dashboard.widgets.theme import THEME_SCRIPT

_SCRIPT = """<script>{
let dropDown = document
const noteDropDown = event => {
  dropDown = event.composedPath().find(part => part.matches?.("div[role=combobox]"))?.getRootNode() ?? dropDown
}
document.addEventListener("click", noteDropDown, true)
document.addEventListener("keydown", event => {
  const target = event.composedPath()[0]
  // After Enter, a number box of panel-material-ui ignores what is typed until it is entered anew.
  if (event.key == "Enter" && target.matches(".MuiInputBase-adornedStart input")) {
    setTimeout(() => { target.blur(); target.focus() })
  }
  // Its drop-downs answer to the mouse alone.
  const list = dropDown.querySelector("[role=listbox]") ?? document.querySelector("[role=listbox]")
  const items = [...list?.querySelectorAll(".MuiMenuItem-root:not(.Mui-disabled)") ?? []]
  if (!items.length) {
    if (target.matches("div[role=combobox]") && ["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)) {
      event.preventDefault()
      target.click()
    }
    return
  }
  const at = items.includes(target) ? items.indexOf(target) : items.findIndex(item => item.matches(".Mui-selected"))
  const onward = [...items.slice(at + 1), ...items]
  const moves = {ArrowDown: onward[0], ArrowUp: items.at(Math.max(at, 0) - 1), Home: items[0], End: items.at(-1)}
  const next = moves[event.key] ?? onward.find(item => item.textContent[0]?.toLowerCase() == event.key)
  if (next) { next.focus() }
  else if (event.key == "Enter" || event.key == " ") { items[at]?.click() }
  else if (event.key == "Escape" || event.key == "Tab") { list.closest(".MuiPopover-root").firstChild.click() }
  else { return }
  event.preventDefault()
  event.stopPropagation()
}, true)
// Its sidebar folds only on a phone, and leaves too little room for the plots long before that.
const narrow = matchMedia("(max-width: 1100px)")
const fold = () => {
  const page = [...Bokeh.documents[0].all_models].find(model => model.class_name == "Page")
  const button = Bokeh.index.find_one(page)?.container?.querySelector("button[aria-label$=' drawer']")
  if (!button) { setTimeout(fold, 100) }
  else if (narrow.matches == (button.getAttribute("aria-label") == "Close drawer")) { button.click() }
}
narrow.addEventListener("change", fold)
if (narrow.matches) { fold() }
// Bokeh asks for a CSS variable before each stroke that it paints. This page sets none of those, so that is time lost.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
}</script>"""


def browser_patches() -> pn.pane.HTML:
    """An invisible pane that chooses the theme and runs the workarounds."""
    # Behind the page's own password form the page is not the root, and its template is not used.
    return pn.pane.HTML(THEME_SCRIPT + _SCRIPT, margin=0, height=0)
