"""The Projection tab: the future according to all of the study's climate models at once."""

import numpy as np

from finescale.study.analysis import Area, Study, outlook, planning
from finescale.study.analysis.projection_table import projecting_methods
from finescale_dashboard.plots import projection as plots
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, message
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.plots.style import Series
from finescale_dashboard.state.view import View, compared_methods
from finescale_dashboard.tabs.base import SEASON, Choice, Tab
from finescale_dashboard.tabs.later import later_cards

PERIOD = Choice(
    "period", "Period", lambda view: {f"{a}-{b}": style.years((a, b)) for a, b in outlook.future_periods(view.area)}
)


def chosen_period(view: View) -> tuple[int, int]:
    first, last = PERIOD.value(view).split("-")
    return int(first), int(last)


def methods_in_view(view: View) -> list[str]:
    """The method in focus, its reference, and the study's others."""
    return [*compared_methods(view.study), *view.study.methods]


def _looks(view: View, future: Area) -> dict[str, Series]:
    looks = {name: series.variant(name) for name, series in view.model_series.items()}
    return looks | {name: Series(name, style.MUTED, dashed=True) for name in future.what_ifs}


def _paths(view: View, future: Area, periods: str) -> list[Card]:
    looks, title = _looks(view, future), view.quantity.title
    by_month = Card(
        "projection-months",
        f"Change by month, {periods}",
        plots.monthly_changes(outlook.monthly_changes(future), looks, view.quantity.bias_units),
        "Each model's own change over the area" + (", season by season." if view.quantity.intermittent else "."),
        2 if future.models else 6,
    )
    if not future.models:
        return [by_month]
    chart = plots.plume(outlook.plume(view.area, view.months), looks, f"{title} ({view.unit})")
    caption = "Each model's smoothed change, laid on the observed mean. Single years scatter about it as the dots do."
    return [Card("plume", f"{title} to 2100, {view.when}", chart, caption, 4), by_month]


def _maps(view: View, future: Area) -> list[Card]:
    found, cells = outlook.change_maps(future, view.months), view.cells
    values = {"Least change": found.lowest, "Mean of the models": found.mean, "Largest change": found.highest}
    scale = Scale.of_bias(list(values.values()), view.quantity)
    if len(scale_from := np.concatenate(list(values.values()))) and np.nanmin(scale_from) > 0:
        warm_or_wet = view.quantity.statistic_colours.get("p95", view.quantity.colours)
        scale = Scale.over(list(values.values()), warm_or_wet, view.quantity.bias_units, least=0.5)
    disputed = f"Dots mark where under {outlook.AGREEMENT:.0%} of the models agree on the sign"
    captions = [
        "In each cell, the lowest of the models.",
        f"{disputed}." if found.disputed.any() else "The models agree on its sign everywhere.",
        "In each cell, the highest of the models.",
    ]
    cards = [
        Card(
            f"projection-map-{number}",
            f"{title}, {view.when}: {style.signed(round(float(np.nanmean(own)), 1), 2)} {view.quantity.bias_units}",
            Map(cells, own, scale, view.outline, stippled=found.disputed if own is found.mean else None),
            caption,
        )
        for number, ((title, own), caption) in enumerate(zip(values.items(), captions, strict=True))
    ]
    if np.array_equal(found.lowest, found.highest, equal_nan=True):
        return [Card("projection-map-1", f"Change, {view.when}", cards[1].content, "Of the study's one model.", 3)]
    return cards


def _indices(view: View, future: Area, method: str, periods: str) -> list[Card]:
    rows, title = planning.index_rows(future, method), view.run(method).method.title
    columns = style.years(view.study.train), style.years(chosen_period(view))
    where = f"means over up to {planning.SAMPLE_CELLS} cells" if view.mappable else "for the series"
    return [
        Card(
            "planning-indices",
            f"Indices to plan by, {periods}",
            plots.index_table([row for row in rows if row.return_period is None], *columns),
            f"{title} with each model, {where}. The change is from its own training years.",
            6,
        ),
        Card(
            "projection-return-levels",
            f"Return levels, {periods}",
            plots.index_table([row for row in rows if row.return_period], *columns),
            "From a GEV distribution in each cell. Levels far beyond the observed years are only as good as the "
            "method's tail, so trust the change more than the level.",
            6,
        ),
    ]


def _spread(future: Area, methods: list[str]) -> list[Card]:
    found = planning.spread_by_source(future, methods)
    caption = f"Shares of the variance of each index's mean over the period. Parameters: {planning.REFITS} refits to "
    return [
        Card(
            "projection-shares",
            "Where the spread comes from",
            plots.variance_shares(found, planning.SOURCES),
            f"{caption}resampled years, so a rough figure.",
            3,
        ),
        Card(
            "projection-spread",
            "The spread from each source",
            plots.spread_table(found, planning.SOURCES),
            "Standard deviations. A dash means that there is only one model or method to compare.",
            3,
        ),
    ]


def cards(view: View) -> list[Card]:
    future = outlook.area_in(view.area, chosen_period(view))
    if not outlook.covering_models(future):
        return [message("no-projection", "No projection", "No climate model covers these years. Choose others.")]
    periods = f"{style.years(view.study.train)} to {style.years(chosen_period(view))}"
    found = [*_paths(view, future, periods), *(_maps(view, future) if view.mappable and future.models else [])]
    if not (methods := projecting_methods(future, methods_in_view(view))):
        text = "The chosen methods take no climate model. Choose one that does, above, for indices and return levels."
        return [*found, message("planning-indices", "Indices to plan by", text)]
    return [
        *found,
        *later_cards(
            lambda: _indices(view, future, methods[0], periods), "planning-indices", "projection-return-levels"
        ),
        *later_cards(lambda: _spread(future, methods), "projection-shares", "projection-spread"),
    ]


def _offered(study: Study) -> bool:
    return study.target is not None and any(
        (model.has_variable or model.change) and name != study.pseudo_reality for name, model in study.models.items()
    )


TAB = Tab("projection", "Projection", cards, (PERIOD, SEASON), _offered)
