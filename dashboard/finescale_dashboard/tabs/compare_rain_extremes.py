"""The Compare tab's cards on rain's extremes: return levels, how much of the area is wet, and seasonal totals."""

from functools import partial

import numpy as np

from finescale.study.analysis import diagnostics
from finescale.study.analysis.diagnostics import rain_extremes
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Bars, Chart, Mark, category_ticks, dodged
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.bands import Measured, band_words, measure
from finescale_dashboard.tabs.later import later_cards

_LABELLED_PERIODS = (1.25, 2, 5, 10, 20, 50, 100)
_WHISKERS = " Whiskers hold 90% of realizations."


def _return_levels(view: View, duration: int, of_area: bool, key: str) -> Card:
    """The yearly largest sums against their return period, on a logarithmic axis."""
    found, periods = measure(view, rain_extremes.return_levels, duration, of_area), rain_extremes.RETURN_PERIODS
    longest = periods[np.isfinite(found.observed)].max(initial=2)
    ticks = tuple((float(np.log2(period)), f"{period:g}") for period in _LABELLED_PERIODS if period <= longest)
    chart = Chart(found.marks(np.log2(periods)), "Return period (years)", "Sum (mm)", ticks)
    title = "Wettest day" if duration == 1 else f"Wettest {duration} days"
    if diagnostics.spans_space(view.area.training):
        title += ", areal mean" if of_area else ", in a cell"
    caption = f"The sum that is exceeded once in so many years, read from the yearly largest.{band_words(view)}"
    return Card(key, title, chart, caption)


def _bars(found: Measured) -> list[Mark]:
    """The observations and each method side by side, with the band as a whisker."""
    count = 1 + len(found.simulated)
    first, *others = dodged(len(found.observed), count, 0.8)
    marks: list[Mark] = [Bars(found.observations, first, 0, found.observed, 0.7 / count)]
    for (series, own), places in zip(found.simulated.items(), others, strict=True):
        marks += [Bars(series, places, 0, own.expected, 0.7 / count), Bars(series, places, own.lower, own.upper)]
    return marks


def _cover(view: View, key: str) -> Card:
    marks, ticks = _bars(measure(view, rain_extremes.days_by_cover)), category_ticks(rain_extremes.COVERS)
    chart = Chart(marks, "Cells with 1 mm (%)", "Share of days", ticks, y_limits=(0, None))
    caption = f"The outer bars are days dry or wet nearly everywhere.{_WHISKERS if band_words(view) else ''}"
    return Card(key, "How much of the area is wet", chart, caption)


def _seasons(view: View, key: str) -> Card:
    marks = _bars(measure(view, rain_extremes.seasonal_spread))
    ticks = category_ticks(["Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov"])
    chart = Chart(marks, "Season", "Standard deviation (mm)", ticks, y_limits=(0, None))
    caption = f"How much the area's total differs between years.{_WHISKERS if band_words(view) else ''}"
    return Card(key, "Seasons from year to year", chart, caption)


def cards(view: View) -> list[Card]:
    """All lie below the fold and can wait. A single series has no cards that tell cells from the area."""
    spread_out = diagnostics.spans_space(view.area.training)
    makers = {
        f"wettest-{duration}-{place}": partial(_return_levels, view, duration, place == "area")
        for place in (("cell", "area") if spread_out else ("area",))
        for duration in rain_extremes.DURATIONS
    }
    if spread_out:
        makers["rain-cover"] = partial(_cover, view)
    makers["seasonal-totals"] = partial(_seasons, view)
    return later_cards(lambda: [make(key) for key, make in makers.items()], *makers)
