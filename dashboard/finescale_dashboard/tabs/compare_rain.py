"""The cards of the Compare tab for a quantity with dry days."""

from finescale.study.analysis import diagnostics
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Line, Mark, category_ticks, dodged
from finescale_dashboard.plots.style import MONTH_TICKS, MONTHS, Series
from finescale_dashboard.state.view import PlottedData, View


def correlation(view: View) -> list[Card]:
    """The correlation between cells by their distance, if the data have an extent."""
    marks: list[Mark] = []
    for each in view.everything:
        if (curve := diagnostics.correlogram(each.field, view.months)) is None:
            return []
        marks.append((Dots if each is view.observed else Line)(each.series, *curve))
    chart = Chart(marks, "Distance (km)", "Correlation, sin(πτ/2)", x_limits=(0, None))
    return [Card("correlation", "Correlation in space", chart, "How alike two cells' rain is, by their distance.")]


def spells(view: View, kind: str) -> Card:
    """How long the "wet" or the "dry" spells last."""
    marks: list[Mark] = []
    for each in view.everything:
        curve, mean = diagnostics.spell_lengths(each.field, wet=kind == "wet")
        marks.append(Line(each.series.variant(f"{each.series.label} ({style.number(mean)})"), *curve))
    chart = Chart(marks, "Length (days)", "Share at least this long", log_y=True)
    caption = "All months; wet from 0.1 mm. The legend has the means."
    return Card(f"{kind}-spells", f"{kind.capitalize()} spells", chart, caption)


def day_pairs(view: View) -> Card:
    """How often each pattern of two wet or dry days occurs, with the training years as a yardstick."""
    shown = view.everything
    if view.scored and view.reference.method.name != "climatology" and view.study.target:
        shown = [*shown, PlottedData(Series("Training years", style.MUTED), view.area.training)]
    marks = [
        Bars(each.series, places, 0, diagnostics.day_pairs(each.field), 0.7 / len(shown))
        for each, places in zip(shown, dodged(4, len(shown), 0.8), strict=True)
    ]
    chart = Chart(marks, "Two days running", "Share of pairs", category_ticks(diagnostics.PATTERNS), y_limits=(0, None))
    return Card("patterns", "Wet and dry pairs", chart, "Too few wet-wet pairs mean too little persistence.")


def persistence(view: View) -> Card:
    """The correlation from one day to the next, month by month."""
    marks = [
        (Dots if each is view.observed else Line)(each.series, MONTHS, diagnostics.lag_one_by_month(each.field))
        for each in view.everything
    ]
    chart = Chart(marks, "Month", "Correlation, sin(πτ/2)", MONTH_TICKS)
    return Card("lag-one", "From one day to the next", chart, "The lag-1 correlation of a typical cell, by season.")
