"""The Compare tab: observations, simulation and reference side by side."""

import numpy as np

from finescale.study.analysis import bands, diagnostics, ensembles, evaluate
from finescale.study.analysis.diagnostics import curves
from finescale.study.analysis.scores import expected_map
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Chart, Line, diagonal
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, GUIDE, Series
from finescale_dashboard.state.view import PlottedData, View
from finescale_dashboard.tabs import compare_rain, compare_scores, compare_temperature
from finescale_dashboard.tabs.bands import band_words, measure
from finescale_dashboard.tabs.base import SEASON, Choice, Tab
from finescale_dashboard.tabs.later import later_cards


def _modes(view: View) -> dict[str, str]:
    return {"values": "Values", "bias": "Bias" if view.scored else "Change"} if view.mappable else {}


STATISTIC = Choice("statistic", "Maps of", lambda view: dict(view.quantity.map_statistics) if view.mappable else {})
MODE = Choice("maps", "Shown as", _modes)


def _map_title(data: PlottedData, statistic: str) -> str:
    if data.run is None or not data.run.method.random:
        return data.series.label
    return f"{data.series.label}, {'one realization' if statistic.endswith('_day') else 'expected'}"


def _maps(view: View) -> list[Card]:
    """The chosen statistic of the observations, the method and its reference, on one scale or as biases."""
    quantity, name, shown = view.quantity, STATISTIC.value(view), view.everything[:3]
    values = [view.statistic(view.observed.field, name)]
    values += [evaluate(expected_map(run, view.months, name)) for run in (view.subject, view.reference)]
    colours, unit = quantity.statistic_colours.get(name, quantity.colours), "" if name == "wet_share" else view.unit
    scales = [Scale.over(values, colours, unit)] * 3
    what = f"{quantity.title}: {quantity.map_statistics[name].lower()}, {view.when}"
    captions = [f"{what}. Click a cell to single it out.", *(each.run.method.summary for each in shown if each.run)]
    if MODE.value(view) == "bias" and len({len(each) for each in values}) == 1:
        values[1:] = [diagnostics.bias(each, values[0], relative=quantity.intermittent) for each in values[1:]]
        bias = Scale.of_bias(values[1:], quantity)
        scales = [Scale.over(values[:1], colours, unit), bias, bias]
        captions[1:] = ["Simulated less observed; white is a match."] * 2
    fields = view.observed.field, ensembles.expected(view.subject), ensembles.expected(view.reference)
    roles = "observed", "simulated", "reference"
    titles = [_map_title(each, name) for each in shown]
    return [
        Card(f"map-{role}", title, view.map(field, own, scale), caption)
        for role, title, field, own, scale, caption in zip(roles, titles, fields, values, scales, captions, strict=True)
    ]


def _where(view: View) -> str:
    return diagnostics.place_name(evaluate(view.area.cells), view.place) or "areal mean"


def _quantiles(view: View) -> tuple[Card, Card]:
    """The QQ plot as differences from the diagonal, in which the lines come apart, and as it is usually drawn."""
    found = measure(view, curves.quantiles, view.months, view.place, place=view.place)
    observed, axis, where = found.observed, f"Observed ({view.unit})", _where(view)
    zero = Line(view.observed.series.variant(), observed, 0, 1)
    differences = Chart(
        [zero, *found.marks(observed, lambda own: own - observed)[1:]], axis, f"Difference ({view.unit})"
    )
    plain = Chart([diagonal(observed), *found.marks(observed)[1:]], axis, f"Simulated ({view.unit})")
    band = band_words(view)
    return (
        Card("qq-differences", f"QQ differences, {where}", differences, f"Simulated less observed quantiles.{band}"),
        Card("qq", f"QQ plot, {where}", plain, f"On the diagonal, the two distributions are the same.{band}"),
    )


def _in_space(view: View) -> list[Card]:
    """The semivariogram, or with dry days the correlation, if the data have an extent."""
    if not diagnostics.spans_space(view.area.training):
        return []
    found, band = measure(view, curves.unlikeness, view.months), band_words(view)
    marks = found.marks(found.observed[0], lambda own: own[1])
    if view.quantity.intermittent:
        chart = Chart(marks, "Distance (km)", "Correlation of √amount", x_limits=(0, None))
        return [Card("correlation", "Correlation in space", chart, f"How alike two cells' rain is.{band}")]
    chart = Chart(marks, "Distance (km)", f"Semivariance ({view.unit}²)", x_limits=(0, None), y_limits=(0, None))
    return [Card("semivariogram", "Semivariogram", chart, f"How unlike two cells' anomalies are on one day.{band}")]


def _autocorrelation(view: View) -> Card:
    marks = measure(view, curves.autocorrelation).marks(curves.LAGS)
    if view.area.models:
        raw = evaluate(bands.band(view.run("raw"), curves.autocorrelation)).expected
        marks.append(Line(Series("Raw model", style.MODEL, dashed=True), curves.LAGS, raw))
    caption = f"How long an anomaly of the areal mean lasts, over all months.{band_words(view)}"
    return Card("autocorrelation", "Autocorrelation", Chart(marks, "Lag (days)", "Correlation"), caption)


def _years(view: View) -> Card:
    found = measure(view, curves.ranked_years)
    ranks = found.observed[0]
    marks = [Line(GUIDE, ranks, 0, 1), *found.marks(ranks, lambda own: np.interp(ranks, *own))]
    chart = Chart(marks, "Rank of the year (%)", f"Yearly anomaly ({view.unit})")
    return Card("years", "From year to year", chart, f"The steeper, the more the years differ.{band_words(view)}")


def _sample_year(view: View) -> Card:
    marks = [
        Line(each.series, DAYS, diagnostics.series_summary(each.field, view.months, view.place).first_year, 1.1)
        for each in (*view.everything[:2], *view.pinned)
    ]
    chart = Chart(marks, "Month", f"{view.quantity.title} ({view.unit})", DAY_TICKS)
    caption = "One realization. Dates don't correspond: the weather should look alike, not coincide."
    return Card(
        "sample-year", f"A year of days, {_where(view)}", chart, caption, 6 if view.quantity.intermittent else 2
    )


def cards(view: View) -> list[Card]:
    """Maps, a plot for each of the three scores, the scores themselves, and further checks."""
    differences, plain = _quantiles(view)
    found = [*(_maps(view) if view.mappable else []), differences, *_in_space(view), _autocorrelation(view)]
    found += compare_scores.cards(view)
    if view.quantity.intermittent:
        found += compare_rain.cards(view)
    else:
        found += compare_temperature.cards(view, _where(view))
    return found + later_cards(lambda: [plain, _years(view), _sample_year(view)], "qq", "years", "sample-year")


TAB = Tab("compare", "Compare", cards, (SEASON, STATISTIC, MODE), by_place=True)
