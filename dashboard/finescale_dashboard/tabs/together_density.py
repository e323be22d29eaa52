"""The cards of the Together tab that show how much falls at which temperature."""

import numpy as np

from finescale.study.analysis import MethodRun, bands, evaluate, together
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Bars, Chart, Line
from finescale_dashboard.plots.maps import palette
from finescale_dashboard.plots.style import MUTED, Series
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.bands import Measured, band_words
from finescale_dashboard.tabs.later import later_cards

_LEVELS = np.array([0.01, 0.03, 0.1, 0.3, 1, 3, 10])
"""The per cent of days at which each shade begins."""
_RAREST = 0.1
"""The per cent of days that a class of temperature needs for its mean precipitation to be drawn."""


def _density(view: View, key: str, title: str, shares: np.ndarray, edges: np.ndarray) -> Card:
    """A box for each class of temperature and amount, from their (temperature, amount) per cent of days."""
    shades = palette("YlGnBu")
    level, marks = np.digitize(shares, _LEVELS), []
    for number in range(1, len(_LEVELS) + 1):
        rows, columns = np.nonzero(level == number)
        shade = Series("", shades[(len(shades) - 1) * number // len(_LEVELS)])
        marks.append(Bars(shade, columns + 0.5, edges[rows], edges[rows + 1], 1.0))
    amounts = shares.shape[1]
    freezing = [Line(Series("", MUTED, dashed=True), [0, amounts], [0, 0], 1.5)] if edges[0] < 0 < edges[-1] else []
    ticks = ((0.5, "dry"), *((float(place), f"{edge:.3g}") for place, edge in enumerate(together.AMOUNT_EDGES[1:], 2)))
    limits = (0.0, float(amounts)), (float(edges[0]), float(edges[-1]))
    chart = Chart([*marks, *freezing], "Precipitation (mm)", "Mean temperature (°C)", ticks, *limits)
    caption = f"The share of days, {view.when}: each stronger shade holds three times as many, from 0.01% to over 10%."
    return Card(key, title, chart, caption)


def _made(view: View) -> list[Card]:
    edges = together.temperature_edges(view.subject, view.months)

    def of(run: MethodRun) -> bands.Band:
        return together.density_band(run, view.months, edges)

    runs = {each.series: each.run for each in view.simulated[:2] if each.run}
    found = {series: of(run) for series, run in runs.items() if together.has_temperature_and_rain(run)}
    observed = next(iter(found.values())).observed
    observed = of(view.run("climatology")).expected if observed is None else observed
    shown = {view.observed.series: observed} | {series: own.expected for series, own in found.items()}
    degrees = evaluate(edges)
    densities = [
        _density(view, f"density-{key}", series.label, table[:, :-1], degrees)
        for key, (series, table) in zip(("observed", "method", "reference"), shown.items(), strict=False)
    ]
    common = observed[:, :-1].sum(axis=1) >= _RAREST
    middles = ((degrees[1:] + degrees[:-1]) / 2)[common]
    marks = Measured(view.observed.series, observed, found).marks(middles, lambda table: table[common, -1])
    chart = Chart(marks, "Mean temperature (°C)", "Mean precipitation (mm/day)", y_limits=(0, None))
    caption = f"Dry days included, {view.when}.{band_words(view)}"
    return [*densities, Card("rain-by-temperature", "Precipitation by temperature", chart, caption)]


def cards(view: View) -> list[Card]:
    """The joint density of the observations, the method and the reference; then precipitation by temperature."""
    reference = ["density-reference"] if together.has_temperature_and_rain(view.reference) else []
    return later_cards(lambda: _made(view), "density-observed", "density-method", *reference, "rain-by-temperature")
