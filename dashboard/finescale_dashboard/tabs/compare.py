"""The Compare tab: observations, simulation and reference side by side."""

import numpy as np

from finescale.evaluation import dependence, marginal
from finescale.study.analysis import Stage, evaluate
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, Series
from finescale_dashboard.state.view import Shown, View
from finescale_dashboard.tabs import compare_rain, compare_scores
from finescale_dashboard.tabs.base import SEASON, Choice, Tab

_TEMPERATURE = {
    "mean": "Mean", "lowest_day": "Coldest day", "highest_day": "Warmest day", "sd": "Standard deviation",
    "p05": "5th percentile", "p95": "95th percentile",
}  # fmt: skip
_RAIN = {
    "mean": "Mean", "highest_day": "Wettest day", "wet_share": "Wet-day frequency", "wet_mean": "Wet-day mean",
    "wet_sd": "Wet-day spread", "p95": "95th percentile",
}  # fmt: skip
_COLOURS = {"sd": maps.MAGNITUDE, "lowest_day": maps.COLD, "p05": maps.COLD, "highest_day": maps.WARM, "p95": maps.WARM}
STATISTIC = Choice("statistic", "Maps of", lambda view: (_RAIN if view.rain else _TEMPERATURE) if view.mappable else {})
MODE = Choice(
    "maps",
    "Shown as",
    lambda view: {"values": "Values", "bias": "Bias" if view.scored else "Change"} if view.mappable else {},
)


def _maps(view: View) -> list[Card]:
    name, shown = STATISTIC.value(view), view.everything[:3]
    what = f"{STATISTIC.options(view)[name]}, {view.when}"
    values = [view.statistic(each.field, name) for each in shown]
    unit = "" if name == "wet_share" else view.unit
    colours = maps.RAIN if view.rain else _COLOURS.get(name, maps.TEMPERATURE)
    scales = [Scale.over(values, colours, unit)] * 3
    captions = [f"{what}. Click a cell to single it out.", *(each.run.method.summary for each in shown if each.run)]
    if MODE.value(view) == "bias" and len({len(each) for each in values}) == 1:
        values[1:] = [marginal.bias(each, values[0], relative=view.rain) for each in values[1:]]
        bias = Scale.over(
            values[1:], maps.WETTER if view.rain else maps.WARMER, "%" if view.rain else unit, centred=True
        )
        scales = [Scale.over(values[:1], colours, unit), bias, bias]
        captions[1:] = ["Simulated less observed; white is a match."] * 2
    return [
        Card(f"map-{role}", each.series.label, view.map(each.field, own, scale), caption)
        for role, each, own, scale, caption in zip(
            ("observed", "simulated", "reference"), shown, values, scales, captions, strict=True
        )
    ]


def _series(view: View, shown: Shown) -> marginal.SeriesSummary:
    return evaluate(Stage(marginal.series, shown.field, view.months, view.place))


def _where(view: View) -> str:
    cells = evaluate(view.area.cells)
    if len(cells) == 1:
        return cells.name(0)
    return "areal mean" if view.place is None else cells.name(marginal.cell_at(cells, view.place))


def _quantiles(view: View) -> Card:
    observed = _series(view, view.observed).quantiles
    marks: list[Mark] = [diagonal(observed)]
    for each in view.simulated:
        own = _series(view, each).quantiles
        marks.append(Line(each.series, observed, own) if each.series.faint else Dots(each.series, observed, own, 5))
    chart = Chart(marks, f"Observed ({view.unit})", f"Simulated ({view.unit})")
    return Card("qq", f"QQ plot, {_where(view)}", chart, "On the diagonal, the two distributions are the same.")


def _semivariogram(view: View) -> list[Card]:
    marks: list[Mark] = []
    for each in view.everything:
        if (found := evaluate(Stage(dependence.semivariogram, each.field))) is None:
            return []
        distance, semivariance, _ = found.curve(np.array(view.months) - 1)
        marks.append((Dots if each is view.observed else Line)(each.series, distance, semivariance))
    chart = Chart(marks, "Distance (km)", "Semivariance (°C²)", x_limits=(0, None), y_limits=(0, None))
    return [Card("semivariogram", "Semivariogram", chart, "How unlike two cells are on one day, by their distance.")]


def _autocorrelation(view: View) -> Card:
    shown = view.everything
    if view.area.models:
        shown = [*shown, Shown(Series("Raw model", style.MODEL, dashed=True), view.run("raw").simulated)]
    lags = np.arange(1, 16)
    marks = [
        (Dots if each is view.observed else Line)(
            each.series, lags, evaluate(Stage(dependence.temporal, each.field)).autocorrelation[lags]
        )
        for each in shown
    ]
    chart = Chart(marks, "Lag (days)", "Correlation")
    return Card(
        "autocorrelation", "Autocorrelation", chart, "How long an anomaly of the areal mean lasts, over all months."
    )


def _years(view: View) -> Card:
    marks = []
    for each in view.everything:
        found = evaluate(Stage(dependence.temporal, each.field))
        first = np.unique(found.years, return_index=True)[1]
        series = each.series.variant(f"{each.series.label} (sd {style.number(found.yearly_sd, 2)})")
        marks.append(Line(series, found.years[first], found.yearly_means[first], 1.6))
    chart = Chart(marks, "Year", f"Yearly mean ({view.unit})")
    return Card(
        "years", "From year to year", chart, "Whole years. Compare the size of the swings, not their timing.", 3
    )


def _sample(view: View) -> Card:
    marks = [
        Line(each.series, DAYS, _series(view, each).first_year, 1.1) for each in (*view.everything[:2], *view.pinned)
    ]
    chart = Chart(marks, "Month", f"Daily value ({view.unit})", DAY_TICKS)
    return Card(
        "sample-year",
        f"A year of days, {_where(view)}",
        chart,
        "Dates don't correspond: the weather should look alike, not coincide.",
        3,
    )


def cards(view: View) -> list[Card]:
    found = [*(_maps(view) if view.mappable else []), _quantiles(view)]
    if view.rain:
        found += [*compare_rain.correlation(view), compare_rain.spells(view, "dry")]
    else:
        found += [*_semivariogram(view), _autocorrelation(view)]
    found += compare_scores.cards(view)
    if view.rain:
        found += [compare_rain.spells(view, "wet"), compare_rain.patterns(view), compare_rain.persistence(view)]
    return [*found, _years(view), _sample(view)]


TAB = Tab("compare", "Compare", cards, (SEASON, STATISTIC, MODE), by_place=True)
