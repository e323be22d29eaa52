"""The row of figures above the tabs: where, when, and how good."""

from html import escape

import numpy as np

from finescale.study.analysis import WHOLE, MethodRun, Score, evaluate
from finescale_dashboard.plots.style import number, signed, years
from finescale_dashboard.state.view import View
from finescale_dashboard.widgets.helpers import counted


def _tile(label: str, value: str, detail: str, tone: str = "") -> str:
    label, value, detail = map(escape, (label, value, detail))
    parts = f'<span>{label}</span><b class="{tone}">{value}</b><span>{detail}</span>'
    return f'<div title="{label}: {value} ({detail})">{parts}</div>'


def _iqd(run: MethodRun) -> Score:
    return evaluate(run.distance())["iqd"]


def _in_words(ratio: float) -> str:
    if abs(ratio - 1) < 0.005:
        return "the same"
    if ratio < 2:
        return f"{abs(ratio - 1):.0%} {'lower' if ratio < 1 else 'higher'}"
    return f"{number(ratio, 2)} × as high"


def _against(label: str, own: Score, other: Score) -> str:
    """A tile that compares two IQDs. It is coloured only if their intervals don't overlap."""
    if min(own.value, other.value) <= 1e-4 * max(own.value, other.value):  # a ratio would say nothing
        return _tile(label, number(other.value), "its IQD")
    tone = "better" if own.upper < other.lower else "worse" if own.lower > other.upper else ""
    overlap = "" if tone or np.isnan(own.lower) else "; intervals overlap"
    return _tile(label, _in_words(own.value / other.value), f"vs. {number(other.value)}{overlap}", tone)


def _aic(view: View) -> str:
    run, pinned = view.subject, view.pinned[-1].run if view.pinned else None
    if run.method.size is None:
        return _tile("AIC", "–", "no likelihood")
    size = evaluate(run.method.size(run.whole_case))
    detail = f"{size.parameters:,.0f} parameters"
    if pinned and pinned.method.size and pinned.study.train == view.study.train:
        detail = f"{signed(size.aic - evaluate(pinned.method.size(pinned.whole_case)).aic)} against the pin"
    return _tile("AIC of the regressions", number(size.aic), detail)


def headline(view: View) -> str:
    """The markup of the five tiles. It scores the simulations, so it is for a worker thread."""
    study, cells = view.study, evaluate(view.area.cells)
    kind = "cell" if cells.grid else "station" if cells.located else "series"
    when = (
        f"{len(study.splits())} folds"
        if study.target is None
        else f"{'test' if view.scored else 'target'} {years(study.target)}"
    )
    tiles = [
        _tile(
            counted(len(cells), kind),
            "The whole area" if view.area.name == WHOLE else view.area.name,
            f"train {years(study.train)} · {when}",
        )
    ]
    pin = _tile("Against a pin", "–", "nothing to score" if view.pinned else "none is pinned")
    if view.scored:
        own = _iqd(view.subject)
        interval = (
            f"90%: {number(own.lower, 2)} to {number(own.upper, 2)}"
            if np.isfinite(own.lower)
            else "too few years for an interval"
        )
        tiles.append(_tile(f"IQD of {view.subject.method.title} (lower is better)", number(own.value), interval))
        tiles.append(_against(f"Against {view.reference.method.title}", own, _iqd(view.reference)))
        if view.pinned and (last := view.pinned[-1]).run:
            pin = _against(f"Against {last.series.label}", own, _iqd(last.run))
    else:
        tiles += [
            _tile("IQD", "–", "the target was not observed"),
            _tile("Against the reference", "–", "nothing to score"),
        ]
    return f'<div class="tiles">{"".join([*tiles, pin, _aic(view)])}</div>'
