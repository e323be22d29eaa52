"""Each built-in lesson's answer is true on the demo."""

import re
from dataclasses import replace

import numpy as np
import pytest

from finescale.common.stages import Stage
from finescale.evaluation import marginal, rain
from finescale.study.analysis import change, covariates, scores, together
from finescale.study.analysis.fits import generator_fit
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources
from finescale_dashboard.plots.charts import Bars, Dots, Line
from finescale_dashboard.state.lesson_files import read_lesson
from finescale_dashboard.tabs import RESULT_TABS
from tests.dashboard.lessons import BUILT_IN
from tests.dashboard.river_lesson import river

NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
MID_JANUARY = 15


class Answer:
    """Ticks off the phrases of an answer as they are found to be true."""

    def __init__(self, text):
        self.text = self.unchecked = text

    def claims(self, phrase, true):
        assert phrase in self.text and true, phrase
        self.unchecked = self.unchecked.replace(phrase, "")

    def gives(self, phrase, *values, within=None):
        """The phrase's numbers are the values, to the digits that it shows unless `within` says otherwise."""
        for text, value in zip(NUMBER.findall(phrase), values, strict=True):
            rounding = 0.5 * 10 ** -len(text.partition(".")[2])
            assert value == pytest.approx(float(text.replace(",", "")), abs=within or rounding), phrase
        self.claims(phrase, True)


def changed(view, season=None, **keys):
    """The view after a student has followed a step."""
    return replace(
        view, study=view.study.changed(**keys), choices=view.choices | ({"season": season} if season else {})
    )


def shown(view, tab="fit"):
    """What the tab's cards hold, by title."""
    return {card.title: card.content for card in next(each for each in RESULT_TABS if each.key == tab).cards(view)}


def marks(chart, kind, label=None):
    return [mark for mark in chart.marks if isinstance(mark, kind) and label in (None, mark.series.label)]


def statistic(view, data, name):
    return evaluate(Stage(marginal.statistic, data.field, view.months, name))


def heights(view):
    return evaluate(sources.elevation(view.study, view.area.cells))


def model_cells(view):
    """For each fine cell, the model cell that holds it."""
    return evaluate(change.parent_model_cells(view.run("eqm")))


def outcomes(view, other):
    """Distribution, Time and Space against those of another view."""
    return [each.outcome for each in scores.compare(view.subject, other.subject).values()]


def scale_gap(view, answer):
    mean, parent_model_cell = statistic(view, view.observed, "mean"), model_cells(view)
    whole = [mean[parent_model_cell == cell] for cell in np.flatnonzero(np.bincount(parent_model_cell) > 72)]
    answer.gives("5 cells here, each about 12 km wide", len(whole), np.sqrt(np.mean([len(cell) for cell in whole])))
    assert len(shown(view, "correction")["Raw model: mean bias"].values) == len(whole)
    for cell in whole:
        answer.gives("Inside each, July's mean ranges over about 4 °C", np.ptp(cell), within=0.75)
    answer.claims("from the valley floor to the hilltops", np.corrcoef(mean, heights(view))[0, 1] < -0.9)
    between = np.ptp([cell.mean() for cell in whole])
    answer.claims("more than the cells differ from one another", min(map(np.ptp, whole)) > between)


def elevation(view, answer):
    ticked = changed(view, options={"covariates": [*view.study.options.covariates, "elevation"]})
    after = shown(ticked)
    without, left = (cards["Fitted less observed mean"].values for cards in (shown(view), after))
    answer.claims("hilltops come out too warm and valleys too cold", np.corrcoef(without, heights(view))[0, 1] > 0.6)
    answer.claims("by over 2 °C at worst", without.min() < -2 and without.max() > 2)
    answer.claims("the largest error is under 0.5 °C", np.abs(left).max() < 0.5)
    left_out = covariates.compare_covariates(view.area, *(each.study.options.covariates for each in (ticked, view)))
    answer.claims(
        "both Distribution and Covariates are better", outcomes(ticked, view)[0] == left_out.verdict == "better"
    )
    term = next(row[1] for row in after["Coefficients"].rows if row[0] == "elevation")
    answer.gives("falls by about 5 °C for each km", -term)
    assert term == pytest.approx(1000 * np.polyfit(heights(view), after["Observed mean"].values, 1)[0], rel=0.1)


