"""The Climate signal tab: the change asked for and delivered, and the papers' regressions where they are used."""

from finescale.study.analysis.signals import TemperatureChange, takes_path
from finescale_dashboard.plots.cards import Card, Table, message
from finescale_dashboard.plots.charts import Chart, Line, Mark
from finescale_dashboard.plots.style import DAYS, Series, signed
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import signal_delivered, signal_rain
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.tabs.signal_parts import OBSERVED, imposed_map, seasonal_card, shown_changes

NO_MODEL = "This study has no climate model. Add one on the Data tab."
_WHAT_IF = "Or open What if in the controls."


def _trends(view: View, changes: dict[Series, TemperatureChange], chosen: TemperatureChange) -> Card:
    marks = [Line(OBSERVED, *chosen.trend_lines()["observed"], 2.4)]
    for series, change in changes.items():
        lines = change.trend_lines()
        marks += [Line(series, *lines["past"], 2.4), Line(series, *lines["future"], 2.4)]
        if series != OBSERVED:
            marks.append(Line(series.variant(f"{series.label}, corrected", dashed=True), *lines["corrected"], 2.4))
    caption = "A model's offset is its bias; its step from one period to the next is the signal."
    return Card(
        "trends", "Baseline and trend at model scale", Chart(marks, "Year", f"Anomaly ({view.unit})"), caption, 4
    )


def _temperature(view: View, model: str) -> list[Card]:
    changes, chosen, unit = (
        shown_changes(view, model, TemperatureChange),
        TemperatureChange(view.area, model),
        view.unit,
    )
    seasons: list[Mark] = [Line(series, DAYS, change.daily_change()) for series, change in changes.items()]
    spreads: list[Mark] = [Line(series, DAYS, change.spread_ratio()) for series, change in changes.items()]
    table = Table(
        [
            "",
            f"Change in the mean ({unit})",
            f"Trend, training ({unit}/decade)",
            "Trend, target",
            "Change in the trend",
        ],
        [[series.label, *map(signed, change.summary())] for series, change in changes.items()],
    )
    of_season, of_spread = "The papers take only its mean over the year.", "Only XstarTrendVar takes it."
    return [
        _trends(view, changes, chosen),
        *imposed_map(view, chosen, "The change imposed"),
        seasonal_card("season-change", "Change by season", seasons, f"Change ({unit})", of_season, span=3),
        seasonal_card("spread-change", "Change in spread", spreads, "Ratio of the spreads", of_spread, 1.0, span=3),
        Card("changes", "Is the change plausible?", table, "Over a few decades, much of a local trend is chance.", 6),
    ]


def cards(view: View) -> list[Card]:
    area = view.area
    model = view.subject.model if view.subject.model in area.what_ifs else view.climate_model
    if model is None:
        return [message("no-model", "No climate signal", f"{NO_MODEL} {_WHAT_IF}")]
    if view.study.target is None and model in area.what_ifs:
        return [message("no-model", "No climate signal", "A what-if needs a target period to show its change.")]
    seasonal = view.study.target is not None and takes_path(area, model)
    delivered = signal_delivered.cards(view, model, seasonal=seasonal) if view.study.target else []
    if seasonal:
        return delivered
    return [*delivered, *(signal_rain.cards(view, model) if view.quantity.intermittent else _temperature(view, model))]


TAB = Tab("signal", "Climate signal", cards, offered=lambda study: bool(study.models))
