"""The Effect on change tab: what the chosen methods do to the model's change, and why."""

from finescale.study.analysis import Study, change, evaluate
from finescale.study.analysis.signals import SEASONS, Ensemble, corrects_bias
from finescale_dashboard.plots import change as plots
from finescale_dashboard.plots import gobiet, style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.state.view import View, compared_methods
from finescale_dashboard.tabs.base import SEASON, Tab


def _season_row(view: View) -> int:
    """The row of the engine's results whose months are the chosen ones, as far as the data have them."""
    covered = set(view.seasons["All year"])
    return [covered.intersection(months) for months in SEASONS.values()].index(set(view.months))


def _processed(view: View, model: str, span: int) -> list[Card]:
    """The change as each shown method delivers it, beside the raw model's."""
    runs = {each.series: each.run for each in view.simulated if each.run and each.run.model == model}
    changes = {series: evaluate(change.processed_change(run)) for series, run in runs.items()}
    changes[plots.RAW] = evaluate(change.raw_change(view.run("eqm", model=model)))
    assert view.study.target is not None
    periods = f"From {style.years(view.study.train)} to {style.years(view.study.target)}"
    light = " Amounts under 1 mm are left out." if view.quantity.intermittent else ""
    methods = [run.method for run in runs.values()]
    noise = (
        " Random corrections add some noise." if any(one.random and corrects_bias(one.name) for one in methods) else ""
    )
    return [
        Card(
            "change-mean",
            f"Change in the mean, model {model}",
            plots.monthly_change(changes),
            f"{periods}. The dashed line is the model's own.{noise}",
            span,
        ),
        Card(
            "change-quantiles",
            f"Change across quantiles, {view.when}",
            plots.quantile_change(changes, _season_row(view)),
            f"A method can keep the change in the mean and alter that in the extremes.{light}",
            span,
        ),
    ]


def _errors(view: View, ensemble: Ensemble, model: str) -> list[Card]:
    """How the models' errors depend on the modelled value."""
    return [
        Card(
            "error-curves",
            f"Error curves, model {model}",
            plots.error_curves(ensemble.models[model].curves, view.unit),
            "Modelled less observed quantiles, month by month. A rising curve is a model that varies too much.",
        ),
        Card(
            "error-lines",
            f"Error lines, {view.when}",
            plots.fitted_errors(ensemble, view.model_series, _season_row(view), view.unit),
            "From the 10th to the 90th percentile. The line's slope is s.",
        ),
        Card(
            "error-slopes",
            "Error slopes",
            plots.monthly_slopes(ensemble, view.model_series),
            "Above zero, quantile mapping shrinks the change; below, it enlarges it.",
        ),
    ]


def _map(view: View, ensemble: Ensemble, model: str) -> list[Card]:
    """The change that quantile mapping removes, for one model, since each has its own cells."""
    signal = ensemble.models[model]
    if not signal.cells.located or len(signal.cells) == 1:
        return []
    values = signal.removed_by_cell[_season_row(view)]
    least = 0.2 if view.quantity.intermittent else 1.0
    scale = Scale.over([values], view.quantity.bias_colours, view.unit, centred=True, least=least)
    caption = f"Raw less quantile-mapped change of the model {model}, on its own cells."
    return [
        Card("change-map", f"Removed by mapping, {view.when}", Map(signal.cells, values, scale, view.outline), caption)
    ]


def _signals(view: View, ensemble: Ensemble, model: str) -> list[Card]:
    """The raw, quantile-mapped and linearly corrected change of the ensemble (Gobiet et al. 2015)."""
    several, unit = len(ensemble.models) > 1, view.unit
    span, whose = (2, f"{len(ensemble.models)} models") if several else (3, f"model {model}")
    shown = [
        Card(
            "slope-effect",
            f"Effect of the slope, {view.when}",
            plots.slope_effect(ensemble, view.model_series, _season_row(view)),
            "The model gives 1/(1 − s) times the true change.",
            span,
        ),
        Card(
            "signals",
            f"Corrected change, {whose}",
            plots.corrected_signals(ensemble, unit),
            "Quantile mapping and the linear correction both assume that errors stay as they were.",
            span,
        ),
    ]
    caption = (
        f"Linear is the raw change less the term{'s' if several else ''} after it (Gobiet et al. 2015, equation 6)."
    )
    terms = Card(
        "mean-terms", f"Terms of the mean change ({unit})", plots.mean_terms(ensemble), caption, 3 if several else 6
    )
    if not several:
        return [*shown, terms]
    return [
        *shown,
        Card(
            "signal-spread",
            "Spread between the models",
            plots.corrected_spread(ensemble, unit),
            "The standard deviation of their changes; a rough figure with few models.",
        ),
        terms,
        Card(
            "variance-terms",
            f"Terms of the variance between models ({unit})²",
            plots.variance_terms(ensemble),
            "Linear is the raw variance less the three terms (equation 9). Where it is negative, don't use it.",
            3,
        ),
    ]


def _distributions(view: View, model: str) -> list[Card]:
    """Where an error that depends on the value comes from."""
    found = evaluate(change.distributions(view.area, model, view.months))
    return [
        Card(
            "densities",
            f"Distributions, model {model}, {view.when}",
            gobiet.densities(found, view.unit),
            "In the training years, on the model's own cells. A wider curve is a model that varies too much.",
            3,
        ),
        Card(
            "cumulative",
            "The same, cumulative",
            gobiet.cumulative(found, view.unit),
            "The horizontal gap at each height is the error that quantile mapping removes.",
            3,
        ),
    ]


def _of_the_ensemble(view: View, ensemble: Ensemble) -> list[Card]:
    if len(ensemble.models) < 2:
        return []
    row = _season_row(view)
    effect = Card(
        "ensemble-slope-effect",
        f"Effect of the slope on the ensemble, {view.when}",
        gobiet.ensemble_slope_effect(ensemble, row),
        "If the models that change most also have the steepest errors, their mean is overstated further.",
        3,
    )
    if not view.mappable:
        return [effect]
    values = evaluate(change.spread_removed(view.area))[row]
    removed = Map(view.cells, values, Scale.over([values], "PuOr_r", view.unit, centred=True, least=0.1), view.outline)
    caption = "Raw less quantile-mapped standard deviation between the models. In orange, mapping narrows it."
    return [effect, Card("spread-map", f"Spread removed by mapping, {view.when}", removed, caption, 3)]


def cards(view: View) -> list[Card]:
    model = view.climate_model
    assert model is not None
    view.area.check(model)
    ensemble = evaluate(change.ensemble(view.area))
    beside = _map(view, ensemble, model)
    first = _processed(view, model, 2 if beside else 3)
    errors = *_distributions(view, model), *_errors(view, ensemble, model)
    return [*first, *beside, *errors, *_signals(view, ensemble, model), *_of_the_ensemble(view, ensemble)]


def _offered(study: Study) -> bool:
    """Only if the method in focus is a bias correction. The reference is one by default, so it doesn't count."""
    has_days = bool(study.models_for("raw"))
    return study.target is not None and has_days and corrects_bias(compared_methods(study)[0])


TAB = Tab("change", "Effect on change", cards, (SEASON,), _offered)