def skewed_winters(view, answer):
    def beyond(cards):
        """How far the lower and the upper whiskers lie above their lines, by ten-day stretch."""
        chart = cards["The area's residual η"]
        whiskers, (low, _, high) = marks(chart, Bars)[0], marks(chart, Line)
        return np.array([whiskers.low, whiskers.high]) - [np.interp(whiskers.x, one.x, one.y) for one in (low, high)]

    after = shown(changed(view, options={"marginal": "split-normal"}))
    gaussian, split = beyond(shown(view)), beyond(after)
    winter, summer = gaussian[:, np.r_[:6, 33:36]], gaussian[:, 15:24]
    answer.claims("most whiskers pass the Gaussian's lower line", np.mean(winter[0] < 0) > 0.6)
    answer.claims("all stop short of its upper one", (winter[1] < 0).all())
    answer.claims("In summer it is the cold side that stops short", (summer[0] > 0).all())
    cold, warm = (marks(after["Its marginal"], Line, side)[0].y[MID_JANUARY] for side in ("Cold side", "Warm side"))
    answer.claims("the cold side's is over twice the warm side's", cold > 2 * warm)
    answer.claims("follow the whiskers better", np.abs(split).mean() < 0.8 * np.abs(gaussian).mean())


def semivariogram(view, answer):
    cards = shown(view)
    dots, line = (marks(cards["Semivariogram of the field ν"], kind)[0] for kind in (Dots, Line))
    sill = dots.y.max()
    answer.gives("About 10 km", dots.x[np.argmax(dots.y > 0.97 * sill)], within=2.5)
    answer.claims("The dots head for zero", abs(np.polyfit(dots.x[:2], dots.y[:2], 1)[1]) < 0.1 * sill)
    answer.claims("overshoots the last dots", np.interp(dots.x[-1], line.x, line.y) > 1.05 * dots.y[-1])
    errors = dict(each.series.label.rstrip("%").split() for each in marks(cards["The four families"], Line))
    answer.claims("has the smallest error", min(errors, key=lambda name: float(errors[name])) == "Matérn")
    found = outcomes(changed(view, options={"variogram": "matern"}), view)
    answer.claims("Space is better than the pin, while Distribution and Time stay", found == ["same", "same", "better"])


def arma_orders(view, answer):
    after = changed(view, options={"arma": [1, 1]})
    cards, fit = shown(view), generator_fit(view.subject)
    seen, first = (marks(cards["Memory of the areal mean"], kind)[0].y for kind in (Dots, Line))
    second = generator_fit(after.subject).autocorrelation(4)[1]
    answer.claims("ARMA(1, 0) matches", fit.arma_order() == (1, 0) and abs(first[0] - seen[0]) < 0.02)
    answer.claims("keeps too much of it after 4 days", first[3] > seen[3] + 0.1)
    answer.claims("second day is far from zero", abs(marks(cards["Partial autocorrelation"], Dots)[0].y[1]) > 0.15)
    answer.claims("finds memory left", fit.arma_check().p_value < 0.001)
    answer.claims("Time is off", scores.three_scores(view.subject)["time_error"].verdict == "off")
    answer.claims("repairs most of this", abs(second[3] - seen[3]) < abs(first[3] - seen[3]) / 2)
    answer.claims("better than the pin. Distribution stays the same", outcomes(after, view)[:2] == ["same", "better"])


def blocks(view, answer):
    def excess(view):
        chart = shown(changed(view, "Summer"), "compare")["QQ differences, areal mean"]
        return marks(chart, Line, "Quantile mapping")[0].y[-1]

    def july(data):
        field = evaluate(data.field)
        return field.values[field.days.month == 7]

    shuffled, parent_model_cell = changed(view, options={"shuffle": True}), model_cells(view)
    mapped, reordered, observed = map(july, (view.simulated[0], shuffled.simulated[0], view.observed))
    inside = parent_model_cell == np.bincount(parent_model_cell).argmax()
    wettest_days = [len(set(values[:, inside].argmax(axis=0))) for values in (mapped, observed)]
    answer.claims("they have their downpours on the same day", wettest_days[0] == 1)
    answer.claims("Real showers are more local", wettest_days[1] > 2)

    rows, columns = evaluate(view.area.cells).rows_columns
    beside = (np.diff(rows) == 0) & (np.diff(columns) == 1)
    edge = beside & (np.diff(parent_model_cell) != 0)
    steps = [np.abs(np.diff(statistic(view, data, "highest_day"))) for data in (view.simulated[0], view.observed)]
    breaks = [step[edge].mean() / step[beside & ~edge].mean() for step in steps]
    answer.claims("the map breaks at the model's cell edges", breaks[0] > 3 and breaks[1] < 1.5)

    before, after = (scores.three_scores(each.subject)["space_error"] for each in (view, shuffled))
    answer.claims("ends several mm above zero, and Space is off", excess(view) > 3 and before.verdict == "off")
    answer.claims("keeps each cell's values", np.array_equal(np.sort(mapped, axis=0), np.sort(reordered, axis=0)))
    answer.claims("in the observed order", np.mean(reordered.argmax(axis=0) == observed.argmax(axis=0)) > 0.99)
    answer.claims("brings the line back to zero", abs(excess(shuffled)) < 1)
    answer.claims("mends most of the Space score", after.value < before.value / 3)


