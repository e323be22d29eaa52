"""The light and the dark theme. The browser chooses between them, so a change needs no work of the server.

Styles are written in light colours, and `themed` pairs each with its dark one. The report uses them as they are.
"""

import re
from typing import Any

_DARK_CARD = "#1f1f1f"
_DARK = {
    # Surfaces
    "#ffffff": _DARK_CARD,
    "#f3f5f7": "#131415",
    "#eaf3fa": "#16293a",
    "#eef4f8": "#16293a",
    "#e8f4ee": "#13302a",
    "#fff6e0": "#352b12",
    "#fdecea": "#3d1c1c",
    # Rules
    "#eef1f4": "#2d3033",
    "#dfe4e9": "#34383c",
    "#d5dce2": "#3b4045",
    "#c9d1d9": "#4a5056",
    "#9db4c6": "#54708a",
    "#8aa7bc": "#54708a",
    # Text
    "#1c252e": "#e2e6ea",
    "#16324a": "#dbe9f5",
    "#333c45": "#cdd3d9",
    "#59636e": "#a5aeb7",
    "#16507a": "#86c1ee",
    "#00714f": "#5fd0a5",
    "#0c4a36": "#b0e6d0",
    "#5c4300": "#eed08a",
    "#b34700": "#ffa064",
    "#8a3700": "#f5b58a",
    "#7a1212": "#ffb9b3",
}
_COLOUR = re.compile(r"#[0-9a-f]{6}\b")
_STYLES_IN_MARKUP = re.compile(r'style="[^"]*"|<style>.*?</style>', re.DOTALL)

CHART_FILTER = "var(--chart-filter, none)"
"""In the dark theme, swaps light and dark and keeps the hues. Not for maps, whose colours stand for numbers."""

THEME_SCRIPT = """<script>{
const asked = new URLSearchParams(location.search).get("theme")
const system = matchMedia("(prefers-color-scheme: dark)")
const root = document.documentElement
const follow = () => {
  const dark = asked == "dark" || (asked != "default" && system.matches)
  // panel-material-ui watches data-theme, and light-dark() follows color-scheme.
  root.dataset.theme = root.style.colorScheme = dark ? "dark" : "light"
  root.style.scrollbarColor = dark ? "#59636e #1f1f1f" : "auto"
  // Inverting by 88% turns a chart's white into the colour of a dark card.
  root.style.setProperty("--chart-filter", dark ? "invert(0.88) hue-rotate(180deg) saturate(1.3)" : "none")
}
system.addEventListener("change", follow)
follow()
}</script>"""
PAGE_TEMPLATE = (
    '{% extends "base.html" %}{% block postamble %}{{ super() }}{% raw %}' + THEME_SCRIPT + "{% endraw %}{% endblock %}"
)
"""Runs the script before anything is drawn, so that a dark page doesn't begin light."""


def themed(css: str) -> str:
    """CSS in which each of the page's colours follows the theme. Other colours stay."""
    return _COLOUR.sub(lambda found: _paired(found[0]), css)


def _paired(colour: str) -> str:
    return f"light-dark({colour}, {_DARK[colour]})" if colour in _DARK else colour


def themed_markup(markup: str) -> str:
    """HTML whose own styles follow the theme. Users' text is escaped, so it can't be taken for a style."""
    return _STYLES_IN_MARKUP.sub(lambda found: themed(found[0]), markup)


def _material(primary: str, paper: str, icons: str) -> dict[str, Any]:
    return {
        "palette": {"primary": {"main": primary}, "background": {"paper": paper}, "default": {"dark": icons}},
        "shape": {"borderRadius": 6},
        "components": {
            # Fading menus and ripples keep the browser busy just when it should be drawing the new plots.
            "MuiMenu": {"defaultProps": {"transitionDuration": 0}},
            "MuiButtonBase": {"defaultProps": {"disableTouchRipple": True}},
            # Every section's button is called "show more". Each section has its own ids, so one id serves them all.
            "MuiCardHeader": {"defaultProps": {"slotProps": {"content": {"id": "section-title"}}}},
            "MuiIconButton": {"defaultProps": {"aria-labelledby": "section-title"}},
        },
        "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
    }


MATERIAL_THEMES = {
    "light": _material("#16507a", "#ffffff", "#757575"),
    "dark": _material(_DARK["#16507a"], _DARK_CARD, _DARK["#59636e"]),
}
"""For the controls, which come from panel-material-ui."""
