"""The Climate signal tab: what is taken from the climate model, beside what was observed."""

import numpy as np

from finescale.common.stages import Stage
from finescale.evaluation.fit_checks import covered
from finescale.methods.base import Case
from finescale.methods.precipitation import fitting, generator, signal
from finescale.methods.temperature import model_scale
from finescale.study.cache import evaluate
from finescale.study.signals import Cases, signal_cases, trend_line
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table, message
from finescale_dashboard.plots.charts import Chart, Line, Mark
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, GUIDE, Series, signed
from finescale_dashboard.view import View
from finescale_dashboard.views.tabs.base import Tab

NO_MODEL = "This study has no climate model. Add one on the Data tab, or under [models] in the study file."
_PARTS = {"occurrence": "probit", "amount": "log"}


def model_series(view: View) -> dict[str, Series]:
    """The chosen model has the models' colour."""
    chosen = view.trial("raw").model
    others = [name for name in view.area.models if name != chosen]
    colours = {chosen: style.MODEL} | {
        name: style.OTHERS[place % len(style.OTHERS)] for place, name in enumerate(others)
    }
    return {name: Series(f"Model {name}", colours[name]) for name in view.area.models}


def _sources(view: View, cases: Cases) -> list[tuple[Series, Case]]:
    observed = [(Series("Observed", style.OBSERVED), cases.observed)] if view.scored else []
    return observed + [(series, cases.models[name]) for name, series in model_series(view).items()]


def _by_season(
    key: str, title: str, marks: list[Mark], axis: str, caption: str, zero: float | None = 0.0, span: int = 2
) -> Card:
    guide = [] if zero is None else [Line(GUIDE, [1, 365], [zero, zero], 1)]
    return Card(key, title, Chart([*guide, *marks], "Month", axis, DAY_TICKS), caption, span)


def _imposed(view: View, case: Case, key: str, title: str, change: np.ndarray, scale: Scale) -> list[Card]:
    assert case.scale is not None
    plot = view.map(case.observed, change[evaluate(case.scale.holder)], scale) if view.mappable else None
    return (
        [Card(key, title, plot, "Each cell takes the change of the model cell that it overlaps most.")] if plot else []
    )


def _temperature(view: View, cases: Cases, case: Case) -> list[Card]:
    found = [(series, evaluate(model_scale.signal_stage(own))) for series, own in _sources(view, cases)]
    own = evaluate(model_scale.signal_stage(case))
    zero, observed = own.observed.mean.level(own.training).mean(), Series("Observed", style.OBSERVED)
    lines = [(observed, own.observed.mean, own.training)]
    seasons: list[Mark] = []
    spreads: list[Mark] = []
    for (series, each), (_, its_case) in zip(found, _sources(view, cases), strict=True):
        lines += [(series, each.past.mean, each.training), (series, each.future.mean, each.target)]
        if series != observed:
            lines.append((series.variant(f"{series.label}, corrected", dashed=True), each.corrected_mean, each.target))
        change = each.level_change.mean() + each.future.mean.season(each.target) - each.past.mean.season(each.training)
        seasons.append(Line(series, DAYS, change))
        ratio = evaluate(Stage(model_scale.spread_ratio, model_scale.signal_stage(its_case)))
        spreads.append(Line(series, DAYS, covered(ratio.mean(axis=1), each.target)))
    trends = [Line(series, *trend_line(mean, days, zero), 2.4) for series, mean, days in lines]
    table = Table(
        ["", "Change in the mean (°C)", "Trend, training (°C/decade)", "Trend, target", "Change in the trend"],
        [
            [
                series.label,
                *map(
                    signed, (each.level_change.mean(), each.past.mean.trend, each.future.mean.trend, each.trend_change)
                ),
            ]
            for series, each in found
        ],
    )
    scale = Scale.over([1.6 * own.level_change], maps.WARMER, "°C", centred=True)
    return [
        Card(
            "trends",
            "Baseline and trend at model scale",
            Chart(trends, "Year", "Anomaly (°C)"),
            "A model's offset is its bias; its step from one period to the next is the signal.",
            4,
        ),
        *_imposed(view, case, "imposed", "The change imposed", own.level_change, scale),
        _by_season(
            "season-change", "Change by season", seasons, "Change (°C)", "Only its mean over the year is taken.", span=3
        ),
        _by_season(
            "spread-change", "Change in spread", spreads, "Ratio of the spreads", "Only XstarTrendVar takes it.", 1.0, 3
        ),
        Card("changes", "Is the change plausible?", table, "Over a few decades, much of a local trend is chance.", 6),
    ]


