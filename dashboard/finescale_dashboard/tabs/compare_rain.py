"""The cards of the Compare tab for a quantity with dry days."""

import numpy as np

from finescale.study.analysis import bands, diagnostics, evaluate
from finescale.study.analysis.diagnostics import curves
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Line, category_ticks, dodged
from finescale_dashboard.plots.style import MONTH_TICKS, MONTHS, Series
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import compare_rain_extremes
from finescale_dashboard.tabs.bands import Measured, band_words, measure
from finescale_dashboard.tabs.later import later_cards

_RAREST = 0.001
"""The share of spells at which their plot ends."""


def _spells(view: View, kind: str) -> Card:
    """How long the "wet" or the "dry" spells last."""
    found = measure(view, curves.spell_shares, kind == "wet")

    def with_mean(series: Series, shares: np.ndarray) -> Series:
        return series.variant(f"{series.label} ({style.number(shares.sum())})")

    simulated = {with_mean(series, own.expected): own for series, own in found.simulated.items()}
    shown = np.max([found.observed, *(own.expected for own in simulated.values())], axis=0) >= _RAREST
    labelled = Measured(with_mean(found.observations, found.observed), found.observed, simulated)
    # A log axis has no place for zero, so the rarer shares are drawn just below its end.
    marks = labelled.marks(curves.SPELL_LENGTHS[shown], lambda shares: np.maximum(shares[shown], _RAREST / 2))
    chart = Chart(marks, "Length (days)", "Share at least this long", y_limits=(_RAREST, None), log_y=True)
    caption = f"All months; wet from 0.1 mm. The legend has the means.{band_words(view)}"
    return Card(f"{kind}-spells", f"{kind.capitalize()} spells", chart, caption)


def _day_pairs(view: View) -> Card:
    """How often each pattern of two wet or dry days occurs, with the training years as a yardstick."""
    found = measure(view, curves.day_pairs)
    shares = {found.observations: found.observed} | {series: own.expected for series, own in found.simulated.items()}
    if view.scored and view.reference.method.name != "climatology" and view.study.target:
        training = evaluate(bands.band(view.run("climatology"), curves.day_pairs))
        shares[Series("Training years", style.MUTED)] = training.expected
    marks = [
        Bars(series, places, 0, own, 0.7 / len(shares))
        for (series, own), places in zip(shares.items(), dodged(4, len(shares), 0.8), strict=True)
    ]
    chart = Chart(marks, "Two days running", "Share of pairs", category_ticks(diagnostics.PATTERNS), y_limits=(0, None))
    return Card("patterns", "Wet and dry pairs", chart, "Too few wet-wet pairs mean too little persistence.")


def _persistence(view: View) -> Card:
    """The correlation from one day to the next, month by month."""
    marks = [
        (Dots if each is view.observed else Line)(each.series, MONTHS, diagnostics.lag_one_by_month(each.field))
        for each in view.everything
    ]
    chart = Chart(marks, "Month", "Correlation, sin(πτ/2)", MONTH_TICKS)
    caption = "The lag-1 correlation of a typical cell, by season, as simulated with this seed."
    return Card("lag-one", "From one day to the next", chart, caption)


def cards(view: View) -> list[Card]:
    """Spells, pairs of days and persistence, all of which lie below the fold and can wait."""

    def made() -> list[Card]:
        return [_spells(view, "dry"), _spells(view, "wet"), _day_pairs(view), _persistence(view)]

    return later_cards(made, "dry-spells", "wet-spells", "patterns", "lag-one") + compare_rain_extremes.cards(view)
