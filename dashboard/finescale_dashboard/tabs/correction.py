"""The Bias correction tab: the climate model against the observations averaged over its own cells."""

import numpy as np

from finescale.study.analysis import CATALOGUE, Stage, Study, diagnostics, evaluate
from finescale.study.analysis.signals import upscaled_training
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, message
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import GUIDE, MONTH_TICKS, MONTHS, Series
from finescale_dashboard.state.view import PlottedData, View
from finescale_dashboard.tabs.base import SEASON, Tab
from finescale_dashboard.tabs.compare_scores import interval_chart
from finescale_dashboard.tabs.signal import NO_MODEL

_COLOURS = {"raw": style.MODEL, "simple": style.OTHERS[0], "local-simple": style.OTHERS[1], "corr": style.OTHERS[2]}
"""By method; these work at the model's scale."""
_UNSCORED = (
    "The target period was not observed, so these plots set it against the training years: "
    "a difference is change as well as bias."
)


def _scores(view: View, shown: list[PlottedData]) -> Card:
    models = list(view.area.models)
    scores = [
        (each.series, [evaluate(view.run(each.run.method.name, model=model).distance())["iqd"] for model in models])
        for each in shown
        if each.run
    ]
    chart = interval_chart(scores, models, f"IQD ({view.unit})", log=False)
    caption = "Against the upscaled observations; lower is better."
    if len(shown) > 1:
        caption += " Simple shifts the region, LocalSimple each cell, and Corr mends seasons and spread too."
    return Card("model-iqd", "IQD at model scale", chart, caption)


def _maps(view: View, observed: Stage, shown: list[PlottedData]) -> list[Card]:
    """The mean bias before and after correction; or, with no corrections to show, three biases of the raw model."""

    def bias(of: PlottedData, name: str) -> np.ndarray:
        sides = view.statistic(of.field, name), view.statistic(observed, name)
        return diagnostics.bias(*sides, relative=view.quantity.intermittent)

    if len(shown) > 1:
        biases = {f"{each.series.label}: mean bias": bias(each, "mean") for each in (*shown[:2], shown[-1])}
    else:
        titles = view.quantity.map_statistics
        names = [name for name in ("mean", "wet_share", "p95") if name in titles]
        biases = {f"Raw model: bias in the {titles[name].lower()}": bias(shown[0], name) for name in names}
    scale = Scale.of_bias(list(biases.values()), view.quantity)
    return [
        Card(f"model-bias-{index}", title, view.map(observed, values, scale), "White is no bias.")
        for index, (title, values) in enumerate(biases.items())
    ]


def _charts(view: View, observed: Stage, shown: list[PlottedData]) -> list[Card]:
    """The areal mean's quantiles and its bias month by month."""
    truth, relative = diagnostics.series_summary(observed, view.months), view.quantity.intermittent
    quantiles: list[Mark] = [diagonal(truth.quantiles)]
    monthly: list[Mark] = [Line(GUIDE, [1, 12], [0, 0], 1)]
    for each in shown:
        summary = diagnostics.series_summary(each.field, view.months)
        quantiles.append(Dots(each.series, truth.quantiles, summary.quantiles, 4.5))
        monthly.append(Line(each.series, MONTHS, diagnostics.bias(summary.monthly, truth.monthly, relative=relative)))
    qq = Chart(quantiles, f"Upscaled observations ({view.unit})", f"Model ({view.unit})")
    by_month = Chart(monthly, "Month", f"Bias ({view.quantity.bias_units})", MONTH_TICKS)
    return [
        Card("model-qq", "QQ plot at model scale", qq, "Of the areal mean; the diagonal is a match."),
        Card("model-months", "Bias by month", by_month, "One correction for the year leaves a seasonal bias."),
    ]


def cards(view: View) -> list[Card]:
    if (model := view.climate_model) is None:
        return [message("no-model", "Nothing to correct", NO_MODEL)]
    runs = [view.run(name) for name in _COLOURS if view.quantity.variable in CATALOGUE[name].variables]
    shown = [PlottedData(Series(run.method.title, _COLOURS[run.method.name]), run.simulated, run) for run in runs]
    observed = runs[0].observed if view.scored else upscaled_training(view.area, model)
    cells = evaluate(observed.pick("cells"))
    return [
        _scores(view, shown) if view.scored else message("unscored", "No scores", _UNSCORED, 2),
        *_charts(view, observed, shown),
        *(_maps(view, observed, shown) if cells.located and len(cells) > 1 else []),
    ]


def _offered(study: Study) -> bool:
    return bool(study.models_for("raw"))


TAB = Tab("correction", "Bias correction", cards, (SEASON,), _offered, compares=False)
