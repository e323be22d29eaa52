"""The Validation tab: any methods against the observations, by the indices and measures of VALUE."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from finescale.study.analysis import CATALOGUE, InputError, MethodRun, evaluate, validation
from finescale.study.analysis.diagnostics import place_name
from finescale.study.analysis.validation import Measure, Validation, scorecard_measures, site_distribution
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Text, message
from finescale_dashboard.plots.charts import Chart, Line
from finescale_dashboard.plots.style import Series
from finescale_dashboard.plots.validation import Scorecard, measure_scale, violins
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.base import Choice, Tab

_MOST_VIOLINS = 16


def _measures(view: View) -> dict[str, str]:
    """The labels, by name, of the measures that the method or its reference has for each site."""
    if not view.scored:
        return {}
    had = {name for run in (view.subject, view.reference) for name in evaluate(validation.validation(run)).means}
    measures = scorecard_measures(view.quantity.variable).values()
    return {measure.name: measure.label for measure in measures if measure.name in had and measure.aspect != "Spatial"}


def _scopes(view: View) -> dict[str, str]:
    return (
        {"chosen": "Chosen methods", "family": view.subject.method.family, "all": "All methods"} if view.scored else {}
    )


SCOPE = Choice("scorecard", "Scorecard of", _scopes)
MEASURE = Choice("measure", "Measure", _measures)


@dataclass(frozen=True)
class _ValidatedMethod:
    series: Series
    result: Validation


def _label(name: str, run: MethodRun, view: View) -> str:
    """The name, with that of the climate model where the study has a choice of what drives the method."""
    several = len(view.area.models_for(run.method.name)) > 1
    return f"{name}, {run.model or 'reanalysis'}" if several else name


def _validated_methods(view: View) -> tuple[list[_ValidatedMethod], list[str]]:
    """The methods on the other tabs and then the further ones; and why any of those can't be run."""
    entries = [
        _ValidatedMethod(
            each.series.variant(_label(each.series.label, each.run, view)),
            evaluate(validation.validation(each.run)),
        )
        for each in view.simulated
        if each.run
    ]
    scope, usable = SCOPE.value(view), view.study.usable_methods()
    wanted = [name for name in usable if scope == "all" or CATALOGUE[name].family == view.subject.method.family]
    further = dict.fromkeys([*view.study.methods, *(wanted if scope != "chosen" else ())])
    colours, refusals = cycle(style.OTHERS), []
    for name in (name for name in further if name not in (view.subject.method.name, view.reference.method.name)):
        try:
            run = view.run(name)
            found = evaluate(validation.validation(run))
        except InputError as error:
            refusals.append(f"{CATALOGUE[name].title}: {error}")
        else:
            entries.append(_ValidatedMethod(Series(_label(run.method.title, run, view), next(colours)), found))
    return entries, refusals


def _scorecard(view: View, entries: list[_ValidatedMethod]) -> Card:
    first, count = entries[0].result, len(entries[0].result.cells)
    card = Scorecard.of(
        list(scorecard_measures(view.quantity.variable).values()),
        first.observed_means,
        {entry.series.label: entry.result.means for entry in entries},
    )
    sites = f"mean over {count:,} {'cells' if first.cells.grid else 'stations'}" if count > 1 else first.cells.name(0)
    period = (
        f"{len(view.study.splits())} folds"
        if view.study.folds
        else style.years(evaluate(view.area.test.pick("days")).period)
    )
    caption = "Paler is better: red is too high, blue too low."
    caption += " Correlation and RMSE are given only where days correspond."
    if view.quantity.intermittent:
        caption += " A wet day has 1 mm or more."
    return Card("scorecard", f"Scorecard, {sites}, {period}", card, caption, 6)


def _across_sites(view: View, entries: list[_ValidatedMethod], measure: Measure) -> list[Card]:
    """One measure as a violin for each method, and as maps for the method in focus and its reference."""
    values = [(entry.series, entry.result.by_site.get(measure.name)) for entry in entries]
    known = [(series, own) for series, own in values if own is not None and np.isfinite(own).any()]
    chart = violins([(series, site_distribution(own)) for series, own in known[:_MOST_VIOLINS]], measure)
    caption = "Wide where many sites lie; median and quartiles."
    if len(known) > _MOST_VIOLINS:
        caption += f" The first {_MOST_VIOLINS} methods are drawn."
    mapped = [
        (series, own) for series, own in known if view.mappable and series in (entries[0].series, entries[1].series)
    ]
    crowded = len(known) > 4
    cards = [Card("violins", f"{measure.label}, across sites", chart, caption, 6 if crowded else 6 - 2 * len(mapped))]
    scale = measure_scale(measure, [own for _, own in mapped])
    captions = f"{measure.label}. Click a site for its series.", "On the same colour scale."
    return cards + [
        Card(f"measure-map-{place}", series.label, view.map(view.area.test, own, scale), captions[place])
        for place, (series, own) in enumerate(mapped)
    ]


def _monthly(view: View, span: int) -> Card:
    # The baseline consists of observed days under their own dates, which would only hide the observations.
    shown = [each for each in view.everything if not each.run or each.run.method.family != "Baseline"]
    series = [(each.series, evaluate(validation.monthly(each.field, view.place))) for each in shown]
    marks = [Line(look, found.time, found.means, 1.3) for look, found in series]
    where = place_name(evaluate(view.area.cells), view.place) or "mean over the sites"
    caption = (
        "The days correspond, so the peaks should coincide."
        if validation.days_correspond(view.subject)
        else "The method makes its own weather: compare the size of the swings, not their timing."
    )
    return Card(
        "monthly", f"Monthly series, {where}", Chart(marks, "Year", f"Monthly mean ({view.unit})"), caption, span
    )


def cards(view: View) -> list[Card]:
    if not view.scored:
        text = "The observations don't reach the target period. Choose target years that were observed, or use folds."
        return [message("unvalidated", "Nothing to validate against", text)]
    entries, refusals = _validated_methods(view)
    found = [_scorecard(view, entries)]
    if refusals:
        found.append(Card("refused", "Left out", Text(tuple(refusals)), span=6))
    if len(entries[0].result.cells) > 1:
        found += _across_sites(view, entries, scorecard_measures(view.quantity.variable)[MEASURE.value(view)])
    return [*found, _monthly(view, 6 - sum(card.span for card in found) % 6)]


TAB = Tab("validation", "Validation", cards, (SCOPE, MEASURE), by_place=True)
