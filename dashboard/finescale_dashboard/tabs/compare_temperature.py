"""The cards of the Compare tab on temperature's extremes and on how much its seasons differ between years."""

import numpy as np

from finescale.study.analysis import temperature_extremes
from finescale_dashboard.plots.cards import Card, message
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Mark, category_ticks, dodged
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.bands import band_words, measure
from finescale_dashboard.tabs.later import later_cards

_PERIODS = (2, 5, 10, 20, 50, 100)
"""In years: the ticks of the logarithmic axis."""


def _return_levels(view: View, kind: str, where: str) -> Card:
    """The "hottest" or the "coldest" day that is reached once in so many years."""
    found = measure(view, temperature_extremes.return_levels, kind == "hottest", view.place, place=view.place)
    periods = np.log2(found.observed[0])

    def at_observed_periods(own: np.ndarray) -> np.ndarray:
        known = np.isfinite(own).all(axis=0)
        if not known.any():
            return np.full_like(periods, np.nan)
        return np.interp(periods, np.log2(own[0, known]), own[1, known], left=np.nan, right=np.nan)

    ticks = tuple((np.log2(years), str(years)) for years in _PERIODS if years <= max(len(periods) + 1, 2))
    marks = found.marks(periods, at_observed_periods)
    chart = Chart(marks, "Return period (years)", f"{kind.capitalize()} day ({view.unit})", ticks)
    caption = f"The {kind} day of each year, ranked, with no distribution fitted.{band_words(view)}"
    return Card(f"{kind}-days", f"{kind.capitalize()} days, {where}", chart, caption)


def _seasons(view: View, where: str) -> Card:
    found = measure(view, temperature_extremes.spread_of_seasons, view.place, place=view.place)
    title = f"Spread of seasons, {where}"
    if np.isnan(found.observed).all():
        return message("season-spread", title, "This takes five years or more.")
    first, *others = dodged(len(temperature_extremes.SEASONS), 1 + len(found.simulated))
    marks: list[Mark] = [Dots(found.observations, first, found.observed, 8)]
    for (series, own), places in zip(found.simulated.items(), others, strict=True):
        marks += [Bars(series, places, own.lower, own.upper), Dots(series, places, own.expected, 8)]
    ticks = category_ticks(temperature_extremes.SEASONS)
    chart = Chart(marks, "Months", f"Standard deviation ({view.unit})", ticks, y_limits=(0, None))
    whiskers = " Whiskers hold 90% of realizations." if band_words(view) else ""
    return Card("season-spread", title, chart, f"How much a season's mean differs between years.{whiskers}")


def cards(view: View, where: str) -> list[Card]:
    """Return levels of heat and cold, and the spread of seasons, at the place that is called `where`."""
    return later_cards(
        lambda: [_return_levels(view, "hottest", where), _return_levels(view, "coldest", where), _seasons(view, where)],
        "hottest-days",
        "coldest-days",
        "season-spread",
    )
