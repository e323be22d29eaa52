"""Draws the manual's figures from the synthetic demo: `python -m docs.tools.figures [NAME ...]`.

A figure is a row of the dashboard's own cards, so it shows what a reader will find on the page.
"""

import io
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image

from finescale import Study
from finescale.study.analysis import collecting
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.static import picture
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import change, compare, fit, projection, river, together

FOLDER = Path(__file__).parents[1] / "figures"
_PAST = {"train": [1957, 1986], "target": [1987, 2005]}
_FUTURE = {"train": [1957, 1986], "target": [2071, 2100]}


def demo(variables: str, methods: list[str], *, models: str = "cool", **keys: Any) -> View:
    """A view of Kjeldstad. `variables` and `models` are names with spaces between them."""
    names = variables.split()
    study = Study.of(
        {
            **({"variables": names} if len(names) > 1 else {"variable": variables}),
            **_PAST,
            **keys,
            "methods": methods,
            "observations": {"demo": True},
            "catchments": {"select": ["Kjeldstad"]},
            "models": {name: {"demo": name} for name in models.split()},
            "options": {"model_area": "catchment", **keys.get("options", {})},
        }
    )
    return View(study.parts()[0])


def pick(cards: list[Card], *keys: str) -> list[Card]:
    by_key = {card.key: card for card in cards}
    return [by_key[key] for key in keys]


def _temperature(**keys: Any) -> View:
    return demo("temperature", ["xstar-trend", "eqm"], **keys)


def _memory() -> list[Card]:
    orders = {"Automatic ARMA order": {}, "ARMA(0, 0)": {"arma": [0, 0]}}
    return [
        replace(*pick(compare.cards(_temperature(options=options)), "autocorrelation"), title=title)
        for title, options in orders.items()
    ]


def _fit() -> list[Card]:
    marginal, families = pick(fit.cards(_temperature()), "marginal", "families")
    return [replace(marginal, title="The split normal of η"), replace(families, title="The semivariogram of ν")]


def _linked(methods: list[str], **keys: Any) -> list[Card]:
    return pick(together.cards(demo("tas pr", methods, **keys)), "wet-less-dry-tas", "frozen-share-pr")


def _river(**keys: Any) -> list[Card]:
    return river.cards(demo("tas pr", ["wg-joint", "qdm"], models="warm", runoff={"demo": True}, **keys))


FIGURES: dict[str, Callable[[], list[Card]]] = {
    "maps": lambda: pick(compare.cards(_temperature()), "map-observed", "map-simulated", "map-reference"),
    "memory": _memory,
    "temperature": _fit,
    "methods": lambda: pick(compare.cards(_temperature()), "qq-differences", "semivariogram"),
    "precipitation": lambda: pick(
        compare.cards(demo("precipitation", ["wg-full", "qdm"])), "dry-spells", "correlation"
    ),
    "bias-correction": lambda: pick(
        change.cards(demo("temperature", ["eqm", "qdm"], **_FUTURE)), "change-mean", "change-quantiles"
    ),
    "perfect-prognosis": lambda: pick(
        compare.cards(demo("temperature", ["linear-random", "linear"], models="", predictors={"demo": True})),
        "qq-differences",
        "semivariogram",
    ),
    "joint": lambda: _linked(["wg-joint", "qdm"]),
    "multivariate": lambda: _linked(["mbcn", "qdm"], target=_PAST["train"]),
    "projections": lambda: pick(
        projection.cards(_temperature(models="cool warm", **_FUTURE)), "plume", "projection-months"
    ),
    "runoff": lambda: pick(_river(), "hydrograph", "flood"),
    "flood-projection": lambda: pick(_river(**_FUTURE), "snow", "regime"),
}


def draw(name: str) -> None:
    """Write one figure as a PNG of 128 colours, which keeps it small."""
    with collecting():
        cards = FIGURES[name]()
    files = [
        picture(replace(card, span=2), synthetic="Synthetic" not in card.title, dots_per_inch=110) for card in cards
    ]
    panels = [Image.open(io.BytesIO(file)) for file in files]
    width, height = panels[0].size
    row = Image.new("RGB", (width * len(panels), height), "white")
    for position, panel in enumerate(panels):
        row.paste(panel, (position * width, 0))
    row.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    for figure in sys.argv[1:] or FIGURES:
        draw(figure)
        print(figure, flush=True)
