"""The three scores that don't rest on one realization's luck: of the distribution, in time and in space."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from finescale.common.blocks import map_blocks, seeded_sample
from finescale.common.progress import activity
from finescale.data.field import Field
from finescale.evaluation.cell_sample import on_cells, records, spread_sample
from finescale.evaluation.chance import Assessment, Fold, chance_squares
from finescale.evaluation.dependence import spans_space
from finescale.evaluation.expected_distance import distribution_sums, expected_iqds
from finescale.evaluation.scores import Score, Scores
from finescale.evaluation.yearly_curves import YearlySums, dependence_sums, joined_sums, time_parts

THREE_SCORES = ("iqd_expected", "time_error", "space_error")
_YEARS_FOR_CHANCE = 150


def _assess(
    simulated: YearlySums,
    observed: YearlySums,
    folds: Sequence[Fold],
    variances: np.ndarray,
    *,
    generated: bool,
    chance_from: YearlySums | None = None,
) -> tuple[Assessment, np.ndarray]:
    """The root mean square difference between two curves over the folds, and its square at each point.

    The years of a `generated` simulation have nothing to do with the observed ones, and show what chance can do.
    """
    sides = simulated, observed
    members = [np.array([np.isin(side.years, fold[own]) for fold in folds]) for own, side in enumerate(sides)]
    found, seen = (
        side.curve(np.tensordot(member.astype(side.sums.dtype), side.sums, 1))
        for side, member in zip(sides, members, strict=True)
    )
    influences = [side.influences() for side in sides]
    by_year: dict[int, float] = {}
    labels = -1 - np.arange(len(simulated.years)) if generated else simulated.years, observed.years
    for sign, member, influence, years in zip((2, -2), members, influences, labels, strict=True):
        if chance_from and years is labels[0]:  # stratified draws have no luck
            continue
        shares = member / np.maximum(member.sum(axis=1, keepdims=True), 1)
        added = sign * (shares * ((found - seen) @ influence.T)).mean(axis=0)
        for year, amount in zip(years.tolist(), added.tolist(), strict=True):
            by_year[year] = by_year.get(year, 0.0) + amount
    noise = chance_from.influences() if chance_from else influences[0 if generated else 1]
    squares = np.square(found - seen).mean(axis=0)
    typical, limit = np.sqrt(chance_squares(noise, variances)).tolist()
    return Assessment(float(np.sqrt(squares.sum())), typical, limit, {}, 2, by_year, len(observed.years)), squares


def measure_dependence(pooled: Sequence[Field], observed: Field) -> dict[str, YearlySums]:
    """The yearly sums of time and space, over all the records in some fields that lie on the cells of `observed`."""
    months, in_space = observed.days.months, spans_space(observed)
    with activity("Measuring dependence"):
        every = [record for field in pooled for record in records(field)]
        each = list(map_blocks(lambda record: dependence_sums(record, months, in_space=in_space), every))
    return {metric: joined_sums([sums[metric] for sums in each]) for metric in each[0]}


def assess_dependence(
    simulated: dict[str, YearlySums],
    observed: dict[str, YearlySums],
    folds: Sequence[Fold],
    variances: dict[str, np.ndarray],
    *,
    generated: bool,
) -> dict[str, Assessment]:
    """`time_error` and, for more than one place, `space_error`. `variances` are those of the splits, by metric."""
    found = {}
    for metric, sums in observed.items():
        own, squares = _assess(simulated[metric], sums, folds, variances[metric], generated=generated)
        found[metric] = replace(own, parts=time_parts(squares)) if metric == "time_error" else own
    return found


def assess_distribution(
    iqds: np.ndarray,
    expected: Field,
    observed: Field,
    folds: Sequence[Fold],
    variances: np.ndarray,
    realizations: Sequence[Field] = (),
) -> Assessment:
    """`iqd_expected` from `expected_iqds`, with its parts "bias" and "shape".

    A generator gives stratified draws as `expected`, and `realizations` on a few cells to show what chance can do.
    """
    value, shape = np.nanmean(iqds, axis=0).tolist()
    sample = observed.cells[seeded_sample(len(observed.cells), 100)]
    expected, observed = on_cells(expected, sample), on_cells(observed, sample)
    limits = float(np.nanmin(observed.values[:])), float(np.nanmax(observed.values[:]))
    sums = distribution_sums(expected, limits), distribution_sums(observed, limits)
    enough = realizations[: -(-_YEARS_FOR_CHANCE // len(observed.days.year_blocks))]
    chance_from = joined_sums([distribution_sums(field, limits) for field in enough]) if enough else None
    own = _assess(*sums, folds, variances, generated=False, chance_from=chance_from)[0]
    parts = {"bias": max(value - shape, 0.0), "shape": min(shape, value)}
    return replace(own, value=value, typical=own.typical**2, limit=own.limit**2, parts=parts, power=1)


def assess_fields(pooled: Field, observed: Field) -> dict[str, Assessment]:
    """The three scores of realizations that lie end to end, with nothing known of the method that made them.

    A perfect model's range allows for the luck of these realizations, but not for that of any training years.
    """
    folds = [Fold(np.unique(pooled.days.year).tolist(), np.unique(observed.days.year).tolist())]
    variances = np.array([1 / len(pooled.days.year_blocks) + 1 / len(observed.days.year_blocks)])
    first = assess_distribution(expected_iqds(pooled, observed, folds), pooled, observed, folds, variances)
    sides = [on_cells(field, spread_sample(observed.cells)) for field in (pooled, observed)]
    found, seen = (measure_dependence([side], sides[1]) for side in sides)
    others = assess_dependence(found, seen, folds, dict.fromkeys(seen, variances), generated=False)
    return {"iqd_expected": first, **others}


def assessment_scores(assessments: dict[str, Assessment]) -> Scores:
    """As rows of scores.csv: each score, then a perfect model's median with its 90% range, then the parts."""
    scores = {}
    for metric, own in assessments.items():
        scores[metric] = Score(own.value)
        if np.isfinite(own.limit):
            scores[f"{metric}_perfect"] = Score(own.typical, 0.0, own.limit)
        scores |= {f"{metric}_{part}": Score(value) for part, value in own.parts.items()}
    return scores
