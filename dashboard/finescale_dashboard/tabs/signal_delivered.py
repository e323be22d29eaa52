"""The Climate signal tab's first cards: the change that was asked for, and the change that each method delivers."""

from dataclasses import replace

import numpy as np

from finescale.study.analysis import change, evaluate, paths
from finescale.study.analysis.signals import SEASONS, ClimateChange
from finescale_dashboard.plots import change as plots
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import GUIDE, Series
from finescale_dashboard.state.view import View

_YEAR = list(SEASONS).index("Year")


def _signed(value: float) -> str:
    return f"{round(value, 1) + 0.0:+.1f}".replace("-", "−") if np.isfinite(value) else "–"


def _statistics(found: ClimateChange, intermittent: bool) -> dict[str, np.ndarray]:
    if intermittent:
        return {"Total": found.mean, "Days with 1 mm": found.wet_share, "99th percentile": found.quantiles[:, -1]}
    return {"Mean": found.mean, "1st percentile": found.quantiles[:, 0], "99th percentile": found.quantiles[:, -1]}


def _table(view: View, changes: dict[Series, ClimateChange]) -> Card:
    """For each statistic, a bold row of what was asked and a row for each method. The first of `changes` is asked."""
    each = {series.label: _statistics(found, view.quantity.intermittent) for series, found in changes.items()}
    asked = next(iter(changes.values()))
    seasons = [row for row in range(12, _YEAR) if np.isfinite(asked.mean[row])]
    seasons += [_YEAR] if len(seasons) > 1 else []
    rows = [
        [name if number == 0 else "", label, *map(_signed, statistics[name][seasons])]
        for name in _statistics(asked, view.quantity.intermittent)
        for number, (label, statistics) in enumerate(each.items())
    ]
    columns = [f"Change ({asked.unit})", "", *(list(SEASONS)[row] for row in seasons)]
    strong = frozenset((row, column) for row in range(0, len(rows), len(each)) for column in range(len(columns)))
    assert view.study.target is not None
    caption = f"From {style.years(view.study.train)} to {style.years(view.study.target)}, averaged over the cells."
    if view.quantity.intermittent:
        caption += " The year can differ where the model's rain falls in other seasons than the observed."
    return Card("delivered", "Asked and delivered", Table(columns, rows, strong), caption, 4 if view.mappable else 6)


def _map(view: View, model: str) -> list[Card]:
    if not view.mappable:
        return []
    values = evaluate(paths.smoothed_path(view.area, model)).by_cell()
    if view.quantity.intermittent or values.min() < 0:
        # The scale is wider than the values, so that an even change isn't drawn in the darkest colour.
        scale = Scale.of_bias([1.6 * values], view.quantity, least=1)
    else:  # on a scale that reaches to zero, warming would look the same everywhere
        scale = Scale.over([values], "YlOrRd", view.unit, least=0.5)
    plot = view.map(view.area.training, values, scale)
    return [Card("imposed", "The change by cell", plot, "What a generator is given, as a mean over the target years.")]


def _path(view: View, model: str) -> Card:
    years, own = evaluate(paths.model_years(view.area, model))
    marks: list[Mark] = [
        Line(GUIDE, years[[0, -1]], [0, 0], 1),
        Dots(Series("", style.MODEL, faint=True), years, own, 4),
    ]
    for name, series in view.model_series.items():
        if name == model or change.covers_target(view.area, name):
            path = evaluate(paths.smoothed_path(view.area, name))
            marks.append(Line(series, path.years, path.by_year(), 2.4))
    caption = f"Generators follow the smoothed line. The dots are the single years of the model {model}."
    return Card("path", "The model's path", Chart(marks, "Year", f"Change ({view.quantity.bias_units})"), caption)


def cards(view: View, model: str, *, seasonal: bool) -> list[Card]:
    """`seasonal` says whether generators take the model's path, and so whether its map and course are shown."""
    what_if = model in view.area.what_ifs
    asked = Series("Asked", style.MODEL, dashed=True) if what_if else Series(f"Model {model}", style.MODEL, dashed=True)
    runs = {each.series: each.run for each in view.simulated[:2] if each.run and each.run.model == model}
    changes = {asked: evaluate(change.asked_change(view.area, model))}
    changes |= {series: evaluate(change.processed_change(run)) for series, run in runs.items()}
    with_path = seasonal and not what_if
    span, table = 2 if with_path else 3, _table(view, changes)
    if view.scored and not what_if:
        changes[Series("Observed", style.OBSERVED, faint=True)] = evaluate(change.observed_change(view.area))
    of_months = "The dashed line is what was asked for."
    if with_path and view.quantity.intermittent:
        of_months += " Generators take one change for each season."
    of_quantiles = "A method can keep the change in the mean and alter that in the extremes."
    return [
        *([table, *_map(view, model)] if with_path else [replace(table, span=6)]),
        Card("delivered-months", "Change by month", plots.monthly_change(changes), of_months, span),
        Card("delivered-quantiles", "Change by percentile", plots.quantile_change(changes, _YEAR), of_quantiles, span),
        *([_path(view, model)] if with_path else []),
    ]
