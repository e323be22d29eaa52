"""The Climate signal tab for precipitation."""

from collections.abc import Callable
from typing import cast

import numpy as np

from finescale.evaluation.fit_checks import covered
from finescale.methods.base import Case
from finescale.methods.precipitation import fitting, generator, signal
from finescale.study.analysis import Field, Stage, evaluate
from finescale.study.analysis.signals import Cases
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Line, Mark
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAYS, Series, signed
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.signal_parts import by_season, imposed, sources

_PARTS = {"occurrence": "probit", "amount": "log"}


Signals = list[tuple[Series, signal.RainSignal]]


def _scales(view: View, case: Case) -> list[Card]:
    assert case.scale is not None
    chain, days = fitting.fit_stages(case), evaluate(case.observed.pick("days"))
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
            by_season(
                f"scales-{part}", f"Observed season of the {part}", marks, f"Effect ({_PARTS[part]} scale)", caption
            )
        )
        trends.append([part.capitalize(), *(signed(fit.trend, 2) for fit in fits)])
    table = Table(["Per decade", "Fine scale", "Upscaled"], trends)
    return [
        *cards,
        Card("scale-trends", "Observed trend at both scales", table, "Over the training years, on the link scale."),
    ]


def _seasons(found: Signals, case: Case, part: fitting.Part) -> Card:
    training, target = evaluate(case.observed.pick("days")), evaluate(case.target)
    marks: list[Mark] = []
    for series, each in found:
        change = evaluate(each.changes[part])
        daily = change.level.mean() + change.future.season(target) - change.past.season(training)
        marks.append(Line(series, DAYS, daily))
    axis = f"Change ({_PARTS[part]} scale)"
    return by_season(f"change-{part}", f"Change in the {part}", marks, axis, "Level and season together.")


def _persistence(view: View, found: Signals, cases: Cases, case: Case) -> Card:
    own = fitting.fit_stages(case).persistence
    training, target = evaluate(case.observed.pick("days")), evaluate(case.target)
    marks: list[Mark] = [Line(Series("Training years", style.MUTED), DAYS, covered(evaluate(own).daily, training))]
    for place, (series, each) in enumerate(found):
        if view.scored and place == 0:
            test = cast("Stage[Field]", cases.area.test)  # a scored view has test years
            daily = fitting.persistence_of(test, case.options).pick("daily")
        else:
            daily = Stage(generator.shifted_persistence, own, *each.persistence)
        marks.append(Line(series, DAYS, covered(evaluate(daily), target)))
    title, caption = "Persistence ρ in the target years", "With each model's change added."
    return by_season("persistence-change", title, marks, "Lag-1 correlation", caption, None)


def _table(found: Signals, extrapolate: bool) -> Table:
    rows: list[list[str]] = []
    kept: set[tuple[int, int]] = set()

    def tested(name: str, terms: list[signal.Term], size: Callable[[np.ndarray], str]) -> None:
        kept.update((len(rows), column) for column, term in enumerate(terms, 1) if term.kept.any())
        rows.append([name, *(f"{size(term.change)} (p = {term.p_value:.2f})" for term in terms)])

    for part in fitting.PARTS:
        name, changes = part.capitalize(), [evaluate(each.changes[part]) for _, each in found]
        rows.append([f"{name}: level", *(signed(change.level.mean(), 2) for change in changes)])
        seasons = [change.season for change in changes]
        tested(f"{name}: size of the change in season", seasons, lambda terms: style.number((terms @ terms) ** 0.5, 2))
        trends = [change.trend if extrapolate else change.future_trend for change in changes]
        words = "change in trend" if extrapolate else "trend in the target"
        tested(f"{name}: {words}", trends, lambda terms: signed(terms.sum(), 2))
    shapes = [[evaluate(fit).shape for fit in each.shapes] for _, each in found]
    rows.append(["Gamma shape, ratio", *(style.number(after / before) for before, after in shapes)])
    return Table(["", *(series.label for series, _ in found)], rows, frozenset(kept))


def cards(view: View, cases: Cases, case: Case) -> list[Card]:
    found = [(series, signal.model_signal(own)) for series, own in sources(view, cases)]
    level = 100 * np.expm1(evaluate(signal.model_signal(case).changes["amount"]).level)
    scale = Scale.over([1.6 * level], maps.WETTER, "%", centred=True)
    caption = "Bold changes pass the test. Levels are always taken as they are."
    return [
        *(_seasons(found, case, part) for part in fitting.PARTS),
        _persistence(view, found, cases, case),
        Card("changes", "Is the change plausible?", _table(found, case.options.extrapolate_trend), caption, 4),
        *imposed(view, case, "imposed", "The change in amount", level, scale),
        *_scales(view, case),
    ]
