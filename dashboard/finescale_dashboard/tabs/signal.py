"""The Climate signal tab: what is taken from the climate model, beside what was observed."""

from finescale.evaluation.fit_checks import covered
from finescale.methods.base import Case
from finescale.methods.temperature import model_scale
from finescale.study.analysis import Stage, evaluate
from finescale.study.analysis.signals import Cases, signal_cases, trend_line
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table, message
from finescale_dashboard.plots.charts import Chart, Line, Mark
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAYS, Series, signed
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import signal_rain
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.tabs.signal_parts import by_season, imposed, sources

NO_MODEL = "This study has no climate model. Add one on the Data tab, or under [models] in the study file."


def _temperature(view: View, cases: Cases, case: Case) -> list[Card]:
    found = [(series, evaluate(model_scale.signal_stage(own))) for series, own in sources(view, cases)]
    own = evaluate(model_scale.signal_stage(case))
    zero, observed = own.observed.mean.level(own.training).mean(), Series("Observed", style.OBSERVED)
    lines = [(observed, own.observed.mean, own.training)]
    seasons: list[Mark] = []
    spreads: list[Mark] = []
    for (series, each), (_, its_case) in zip(found, sources(view, cases), strict=True):
        lines += [(series, each.past.mean, each.training), (series, each.future.mean, each.target)]
        if series != observed:
            lines.append((series.variant(f"{series.label}, corrected", dashed=True), each.corrected_mean, each.target))
        change = each.level_change.mean() + each.future.mean.season(each.target) - each.past.mean.season(each.training)
        seasons.append(Line(series, DAYS, change))
        ratio = evaluate(Stage(model_scale.spread_ratio, model_scale.signal_stage(its_case)))
        spreads.append(Line(series, DAYS, covered(ratio.mean(axis=1), each.target)))
    trends = [Line(series, *trend_line(mean, days, zero), 2.4) for series, mean, days in lines]
    table = Table(
        ["", "Change in the mean (°C)", "Trend, training (°C/decade)", "Trend, target", "Change in the trend"],
        [
            [
                series.label,
                *map(
                    signed, (each.level_change.mean(), each.past.mean.trend, each.future.mean.trend, each.trend_change)
                ),
            ]
            for series, each in found
        ],
    )
    scale = Scale.over([1.6 * own.level_change], maps.WARMER, "°C", centred=True)
    return [
        Card(
            "trends",
            "Baseline and trend at model scale",
            Chart(trends, "Year", "Anomaly (°C)"),
            "A model's offset is its bias; its step from one period to the next is the signal.",
            4,
        ),
        *imposed(view, case, "imposed", "The change imposed", own.level_change, scale),
        by_season(
            "season-change", "Change by season", seasons, "Change (°C)", "Only its mean over the year is taken.", span=3
        ),
        by_season(
            "spread-change", "Change in spread", spreads, "Ratio of the spreads", "Only XstarTrendVar takes it.", 1.0, 3
        ),
        Card("changes", "Is the change plausible?", table, "Over a few decades, much of a local trend is chance.", 6),
    ]


def cards(view: View) -> list[Card]:
    if not view.area.models:
        return [message("no-model", "No climate signal", NO_MODEL)]
    model = view.climate_model or ""
    cases = signal_cases(view.area, model)
    return (signal_rain.cards if view.rain else _temperature)(view, cases, cases.models[model])


TAB = Tab("signal", "Climate signal", cards, compares=False)
