"""The Compare tab: observations, simulation and reference side by side."""

from finescale.study.analysis import diagnostics, evaluate
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, Series
from finescale_dashboard.state.view import PlottedData, View
from finescale_dashboard.tabs import compare_rain, compare_scores
from finescale_dashboard.tabs.base import SEASON, Choice, Tab


def _modes(view: View) -> dict[str, str]:
    return {"values": "Values", "bias": "Bias" if view.scored else "Change"} if view.mappable else {}


STATISTIC = Choice("statistic", "Maps of", lambda view: dict(view.quantity.map_statistics) if view.mappable else {})
MODE = Choice("maps", "Shown as", _modes)


def _maps(view: View) -> list[Card]:
    """The chosen statistic of the observations, the method and its reference, on one scale or as biases."""
    quantity, name, shown = view.quantity, STATISTIC.value(view), view.everything[:3]
    values = [view.statistic(each.field, name) for each in shown]
    colours, unit = quantity.statistic_colours.get(name, quantity.colours), "" if name == "wet_share" else view.unit
    scales = [Scale.over(values, colours, unit)] * 3
    what = f"{quantity.title}: {quantity.map_statistics[name].lower()}, {view.when}"
    captions = [f"{what}. Click a cell to single it out.", *(each.run.method.summary for each in shown if each.run)]
    if MODE.value(view) == "bias" and len({len(each) for each in values}) == 1:
        values[1:] = [diagnostics.bias(each, values[0], relative=quantity.intermittent) for each in values[1:]]
        bias = Scale.of_bias(values[1:], quantity)
        scales = [Scale.over(values[:1], colours, unit), bias, bias]
        captions[1:] = ["Simulated less observed; white is a match."] * 2
    roles = "observed", "simulated", "reference"
    return [
        Card(f"map-{role}", each.series.label, view.map(each.field, by_cell, scale), caption)
        for role, each, by_cell, scale, caption in zip(roles, shown, values, scales, captions, strict=True)
    ]


def _where(view: View) -> str:
    return diagnostics.place_name(evaluate(view.area.cells), view.place) or "areal mean"


def _quantiles(view: View) -> Card:
    observed, *simulated = (
        diagnostics.series_summary(each.field, view.months, view.place).quantiles for each in view.everything
    )
    marks: list[Mark] = [diagonal(observed)]
    for each, own in zip(view.simulated, simulated, strict=True):
        marks.append(Line(each.series, observed, own) if each.series.faint else Dots(each.series, observed, own, 5))
    chart = Chart(marks, f"Observed ({view.unit})", f"Simulated ({view.unit})")
    return Card("qq", f"QQ plot, {_where(view)}", chart, "On the diagonal, the two distributions are the same.")


def _semivariogram(view: View) -> list[Card]:
    marks: list[Mark] = []
    for each in view.everything:
        if (curve := diagnostics.semivariogram(each.field, view.months)) is None:
            return []
        marks.append((Dots if each is view.observed else Line)(each.series, *curve))
    chart = Chart(marks, "Distance (km)", f"Semivariance ({view.unit}²)", x_limits=(0, None), y_limits=(0, None))
    return [Card("semivariogram", "Semivariogram", chart, "How unlike two cells are on one day, by their distance.")]


def _autocorrelation(view: View) -> Card:
    shown = view.everything
    if view.area.models:
        shown = [*shown, PlottedData(Series("Raw model", style.MODEL, dashed=True), view.run("raw").simulated)]
    marks = [
        (Dots if each is view.observed else Line)(each.series, *diagnostics.autocorrelation(each.field, 15))
        for each in shown
    ]
    caption = "How long an anomaly of the areal mean lasts, over all months."
    return Card("autocorrelation", "Autocorrelation", Chart(marks, "Lag (days)", "Correlation"), caption)


def _years(view: View) -> Card:
    marks = []
    for each in view.everything:
        curve, sd = diagnostics.yearly_means(each.field)
        marks.append(Line(each.series.variant(f"{each.series.label} (sd {style.number(sd, 2)})"), *curve, 1.6))
    caption = "Whole years. Compare the size of the swings, not their timing."
    return Card("years", "From year to year", Chart(marks, "Year", f"Yearly mean ({view.unit})"), caption, 3)


def _sample_year(view: View) -> Card:
    marks = [
        Line(each.series, DAYS, diagnostics.series_summary(each.field, view.months, view.place).first_year, 1.1)
        for each in (*view.everything[:2], *view.pinned)
    ]
    chart = Chart(marks, "Month", f"{view.quantity.title} ({view.unit})", DAY_TICKS)
    caption = "Dates don't correspond: the weather should look alike, not coincide."
    return Card("sample-year", f"A year of days, {_where(view)}", chart, caption, 3)


def cards(view: View) -> list[Card]:
    """Maps and distributions, dependence in space and time, the scores, and the series themselves."""
    found = [*(_maps(view) if view.mappable else []), _quantiles(view)]
    if view.quantity.intermittent:
        found += [*compare_rain.correlation(view), compare_rain.spells(view, "dry"), *compare_scores.cards(view)]
        found += [compare_rain.spells(view, "wet"), compare_rain.day_pairs(view), compare_rain.persistence(view)]
    else:
        found += [*_semivariogram(view), _autocorrelation(view), *compare_scores.cards(view)]
    return [*found, _years(view), _sample_year(view)]


TAB = Tab("compare", "Compare", cards, (SEASON, STATISTIC, MODE), by_place=True)
