"""The scores on the Compare tab: the three of each model in view, and the IQD by part, by cell and by catchment."""

from collections.abc import Sequence

import numpy as np

from finescale.study.analysis import Area, MethodRun, Score
from finescale.study.analysis.diagnostics import expected_distance
from finescale.study.analysis.scores import Judgement, expected_iqd_by_cell, three_scores
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table, message
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Mark, category_ticks, dodged
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import Series, number
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.later import later_cards
from finescale_dashboard.words import run_in_words

_IQD_PARTS = {"iqd": "Whole", "iqd_lower": "Lower tail", "iqd_middle": "Middle", "iqd_upper": "Upper tail"}


def interval_chart(
    scores: Sequence[tuple[Series, Sequence[Score]]], labels: Sequence[str], axis: str, *, log: bool
) -> Chart:
    """For each data set, one score at each label, with its interval if it has one."""
    marks: list[Mark] = []
    for (series, own), places in zip(scores, dodged(len(labels), len(scores)), strict=True):
        value, lower, upper = np.transpose(own)
        if np.isfinite(lower).any():
            marks.append(Bars(series, places, lower, upper))
        marks.append(Dots(series, places, np.where(log & (value <= 0), np.nan, value), 9))  # no zero on a log axis
    return Chart(marks, "", axis, category_ticks(labels), y_limits=(None if log else 0, None), log_y=log)


def _by_part(view: View) -> Card:
    found = {each.series: expected_distance(each.run) for each in view.simulated if each.run}
    scores = [(series, [own[metric] for metric in _IQD_PARTS]) for series, own in found.items()]
    caption = "The distance between each method's distribution and the observed one, over all months, cell by cell."
    chart = interval_chart(scores, list(_IQD_PARTS.values()), f"Expected IQD ({view.unit})", log=False)
    return Card("iqd", "Integrated quadratic distance (IQD)", chart, caption, 4 if view.mappable else 6)


def _by_cell(view: View) -> Card:
    run = view.subject
    values = expected_iqd_by_cell(run)
    scale = Scale.over([values], maps.MAGNITUDE, view.unit, least=1e-9)
    return Card(
        "iqd-map",
        f"IQD by cell, {run.method.title}",
        view.map(run.observed, values, scale),
        "Over all months. Yellow is furthest off.",
    )


def _by_catchment(view: View) -> list[Card]:
    areas = [Area(view.study, name) for name in view.catchments]
    methods = [(each.series, each.run.method.name) for each in view.simulated[:2] if each.run]
    if all(method != "climatology" for _, method in methods):
        methods.append((Series("Training years", style.MUTED), "climatology"))
    # Area by area, so that each one's data are loaded once.
    found = [[expected_distance(view.run(method, area=area)) for _, method in methods] for area in areas]
    cards, span = [], 3 if len(areas) < 6 else 6
    for metric, part in _IQD_PARTS.items():
        scores = [(series, [row[column][metric] for row in found]) for column, (series, _) in enumerate(methods)]
        chart = interval_chart(scores, view.catchments, f"Expected IQD ({view.unit})", log=False)
        cards.append(Card(f"catchments-{metric}", f"IQD by catchment: {part.lower()}", chart, "Lower is better.", span))
    values = [[own["iqd"].value for own in row] for row in found]
    best = frozenset((row, 1 + int(np.argmin(own))) for row, own in enumerate(values))
    table = Table(
        ["Catchment", *(series.label for series, _ in methods)],
        [[area.name, *own] for area, own in zip(areas, values, strict=True)],
        best,
    )
    return [*cards, Card("catchments", "IQD by catchment", table, "The lowest of each row is bold.", 6)]


def _in_words(score: Judgement) -> str:
    if np.isnan(score.limit):
        return number(score.value, 2)
    return f"{number(score.value, 2)} ({number(score.limit, 2)}) {score.verdict}".replace(" ", "\N{NO-BREAK SPACE}")


def _models(view: View) -> Card:
    """The settings of the method, the reference and each pin, and their scores where there are any."""

    def row(name: str, run: MethodRun) -> dict[str, str]:
        found = {"Model": name, "Settings": run_in_words(run)}
        for score in three_scores(run).values() if view.scored else ():
            found[score.title] = _in_words(score)
            if "bias" in score.parts:
                found["Bias + shape"] = "\N{NO-BREAK SPACE}+\N{NO-BREAK SPACE}".join(
                    number(score.parts[part], 2) for part in ("bias", "shape")
                )
        return found

    runs = {"Now": view.subject, "Reference": view.reference} | {pin.series.label: pin.run for pin in view.pinned}
    rows = [row(name, run) for name, run in runs.items() if run]
    table = Table(list(rows[0]), [[own.get(column, "–") for column in rows[0]] for own in rows])
    caption = "Settings are given where they differ from the preset."
    if view.scored:
        caption += (
            " In brackets is what a perfect model stays under nine times in ten. Mean bias belongs to the climate "
            "model and the years, and shape to the method."
        )
    return Card("models", "The models and their scores" if view.scored else "The models", table, caption, 6)


def cards(view: View) -> list[Card]:
    """The table of models, and the IQDs if the target years were observed."""
    if not view.scored:
        text = (
            "The observations don't reach the target period. The plots show the training years in their place, "
            "so a difference is climate change as well as error."
        )
        return [message("unscored", "No scores", text), *([_models(view)] if view.pinned else [])]
    found = later_cards(lambda: [_models(view), _by_part(view)], "models", "iqd")
    found += later_cards(lambda: [_by_cell(view)], "iqd-map") if view.mappable else []
    if len(view.catchments) > 1:
        found += later_cards(lambda: _by_catchment(view), *(f"catchments-{part}" for part in _IQD_PARTS), "catchments")
    return found
