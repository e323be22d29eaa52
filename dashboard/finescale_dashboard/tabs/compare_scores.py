"""The scores on the Compare tab: the IQD by part, by cell, by catchment and for each pinned model."""

from collections.abc import Sequence

import numpy as np

from finescale.study.analysis import Area, MethodRun, Score, evaluate
from finescale.study.analysis.scores import aic, iqd_by_cell
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table, message
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Mark, category_ticks, dodged
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import Series
from finescale_dashboard.state.view import View
from finescale_dashboard.words import run_in_words

_IQD_PARTS = {"iqd": "Whole", "iqd_lower": "Lower tail", "iqd_middle": "Middle", "iqd_upper": "Upper tail"}


def interval_chart(
    scores: Sequence[tuple[Series, Sequence[Score]]], labels: Sequence[str], axis: str, *, log: bool
) -> Chart:
    """For each data set, one score with its interval at each label."""
    marks: list[Mark] = []
    positive = [score.value for _, own in scores for score in own if score.value > 0]
    least = min(positive, default=1.0) / 10 if log else -np.inf
    for (series, own), places in zip(scores, dodged(len(labels), len(scores)), strict=True):
        value, lower, upper = np.maximum(np.transpose(own), least)
        if log:  # a log axis has no place for zero
            value, lower, upper = np.where(value == least, np.nan, [value, lower, upper])
        marks += [Bars(series, places, lower, upper), Dots(series, places, value, 9)]
    return Chart(marks, "", axis, category_ticks(labels), y_limits=(None if log else 0, None), log_y=log)


def _by_part(view: View) -> Card:
    found = [(each.series, evaluate(each.run.distance())) for each in view.simulated if each.run]
    scores = [(series, [own[metric] for metric in _IQD_PARTS]) for series, own in found]
    chart = interval_chart(scores, list(_IQD_PARTS.values()), f"IQD ({view.unit})", log=True)
    over = "folds" if view.study.folds else f"resampled {view.study.options.interval}"
    caption = f"The distance between the distributions over all months, cell by cell. Bars: 90% intervals from {over}."
    if any(score.value == 0 for _, own in scores for score in own):
        caption += " A perfect zero has no dot."
    if view.subject.method.random and view.study.realizations == 1:
        caption += " One realization can be lucky or unlucky: try another seed, or more of them."
    return Card("iqd", "Integrated quadratic distance (IQD)", chart, caption, 4 if view.mappable else 6)


def _by_cell(view: View) -> Card:
    run = view.subject
    values = iqd_by_cell(run)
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
    found = [[evaluate(view.run(method, area=area).distance()) for _, method in methods] for area in areas]
    cards, span = [], 3 if len(areas) < 6 else 6
    for metric, part in _IQD_PARTS.items():
        scores = [(series, [row[column][metric] for row in found]) for column, (series, _) in enumerate(methods)]
        chart = interval_chart(scores, view.catchments, f"IQD ({view.unit})", log=False)
        cards.append(Card(f"catchments-{metric}", f"IQD by catchment: {part.lower()}", chart, "Lower is better.", span))
    values = [[own["iqd"].value for own in row] for row in found]
    best = frozenset((row, 1 + int(np.argmin(own))) for row, own in enumerate(values))
    table = Table(
        ["Catchment", *(series.label for series, _ in methods)],
        [[area.name, *own] for area, own in zip(areas, values, strict=True)],
        best,
    )
    return [*cards, Card("catchments", "IQD by catchment", table, "The lowest of each row is bold.", 6)]


def _pins(view: View) -> Card:
    def row(name: str, run: MethodRun) -> list[str | float]:
        scores = evaluate(run.distance()) if view.scored else dict.fromkeys(_IQD_PARTS, Score(np.nan))
        return [name, run_in_words(run), *(scores[metric].value for metric in _IQD_PARTS), aic(run)]

    rows = [row("Now", view.subject), *(row(each.series.label, each.run) for each in view.pinned if each.run)]
    table = Table(["Model", "Settings", "IQD", *list(_IQD_PARTS.values())[1:], "AIC"], rows)
    return Card("pins", "Pinned models", table, "Settings are given where they differ from the preset.", 6)


def cards(view: View) -> list[Card]:
    """The scores if the target years were observed, and the table of pinned models if there are any."""
    if view.scored:
        found = [_by_part(view), *([_by_cell(view)] if view.mappable else [])]
        found += _by_catchment(view) if len(view.catchments) > 1 else []
    else:
        text = (
            "The observations don't reach the target period. The plots show the training years in their place, "
            "so a difference is climate change as well as error."
        )
        found = [message("unscored", "No scores", text)]
    return [*found, _pins(view)] if view.pinned else found
