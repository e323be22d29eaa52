"""The Predictors tab: whether perfect prognosis can be trusted with these fields, and the change that it projects."""

from math import isnan

from finescale.study.analysis import CATALOGUE, Study, evaluate, validation
from finescale.study.analysis.validation import FORMS, INDICES, Index, chosen_fields
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table, message
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.validation import predictor_map
from finescale_dashboard.state.view import View, compared_methods
from finescale_dashboard.tabs.base import Choice, Tab

_KS_CAPTIONS = (
    "KS distance from the reanalysis. A cross marks p < 0.05, corrected for autocorrelation.",
    "With each cell's mean taken out.",
    "With its spread evened out too. Crosses that remain speak against this predictor.",
)


def _model(view: View) -> str | None:
    """The chosen model, or else the first that has predictors."""
    study = view.study
    models = [name for name in study.models if study.has_predictors(name) and name != study.pseudo_reality]
    return view.model if view.model in models else next(iter(models), None)


def _indices(view: View) -> dict[str, str]:
    """The titles of the indices whose change can be mapped, by name."""
    if not (view.study.target and _model(view) and view.mappable):
        return {}
    indices = INDICES[view.quantity.variable]
    order = dict.fromkeys([*(name for name in ("r01", "sdii") if name in indices), *indices])
    return {name: indices[name].title for name in order if indices[name].aspect != "Spatial"}


FIELD = Choice(
    "predictor", "KS maps of", lambda view: {name: name for name in chosen_fields(view.study) if _model(view)}
)
INDEX = Choice("index", "Change in", _indices)


def _correlations(view: View) -> list[Card]:
    area, names = view.area, chosen_fields(view.study)
    values = [evaluate(validation.predictor_correlation(area, name)) for name in names]
    scale = Scale.over(values, maps.DIVERGING, "", centred=True)
    caption = f"Daily anomalies against the area's {view.quantity.title.lower()}. Strong colour is a useful predictor."
    return [
        Card(
            f"correlation-{position}",
            f"Correlation with {name}",
            predictor_map(evaluate(area.large_scale.observed(name)).cells, own, scale),
            caption if position == 0 else "",
        )
        for position, (name, own) in enumerate(zip(names, values, strict=True))
    ]


def _similarity(view: View, model: str) -> tuple[list[Card], Card]:
    """The maps of the KS test for the chosen predictor, and the table for all of them."""
    tests, name = evaluate(validation.predictor_tests(view.area, model)), FIELD.value(view)
    test = tests[name]
    scale = Scale(maps.TERRAIN, 0, max(float(test.statistic.max()), 0.1), "")
    found = [
        Card(
            f"ks-{form}",
            f"{name} of the model {model}, {form}",
            predictor_map(test.cells, values, scale, crossed),
            caption,
        )
        for form, values, crossed, caption in zip(FORMS, test.statistic, test.rejected, _KS_CAPTIONS, strict=True)
    ]
    rows = [[field, *(f"{share:.0%}" for share in own.rejected_share)] for field, own in tests.items()]
    table = Table(["Field", *(form.capitalize() for form in FORMS)], rows)
    caption = (
        f"The share of cells where the model '{model}' differs significantly from the reanalysis in the training years."
    )
    return found, Card("ks-table", "Cells that fail the KS test", table, caption)


def _row(projection: validation.Projection, index: Index) -> list[float | str]:
    past, future, change = (
        float(side[index.name][0]) for side in (projection.past, projection.future, projection.change)
    )
    unit = "%" if index.relative and not isnan(change) else ""
    return [past, future, style.signed(change, 2) + unit]


def _changes(view: View, model: str) -> list[Card]:
    """A map of each method's change in the chosen index, and last the table of all indices."""
    assert view.study.target is not None
    runs = [view.run(name, model=model) for name in compared_methods(view.study)]
    found = {run.method.title: evaluate(validation.projection(run)) for run in runs if run.model == model}
    indices = INDICES[view.quantity.variable]
    periods = f"{style.years(view.study.train)} to {style.years(view.study.target)}"
    cards = []
    if view.mappable:
        index = indices[INDEX.value(view)]
        values = [own.change[index.name] for own in found.values()]
        scale = Scale.over(values, view.quantity.bias_colours, index.change_unit, centred=True)
        cards = [
            Card(
                f"change-{position}",
                f"Change, {title}",
                view.map(view.area.training, own, scale),
                f"{index.title}, {periods} ({model}).",
            )
            for position, (title, own) in enumerate(zip(found, values, strict=True))
        ]
    overall = [own.overall for own in found.values()]
    columns = ["Index", *(heading for title in found for heading in (f"{title}: training", "target", "change"))]
    rows = [
        [
            f"{index.title} ({index.unit})" if index.unit else index.title,
            *(cell for own in overall for cell in _row(own, index)),
        ]
        for index in indices.values()
    ]
    caption = f"Means over the sites and their change, with both periods driven by the model '{model}'."
    return [*cards, Card("changes", f"Change in every index, {periods}", Table(columns, rows), caption, 6)]


def cards(view: View) -> list[Card]:
    if (model := _model(view)) is None:
        text = (
            "Give a climate model its predictors in the study file to test them against the reanalysis and to project."
        )
        return [*_correlations(view), message("no-model", "No climate model has predictors", text)]
    tests, table = _similarity(view, model)
    changes = _changes(view, model) if view.study.target else []
    return [*tests, *changes[:-1], table, *_correlations(view), *changes[-1:]]


def _offered(study: Study) -> bool:
    return any(CATALOGUE[name].needs == "predictors" for name in compared_methods(study))


TAB = Tab("predictors", "Predictors", cards, (FIELD, INDEX), _offered)
