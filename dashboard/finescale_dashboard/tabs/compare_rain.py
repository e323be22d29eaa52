"""The cards of the Compare tab that only precipitation has."""

import numpy as np

from finescale.evaluation import rain
from finescale.study.analysis import Stage, evaluate
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Line, Mark, category_ticks, dodged
from finescale_dashboard.plots.style import MONTH_TICKS, MONTHS, Series
from finescale_dashboard.state.view import Shown, View

_PAIRS = 4
"""In each of six directions. That is enough for a curve, and every data set has the same ones."""


def correlation(view: View) -> list[Card]:
    marks: list[Mark] = []
    for each in view.everything:
        if (found := evaluate(Stage(rain.correlogram, each.field, _PAIRS))) is None:
            return []
        distance, semivariance, _ = found.curve(np.array(view.months) - 1)
        marks.append((Dots if each is view.observed else Line)(each.series, distance, 1 - semivariance))
    chart = Chart(marks, "Distance (km)", "Correlation, sin(πτ/2)", x_limits=(0, None))
    return [Card("correlation", "Correlation in space", chart, "How alike two cells' rain is, by their distance.")]


def spells(view: View, kind: str) -> Card:
    marks: list[Mark] = []
    for each in view.everything:
        counts = getattr(evaluate(Stage(rain.occurrence, each.field)), f"{kind}_spells")
        reached = rain.share_reaching(counts)
        series = each.series.variant(f"{each.series.label} ({style.number(rain.mean_length(counts))})")
        marks.append(Line(series, np.arange(1, len(reached) + 1), reached))
    chart = Chart(marks, "Length (days)", "Share at least this long", log_y=True)
    return Card(
        f"{kind}-spells", f"{kind.capitalize()} spells", chart, "All months; wet from 0.1 mm. The legend has the means."
    )


def patterns(view: View) -> Card:
    shown = view.everything
    if view.scored and view.reference.method.name != "climatology" and view.study.target:
        shown = [*shown, Shown(Series("Training years", style.MUTED), view.area.training)]
    marks = [
        Bars(each.series, places, 0, evaluate(Stage(rain.occurrence, each.field)).patterns, 0.7 / len(shown))
        for each, places in zip(shown, dodged(4, len(shown), 0.8), strict=True)
    ]
    chart = Chart(marks, "Two days running", "Share of pairs", category_ticks(rain.PATTERNS), y_limits=(0, None))
    return Card("patterns", "Wet and dry pairs", chart, "Too few wet-wet pairs mean too little persistence.")


def persistence(view: View) -> Card:
    marks = [
        (Dots if each is view.observed else Line)(each.series, MONTHS, evaluate(Stage(rain.lag_one, each.field)))
        for each in view.everything
    ]
    chart = Chart(marks, "Month", "Correlation, sin(πτ/2)", MONTH_TICKS)
    return Card("lag-one", "From one day to the next", chart, "The lag-1 correlation of a typical cell, by season.")