def _rain_scales(view: View, case: Case) -> list[Card]:
    assert case.scale is not None
    chain, days = fitting.chain(case), evaluate(case.observed.pick("days"))
    upscaled = Stage(signal.without_traces, case.scale.observed)
    cards, trends = [], []
    for part, fine in zip(fitting.PARTS, (chain.occurrence, chain.amount), strict=True):
        fits = [
            evaluate(fit).predictor
            for fit in (
                fine,
                signal.link_stage(case, part, upscaled, "The upscaled observations", case.options.harmonics),
            )
        ]
        looks = Series("Fine scale", style.OBSERVED), Series("Upscaled", style.OBSERVED, dashed=True)
        marks: list[Mark] = [Line(look, DAYS, fit.season(days)) for look, fit in zip(looks, fits, strict=True)]
        caption = "If the two scales agree, a change can be carried from one to the other."
        cards.append(
            _by_season(
                f"scales-{part}", f"Observed season of the {part}", marks, f"Effect ({_PARTS[part]} scale)", caption
            )
        )
        trends.append([part.capitalize(), *(signed(fit.trend, 2) for fit in fits)])
    table = Table(["Per decade", "Fine scale", "Upscaled"], trends)
    return [
        *cards,
        Card("scale-trends", "Observed trend at both scales", table, "Over the training years, on the link scale."),
    ]


def _rain(view: View, cases: Cases, case: Case) -> list[Card]:
    found = [(series, signal.model_signal(own)) for series, own in _sources(view, cases)]
    training, target = evaluate(case.observed.pick("days")), evaluate(case.target)
    cards, rows, kept = [], [], set()
    for part in fitting.PARTS:
        changes = [(series, evaluate(each.changes[part])) for series, each in found]
        marks: list[Mark] = [
            Line(series, DAYS, change.level.mean() + change.future.season(target) - change.past.season(training))
            for series, change in changes
        ]
        cards.append(
            _by_season(
                f"change-{part}",
                f"Change in the {part}",
                marks,
                f"Change ({_PARTS[part]} scale)",
                "Level and season together.",
            )
        )
        rows.append([f"{part.capitalize()}: level", *(signed(change.level.mean(), 2) for _, change in changes)])
        for name in ("season", "trend"):
            terms = [
                getattr(change, "future_trend" if name == "trend" and not case.options.extrapolate_trend else name)
                for _, change in changes
            ]
            kept |= {(len(rows), column) for column, term in enumerate(terms, 1) if term.kept.any()}
            sizes = [
                signed(term.change.sum(), 2) if name == "trend" else style.number(float(np.linalg.norm(term.change)), 2)
                for term in terms
            ]
            words = (
                "size of the change in season"
                if name == "season"
                else "change in trend"
                if case.options.extrapolate_trend
                else "trend in the target"
            )
            rows.append(
                [
                    f"{part.capitalize()}: {words}",
                    *(f"{size} (p = {term.p_value:.2f})" for size, term in zip(sizes, terms, strict=True)),
                ]
            )
    rows.append(
        [
            "Gamma shape, ratio",
            *(style.number(evaluate(each.shapes[1]).shape / evaluate(each.shapes[0]).shape) for _, each in found),
        ]
    )
    own = fitting.chain(case).persistence
    memory: list[Mark] = [Line(Series("Training years", style.MUTED), DAYS, covered(evaluate(own).daily, training))]
    for series, each in found:
        if series.label == "Observed":
            later = Stage(
                fitting.fit_persistence, cases.area.test, censored=case.options.latent_correlation == "censored"
            )
            memory.append(Line(series, DAYS, covered(evaluate(later).daily, target)))
        else:
            memory.append(
                Line(
                    series,
                    DAYS,
                    covered(evaluate(Stage(generator.shifted_persistence, own, *each.persistence)), target),
                )
            )
    level = 100 * np.expm1(evaluate(signal.model_signal(case).changes["amount"]).level)
    table = Table(["", *(series.label for series, _ in found)], rows, frozenset(kept))
    return [
        *cards,
        _by_season(
            "persistence-change",
            "Persistence ρ in the target years",
            memory,
            "Lag-1 correlation",
            "With each model's change added.",
            None,
        ),
        Card(
            "changes",
            "Is the change plausible?",
            table,
            "Bold changes pass the test. Levels are always taken as they are.",
            4,
        ),
        *_imposed(
            view,
            case,
            "imposed",
            "The change in amount",
            level,
            Scale.over([1.6 * level], maps.WETTER, "%", centred=True),
        ),
        *_rain_scales(view, case),
    ]


def cards(view: View) -> list[Card]:
    if not view.area.models:
        return [message("no-model", "No climate signal", NO_MODEL)]
    model = view.trial("raw").model or ""
    cases = signal_cases(view.area, model)
    return (_rain if view.rain else _temperature)(view, cases, cases.models[model])


TAB = Tab("signal", "Climate signal", cards, compares=False)
