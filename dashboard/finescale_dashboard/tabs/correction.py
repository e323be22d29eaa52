"""The Bias correction tab: the climate model against the observations averaged over its own cells."""

import numpy as np

from finescale.evaluation import marginal
from finescale.study.analysis import Stage, evaluate
from finescale.study.inputs import upscaling
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, message
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import GUIDE, MONTH_TICKS, MONTHS, Series
from finescale_dashboard.state.view import Shown, View
from finescale_dashboard.tabs.base import SEASON, Tab
from finescale_dashboard.tabs.compare_scores import interval_chart
from finescale_dashboard.tabs.signal import NO_MODEL

_COLOURS = {"raw": style.MODEL, "simple": style.OTHERS[0], "local-simple": style.OTHERS[1], "corr": style.OTHERS[2]}


def _scores(view: View, shown: list[Shown]) -> Card:
    models = list(view.area.models)
    scores = [
        (each.series, [evaluate(view.run(each.run.method.name, model=model).distance())["iqd"] for model in models])
        for each in shown
        if each.run
    ]
    chart = interval_chart(scores, [f"Model {name}" for name in models], f"IQD ({view.unit})", log=False)
    caption = "Against the upscaled observations; lower is better."
    if not view.rain:
        caption += " Simple shifts the region, LocalSimple each cell, and Corr mends seasons and spread too."
    return Card("model-iqd", "IQD at model scale", chart, caption)


def _maps(view: View, observed: Stage, shown: list[Shown]) -> list[Card]:
    def bias(of: Shown, name: str) -> np.ndarray:
        return marginal.bias(view.statistic(of.field, name), view.statistic(observed, name), relative=view.rain)

    if view.rain:
        names = {"mean": "mean", "wet_share": "wet-day frequency", "p95": "95th percentile"}
        biases = {f"Raw model: bias in the {words}": bias(shown[0], name) for name, words in names.items()}
    else:
        biases = {f"{each.series.label}: mean bias": bias(each, "mean") for each in (*shown[:2], shown[-1])}
    scale = Scale.over(list(biases.values()), *((maps.WETTER, "%") if view.rain else (maps.WARMER, "°C")), centred=True)
    return [
        Card(f"model-bias-{place}", title, view.map(observed, values, scale), "White is no bias.")
        for place, (title, values) in enumerate(biases.items())
    ]


def cards(view: View) -> list[Card]:
    if not view.area.models:
        return [message("no-model", "Nothing to correct", NO_MODEL)]
    trials = [view.run(name) for name in (["raw"] if view.rain else _COLOURS)]
    shown = [Shown(Series(run.method.title, _COLOURS[run.method.name]), run.simulated, run) for run in trials]
    coarse = view.area.coarse(trials[0].model or "")
    observed = (
        trials[0].observed
        if view.scored
        else Stage(upscaling.on_parent_cells, coarse.training, coarse.parent_model_cell)
    )
    seen, *found = (
        evaluate(Stage(marginal.series, field, view.months, None))
        for field in (observed, *(each.field for each in shown))
    )
    quantiles: list[Mark] = [diagonal(seen.quantiles)]
    monthly: list[Mark] = [Line(GUIDE, [1, 12], [0, 0], 1)]
    for each, own in zip(shown, found, strict=True):
        quantiles.append(Dots(each.series, seen.quantiles, own.quantiles, 4.5))
        monthly.append(Line(each.series, MONTHS, marginal.bias(own.monthly, seen.monthly, relative=view.rain)))
    unscored = (
        "The target period was not observed, so these plots set it against the training years: "
        "a difference is change as well as bias."
    )
    cells = evaluate(observed.pick("cells"))
    return [
        _scores(view, shown) if view.scored else message("unscored", "No scores", unscored, 2),
        Card(
            "model-qq",
            "QQ plot at model scale",
            Chart(quantiles, f"Upscaled observations ({view.unit})", f"Model ({view.unit})"),
            "Of the areal mean; the diagonal is a match.",
        ),
        Card(
            "model-months",
            "Bias by month",
            Chart(monthly, "Month", "Bias (%)" if view.rain else "Bias (°C)", MONTH_TICKS),
            "One correction for the year leaves a seasonal bias.",
        ),
        *(_maps(view, observed, shown) if cells.located and len(cells) > 1 else []),
    ]


TAB = Tab("correction", "Bias correction", cards, (SEASON,), compares=False)
