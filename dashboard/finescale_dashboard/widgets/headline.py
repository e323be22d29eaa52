"""The row of figures above the tabs: where, when, and how good."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np

from finescale.study.analysis import (
    WHOLE,
    MethodRun,
    Options,
    covariates,
    diagnostics,
    evaluate,
    preset_values,
    scores,
    together,
)
from finescale.study.analysis.change import baseline
from finescale_dashboard.plots.style import number, signed, years
from finescale_dashboard.state.view import View
from finescale_dashboard.widgets.helpers import counted, paragraphs

_AGAINST = {"better": "better than", "worse": "worse than", "same": "same as", "can't tell": "can't tell from"}
_TONES = {"better": "better", "within chance": "better", "worse": "worse", "off": "worse"}


@dataclass(frozen=True)
class Tile:
    """One figure of the headline, with up to two lines beneath it."""

    label: str
    value: str
    verdict: str = ""
    details: tuple[str, ...] = ()
    """A line that starts with "better" or "worse" is coloured."""
    explanation: str = ""
    """Shown on hovering."""
    hint: str = ""
    """Advice, shown under the tiles."""

    def html(self) -> str:
        verdict = f'<em class="{_TONES.get(self.verdict, "")}">{escape(self.verdict)}</em>' if self.verdict else ""
        lines = [f'<span class="{_TONES.get(line.split()[0], "")}">{escape(line)}</span>' for line in self.details]
        title = escape(self.explanation or "; ".join([self.value, *self.details]))
        figure = f"<span>{escape(self.label)}</span> <b>{escape(self.value)} {verdict}</b>"
        return f'<div role="group" aria-label="{escape(self.label)}" title="{title}">{figure} {" ".join(lines)}</div>'


def against(outcome: str, other: str) -> str:
    """A paired comparison in words, such as "worse than Pin 1"."""
    return f"{_AGAINST[outcome]} {other}"


def _place(view: View) -> list[Tile]:
    study, cells = view.study, evaluate(view.area.cells)
    kind = "cell" if cells.grid else "station" if cells.located else "series"
    if study.target is None:
        when = f"{len(study.splits())} folds"
    else:
        when = f"{'test' if view.scored else 'target'} {years(study.target)}"
    name = "The whole area" if view.area.name == WHOLE else view.area.name
    return [
        Tile(
            f"{view.subject.method.title} · {counted(len(cells), kind)}",
            name,
            details=(f"train {years(study.train)}", when),
        )
    ]


def _others(view: View) -> dict[str, MethodRun]:
    """The runs that the method's scores are compared with."""
    return {"the reference": view.reference} | {pin.series.label: pin.run for pin in view.pinned[-1:] if pin.run}


def _score_tile(view: View, own: scores.Judgement, outcomes: Mapping[str, str]) -> Tile:
    """A score with its verdict, and the outcomes of its comparisons by the other's name."""
    label = own.title
    if "bias" in own.parts:
        label += f" (IQD, {own.parts['bias'] / own.value:.0%} bias)" if own.value else " (IQD)"
    details = tuple(against(outcome, name) for name, outcome in outcomes.items())
    explanation = f"{view.subject.method.title}. Lower is better."
    if np.isfinite(own.limit):
        explanation += f" A perfect model scores under {number(own.limit, 2)} nine times in ten."
    hint = f"{own.title}: {own.hint}" if own.hint else ""
    return Tile(label, number(own.value, 2), own.verdict, details, explanation, hint)


def _three_scores(view: View) -> list[Tile]:
    compared = {name: scores.compare(view.subject, run) for name, run in _others(view).items()}
    return [
        _score_tile(view, own, {name: found[metric].outcome for name, found in compared.items() if metric in found})
        for metric, own in scores.three_scores(view.subject).items()
    ]


def _link(view: View) -> list[Tile]:
    """The fourth score, for a method that gives several of the study's variables."""
    if not together.has_link_score(view.subject):
        return []
    compared = {name: together.compare(view.subject, run) for name, run in _others(view).items()}
    outcomes = {name: found.outcome for name, found in compared.items() if found}
    return [_score_tile(view, together.link_score(view.subject), outcomes)]


def _left_out(view: View) -> list[Tile]:
    """The score that answers the covariates, against the preset's own and the last pin's."""
    area, options = view.area, view.study.options
    if "covariates" not in view.subject.method.options or not covariates.can_leave_out(area):
        return []
    usual = Options(**preset_values(options.preset, view.quantity.name)).covariates
    others = {"the default": usual} if set(usual) != set(options.covariates) else {}
    for pin in view.pinned[-1:]:
        if pin.run and "covariates" in pin.run.method.options:
            others[pin.series.label] = pin.run.study.options.covariates
    details = tuple(
        against(covariates.compare_covariates(area, options.covariates, names).verdict, name)
        for name, names in others.items()
    )
    value = f"{number(covariates.left_out_error(area, options.covariates).value, 2)} {view.quantity.bias_units}"
    explanation = "The error of the seasonal means that the covariates predict for cells left out of the fit."
    return [Tile("Covariates", value, details=("error in left-out cells", *details)[-2:], explanation=explanation)]


def _change(view: View) -> list[Tile]:
    """What the method and its reference make of the mean, since there is nothing to score."""
    months, tiles = view.seasons["All year"], []
    for run in (view.subject, view.reference):
        if run.method.dated:
            before = np.nanmean(view.statistic(baseline(run), "mean", months))
            after = np.nanmean(evaluate(scores.expected_map(run, months)))
            change = float(diagnostics.bias(after, before, relative=view.quantity.intermittent))
            details = f"from {years(view.study.train)}", f"model {run.model}" if run.model else "no climate model"
            value = f"{signed(round(change, 2), 2)} {view.quantity.bias_units}"
            tiles.append(Tile(f"Change in the mean, {run.method.title}", value, details=details))
    return tiles


TileMaker = Callable[[View], list[Tile]]
SCORED: tuple[TileMaker, ...] = (_place, _three_scores, _link, _left_out)
"""The tiles where the target years were observed. There is room for six."""
UNOBSERVED: tuple[TileMaker, ...] = (_place, _change, _left_out)


def headline(view: View) -> str:
    """The markup of the tiles and their hints. It scores the simulations, so it is for a worker thread."""
    tiles = [tile for make in (SCORED if view.scored else UNOBSERVED) for tile in make(view)]
    hints = paragraphs("hint", [" ".join(tile.hint for tile in tiles if tile.hint)])
    return f'<div class="tiles">{"".join(tile.html() for tile in tiles)}</div>{hints}'
