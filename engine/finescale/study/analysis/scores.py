"""The three scores of a run, free of one realization's luck: with verdicts, and in paired comparisons."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from finescale.common.stages import Stage
from finescale.data.field import Field
from finescale.evaluation import assessment, marginal
from finescale.evaluation.assessment import THREE_SCORES as THREE_SCORES
from finescale.evaluation.cell_sample import on_cells
from finescale.evaluation.chance import Assessment, Fold, Years, compare_paired, split_variances
from finescale.evaluation.chance import Comparison as Comparison
from finescale.evaluation.expected_distance import expected_iqds
from finescale.evaluation.scores import Score, Scores
from finescale.study.analysis import ensembles
from finescale.study.analysis.ensembles import STREAM
from finescale.study.analysis.hints import hint
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun

TITLES = dict(zip(THREE_SCORES, ("Distribution", "Time", "Space"), strict=True))
REALIZATIONS = 24
"""How often a generator is run on a few cells to find its dependence; so its own luck is a fifth of the record's."""
_INHERITED = {"iqd_expected": 1.0, "time_error": 0.45, "space_error": 0.9}
"""The share of its training years' luck that a fitted generator keeps. It is least in time, where one ARMA can't
follow each season's luck. benchmarks/selection.py checks the verdicts that result."""
_INHERITED_BY_AMOUNTS = {"iqd_expected": 1.0, "time_error": 0.9, "space_error": 1.0}
"""The same for rain, whose memory is fitted for each season and cell."""

Splits = Sequence[tuple[Years, Years]]
Verdict = Literal["within chance", "off", "too few years"]


def observed_splits(splits: Splits, observed: Field) -> Splits:
    """The (training, target) years of each fold, without the target years that were not observed."""
    seen = [(training, np.intersect1d(target, observed.days.year).tolist()) for training, target in splits]
    return [split for split in seen if split[1]]


def folds_of(splits: Splits, dated: bool) -> list[Fold]:
    """Which simulated years meet which observed ones. An undated method's are the training years."""
    return [Fold(test if dated else training, test) for training, test in splits]


def _variances(
    splits: Splits, observed: Field, *, generated: bool, dated: bool, free_model: bool
) -> dict[str, np.ndarray]:
    """By metric, the variances of the errors that a perfect method of this kind can't avoid.

    A climate model that runs free has its own luck in both periods, which goes into the change. A method that isn't a
    generator has the dependence of one record, with that record's luck.
    """
    shares = _INHERITED_BY_AMOUNTS if observed.quantity.intermittent else _INHERITED
    found = {metric: split_variances(splits, share if generated else 1.0) for metric, share in shares.items()}
    if free_model:
        found["iqd_expected"] *= 2
    if dated and not generated:
        found["time_error"] = found["space_error"] = 2 * split_variances(splits, 0.0)
    return found


def _assessed(
    iqds: np.ndarray, expected: Field, observed: Field, realizations: Sequence[Field], sums: Sequence[dict],
    splits: Splits, **kind: bool,
) -> dict[str, Assessment]:  # fmt: skip
    folds, variances = folds_of(splits, kind["dated"]), _variances(splits, observed, **kind)
    first = assessment.assess_distribution(iqds, expected, observed, folds, variances["iqd_expected"], realizations)
    others = assessment.assess_dependence(sums[0], sums[1], folds, variances, generated=kind["generated"])
    return {"iqd_expected": first, **others}


def _iqds(run: MethodRun, expected: Stage[Field]) -> Stage[np.ndarray]:
    folds = Stage(folds_of, Stage(observed_splits, run.study.splits(), run.observed), run.method.dated)
    return Stage(expected_iqds, expected, run.observed, folds, smooth=ensembles.has_shortcut(run, "draw_days"))


def assessments(
    run: MethodRun, simulated: Stage[Field] | None = None, *, stream: int = STREAM, count: int = REALIZATIONS
) -> Stage[dict[str, Assessment]]:
    """The stage of the three scores of a run that has observations; `space_error` only for more than one place.

    `simulated` stands in for the run's realizations where they have been made already. The run is fitted by this call.
    """
    cells, generated = ensembles.sample_of(run), ensembles.has_shortcut(run)
    if generated:
        members = ensembles.small_realizations(run, cells, count, stream)
    else:
        members = [Stage(on_cells, ensembles.averaged(run, simulated, stream), cells)]
    seen, expected = Stage(on_cells, run.observed, cells), ensembles.expected(run, simulated, stream)
    sums = [Stage(assessment.measure_dependence, side, seen) for side in (members, [seen])]
    model = run.study.models.get(run.model or "")
    return Stage(
        _assessed, _iqds(run, expected), expected, run.observed, members if generated else (), sums,
        Stage(observed_splits, run.study.splits(), run.observed),
        generated=generated, dated=run.method.dated, free_model=model is not None and not model.is_perfect,
    )  # fmt: skip


