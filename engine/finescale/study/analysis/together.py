"""What is asked of several variables at once: the score of their link, its indices, and their bands."""

from collections.abc import Sequence

import numpy as np

from finescale.common.stages import Stage
from finescale.evaluation import between_variables, joint_density
from finescale.evaluation.assessment import assess_dependence, assessment_scores
from finescale.evaluation.between_variables import RAIN as RAIN
from finescale.evaluation.between_variables import RANGE as RANGE
from finescale.evaluation.between_variables import SEASONS, LinkSums, link_sums
from finescale.evaluation.between_variables import Key as Key
from finescale.evaluation.chance import Assessment, Comparison, compare_paired, split_variances
from finescale.evaluation.joint_density import AMOUNT_EDGES as AMOUNT_EDGES
from finescale.evaluation.scores import Score, Scores, merge_scores
from finescale.evaluation.yearly_curves import joined_sums
from finescale.methods.base import Fields
from finescale.study.analysis import bands, ensembles, scores
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.method_run import MethodRun

METRIC = "link_error"
REALIZATIONS = 8
"""How often a generator is run on a few cells to find its link."""
_FOR_A_BAND = 20
"""The fewest realizations that give a band. One of several variables costs too much to draw more."""
_MONTHS = [(month,) for month in range(1, 13)]


def variables_of(run: MethodRun) -> list[str]:
    """The study's variables that the run's method gives. It has a link if there are two or more."""
    return list(JointRun.of(run).runs)


def has_temperature_and_rain(run: MethodRun) -> bool:
    """Whether the run's method gives precipitation and a temperature."""
    names = variables_of(run)
    return RAIN in names and len(names) > 1


def _leading(run: MethodRun) -> MethodRun:
    """The run of the first of those variables, so that they all share the same stages."""
    return next(iter(JointRun.of(run).runs.values()))


def _members(run: MethodRun) -> tuple[list[Stage[Fields]], Stage[Fields | None]]:
    """The realizations that stand for the method in its scores, and the observations on the same cells."""
    return bands.realizations_together(_leading(run), realizations=REALIZATIONS)


def _assessed(
    simulated: Sequence[LinkSums],
    observed: Fields,
    seen: LinkSums,
    splits: scores.Splits,
    *,
    generated: bool,
    dated: bool,
) -> Assessment:
    any_field = next(iter(observed.values()))
    splits, months = scores.observed_splits(splits, any_field), any_field.days.months
    # A generator keeps the luck of its training years. Any other method's days have the luck of one more record.
    variances = 2 * split_variances(splits, 0.0) if dated and not generated else split_variances(splits, 1.0)
    sides = joined_sums([own.by_year(months) for own in simulated]), seen.by_year(months)
    folds = scores.folds_of(splits, dated)
    return assess_dependence({METRIC: sides[0]}, {METRIC: sides[1]}, folds, {METRIC: variances}, generated=generated)[
        METRIC
    ]


def has_link_score(run: MethodRun) -> bool:
    """Whether the method gives several variables, and all of them were observed in the target years."""
    runs = JointRun.of(run).runs.values()
    return len(runs) > 1 and all(evaluate(own.observed) is not None for own in runs)


def assessment(run: MethodRun) -> Stage[Assessment]:
    """The stage of `link_error`: the root mean square error of the correlations between variables, by cell and season.

    The run must have a link score, and is fitted by this call.
    """
    members, observed = _members(run)
    return Stage(
        _assessed, [Stage(link_sums, member) for member in members], observed, Stage(link_sums, observed),
        run.study.splits(), generated=ensembles.has_shortcut(_leading(run)), dated=run.method.dated,
    )  # fmt: skip


def _hint(run: MethodRun) -> tuple[str, str]:
    if "link" not in run.method.options:
        return "methods", "This method doesn't fit the link between the variables. Try WG joint."
    if not all(part.options.link for part in run.study.parts()):
        return "link", "Temperature is drawn without regard to the rain. Turn the link on."
    return "harmonics", "The link differs from that of the training years, or changes quickly with the season."


def link_score(run: MethodRun) -> scores.Judgement:
    """The fourth score, as it is shown."""
    own = evaluate(assessment(run))
    words = scores.verdict(own.value, own.limit)
    return scores.Judgement("Link", own.value, own.limit, words, {}, *(_hint(run) if words == "off" else ("", "")))


def compare(run: MethodRun, other: MethodRun) -> Comparison | None:
    """Whether a run's link is better or worse than another's; None unless they have the same observations."""
    if not has_link_score(other) or variables_of(run) != variables_of(other):
        return None
    first, second = (evaluate(Stage(link_sums, _members(own)[1])).sums for own in (run, other))
    if not np.array_equal(first, second):
        return None
    return compare_paired(evaluate(assessment(run)), evaluate(assessment(other)))


def _seasonal(fields: Fields, sums: LinkSums) -> dict[Key, np.ndarray]:
    seasons = list(SEASONS.values())
    return sums.indices(seasons) | between_variables.rank_correlations(fields, seasons)


def _index_errors(name: str, simulated: Sequence[dict[Key, np.ndarray]], observed: dict[Key, np.ndarray]) -> Scores:
    """Simulated less observed, for the indices whose first variable is `name`. The range counts as the maximum's."""
    found: Scores = {}
    for key, seen in observed.items():
        index, first, *second = key
        if name == ("tasmax" if first == RANGE else first):
            words = [RANGE, index, *second] if first == RANGE else [index, *second]
            errors = np.ma.masked_invalid([own[key] for own in simulated]).mean(axis=0).filled(np.nan) - seen
            found |= {
                "_".join([*words, season, "error"]): Score(error) for season, error in zip(SEASONS, errors, strict=True)
            }
    return found


def link_scores(run: MethodRun) -> Stage[Scores]:
    """One variable's rows of scores.csv on its link to the others; none if there is no link score."""
    if not has_link_score(run):
        return Stage(merge_scores)
    members, observed = _members(run)
    *simulated, seen = (Stage(_seasonal, own, Stage(link_sums, own)) for own in (*members, observed))
    errors = Stage(_index_errors, run.study.quantity.name, simulated, seen)
    return Stage(merge_scores, Stage(assessment_scores, {METRIC: assessment(run)}), errors)


def _monthly_table(sums: LinkSums) -> np.ndarray:
    return np.array(list(sums.indices(_MONTHS).values()))


def monthly_bands(run: MethodRun, realizations: int = _FOR_A_BAND) -> dict[Key, bands.Band]:
    """The band of each index through the 12 months. The run must give two or more variables."""
    members, observed = bands.realizations_together(_leading(run), realizations=realizations)
    sums = [Stage(link_sums, member) for member in members]
    band = evaluate(bands.band_of(_monthly_table, sums, evaluate(observed) and Stage(link_sums, observed)))
    return {key: band[row] for row, key in enumerate(evaluate(sums[0]).indices(_MONTHS))}


def temperature_edges(run: MethodRun, months: tuple[int, ...]) -> Stage[np.ndarray]:
    """The edges of the joint density's classes of temperature, in °C, as suit the run's first realization."""
    members, _ = bands.realizations_together(_leading(run), realizations=1)
    return Stage(joint_density.temperature_edges, members[0], months)


def density_band(
    run: MethodRun, months: tuple[int, ...], edges: Stage[np.ndarray], realizations: int = _FOR_A_BAND
) -> bands.Band:
    """The band of `joint_density.density_table`. The run must give a temperature and precipitation."""
    statistic = joint_density.density_table
    return evaluate(bands.band_together(_leading(run), statistic, months, edges, realizations=realizations))