def change_signal(view, answer):
    added, slopes = {}, {}
    for each in (view, replace(view, model="cool")):
        cards = shown(each, "change")
        raw, mapped, kept = (
            np.asarray(marks(cards[f"Change in the mean, model {each.model}"], Line, label)[0].y)
            for label in ("Raw model", "Quantile mapping", "Quantile delta mapping")
        )
        added[each.model] = np.mean(mapped - raw)
        slopes[each.model] = np.asarray(marks(cards["Error slopes"], Line, each.model)[0].y)
        answer.claims("Quantile delta mapping keeps each model's own change", np.abs(kept - raw).max() < 0.05)
    answer.claims("The warm model varies too little", (slopes["warm"] < 0).all())
    answer.gives("adds about 1 °C", added["warm"], within=0.1)
    answer.claims("The cool model varies too much", (slopes["cool"] > 0).all())
    answer.gives("takes 0.3 °C away", -added["cool"])


def spells(view, answer):
    local_scaling = changed(view, methods=["loci"])
    data = view.simulated[0], view.observed, local_scaling.simulated[0]
    for each in data[:2]:
        answer.gives("The mean is right at 2.9 mm a day", statistic(view, each, "mean").mean())
    found = [evaluate(Stage(rain.occurrence, each.field)) for each in data]
    wet, dry = ([rain.mean_length(getattr(each, kind)) for each in found] for kind in ("wet_spells", "dry_spells"))
    answer.gives("88% of days are wet, against 61% observed", *(100 * each.wet_share for each in found[:2]), within=0.6)
    answer.claims("three times too long, dry ones are too short", 2.5 < wet[0] / wet[1] < 3.5 and dry[0] < 0.8 * dry[1])
    answer.claims("Time is off", scores.three_scores(view.subject)["time_error"].verdict == "off")
    scaled, local = (evaluate(each.field).values[:, 0] for each in data[::2])
    answer.claims("turns the lightest rain into dry days", scaled[local == 0].max() < np.median(scaled[local > 0]))
    answer.claims("close to the observed", [wet[2], dry[2]] == pytest.approx([wet[1], dry[1]], rel=0.12))
    answer.claims("makes Time better", outcomes(local_scaling, view)[1] == "better")


def freezing_when_it_rains(view, answer):
    linked = replace(view, study=view.study.whole.changed(options={"link": True}).of_variable("tasmax"))
    off, on = (together.monthly_bands(own.subject, together.REALIZATIONS) for own in (view, linked))
    contrast, frozen = ("wet_less_dry", "tasmax"), ("frozen_share", "pr")
    answer.claims("wet January days are no milder than dry ones", abs(off[contrast].expected[0]) < 0.7)
    answer.gives("about 3 °C milder", off[contrast].observed[0])
    answer.claims(
        "too much of winter's precipitation", (off[frozen].expected - off[frozen].observed)[[11, 0, 1]].mean() > 6
    )
    edges = together.temperature_edges(view.subject, view.months)
    cold, tables = (
        evaluate(edges)[1:] <= -12,
        [together.density_band(own.subject, view.months, edges, 4) for own in (view, linked)],
    )
    rain = [np.nanmean(table[cold, -1]) for table in (tables[0].expected, tables[1].expected, tables[0].observed)]
    answer.claims("the coldest days get far more of it than they should", rain[0] > 2 * max(rain[1:]))
    for key, within in ((contrast, 1), (frozen, 6)):
        answer.claims("close to the observed", abs((on[key].expected - on[key].observed)[[11, 0, 1]].mean()) < within)
    scored = [together.link_score(own.subject).value for own in (view, linked)]
    answer.claims("falls to less than a fifth", scored[1] < scored[0] / 5)


CHECKS = {
    "1-scale-gap": scale_gap,
    "2-elevation": elevation,
    "3-skewed-winters": skewed_winters,
    "4-semivariogram": semivariogram,
    "5-arma-orders": arma_orders,
    "6-blocks": blocks,
    "7-change-signal": change_signal,
    "8-spells": spells,
    "9-together": freezing_when_it_rains,
    "river": river,
}


@pytest.mark.slow
@pytest.mark.parametrize("key", sorted(BUILT_IN.keys() | CHECKS.keys()))
def test_the_answer_is_true_on_the_demo(key):
    assert key in CHECKS, "Each lesson needs a check of its answer."
    lesson = read_lesson(BUILT_IN[key])
    answer = Answer(lesson.answer)
    CHECKS[key](lesson.view, answer)
    assert NUMBER.findall(answer.unchecked) == [], "These numbers of the answer have no check."