@dataclass(frozen=True)
class Judgement:
    """One of the three scores, as it is shown. Lower is better."""

    title: str
    value: float
    limit: float
    """A perfect model scores from 0 to this in nine of ten records of this length; NaN if they are too short."""
    verdict: Verdict
    parts: dict[str, float]
    """For the distribution "bias" and "shape", which add up to it; for time "area", "cells" and "spells"."""
    control: str
    """If it is off, the key of the study to try; else empty."""
    hint: str
    """If it is off, one line of advice; else empty."""


def verdict(value: float, limit: float) -> Verdict:
    """A score in words, given the upper end of a perfect model's range."""
    if np.isnan(limit):
        return "too few years"
    return "off" if value > limit else "within chance"


def three_scores(run: MethodRun) -> dict[str, Judgement]:
    """The scores of a run that has observations, by the names in `THREE_SCORES`. A lone series has no `space_error`."""
    found = {}
    for metric, own in evaluate(assessments(run)).items():
        words = verdict(own.value, own.limit)
        advice = hint(run, metric, own) if words == "off" else ("", "")
        found[metric] = Judgement(TITLES[metric], own.value, own.limit, words, own.parts, *advice)
    first, time = found["iqd_expected"], found["time_error"]
    if first.verdict == "off" and time.value > 3 * time.limit and ensembles.has_shortcut(run):
        reason = "What chance allows rests on the model's memory, so mend Time first."
        found["iqd_expected"] = replace(first, control=time.control, hint=reason)
    return found


def summary_table(rows: Sequence[Sequence[Any]]) -> tuple[list[str], list[list[str]]]:
    """The columns and rows of a table of the three scores with their verdicts, from the rows of scores.csv."""
    runs: dict[tuple[str, ...], dict[str, Score]] = {}
    for row in rows:
        runs.setdefault((*row[:3], *row[7:]), {})[row[3]] = Score(*row[4:7])
    labels = ["catchment", "method", "model", "variable"][: len(next(iter(runs)))]
    table = [[*names, *(in_words(own, metric) for metric in THREE_SCORES)] for names, own in runs.items()]
    return [*labels, "Distribution (IQD)", "Time", "Space"], table


def in_words(scores: Scores, metric: str) -> str:
    """One of the three among a run's rows of scores.csv, with its verdict; empty if it has no such score."""
    if metric not in scores:
        return ""
    value, perfect = scores[metric].value, scores.get(f"{metric}_perfect", Score(np.nan))
    return f"{value:.3g} {verdict(value, perfect.upper)}"


def compare(run: MethodRun, other: MethodRun) -> dict[str, Comparison]:
    """Whether a run scores better or worse than another, by metric; empty unless they share their observations."""
    first, second = evaluate(run.observed), evaluate(other.observed)
    if first is None or second is None or run.study.quantity is not other.study.quantity:
        return {}
    if not np.array_equal(first.days.number, second.days.number) or first.values.shape != second.values.shape:
        return {}
    if first is not second and not np.array_equal(first.values[:30], second.values[:30], equal_nan=True):
        return {}
    own, others = evaluate(assessments(run)), evaluate(assessments(other))
    return {metric: compare_paired(own[metric], others[metric]) for metric in own}


def expected_map(run: MethodRun, months: tuple[int, ...], name: str = "mean") -> Stage[np.ndarray]:
    """The stage of a statistic of `marginal.statistic` for each cell, as expected of the method.

    The coldest, warmest and wettest day have no expectation, and are those of the first realization.
    """
    field = run.simulated if name.endswith("_day") else ensembles.expected(run)
    return Stage(marginal.statistic, field, months, name)


def expected_iqd_by_cell(run: MethodRun) -> np.ndarray:
    """The (cell,) values of which `iqd_expected` is the mean."""
    return evaluate(_iqds(run, ensembles.expected(run)))[:, 0]
