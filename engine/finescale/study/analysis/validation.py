"""The VALUE framework for any method's run, as stages: scorecards, tests of the predictors, and projected changes."""

from dataclasses import dataclass

import numpy as np

from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.quantities import Variable
from finescale.evaluation.assessment import assessment_scores
from finescale.evaluation.scores import Scores, merge_scores
from finescale.evaluation.value.indices import INDICES, Index, Indices, indices  # noqa: F401
from finescale.evaluation.value.measures import Measure, compare_series  # noqa: F401
from finescale.evaluation.value.similarity import FORMS, Similarity, informativeness, similarity  # noqa: F401
from finescale.evaluation.value.validation import (  # noqa: F401
    MonthlySeries,
    SiteDistribution,
    Validation,
    index_changes,
    monthly_series,
    score_rows,
    scorecard_measures,
    site_distribution,
    site_mean,
)
from finescale.study.analysis.scores import assessments
from finescale.study.analysis.temperature_extremes import temperature_scores
from finescale.study.analysis.together import link_scores
from finescale.study.execution.method_run import MethodRun, pooled
from finescale.study.inputs.area import Area
from finescale.study.inputs.predictors import chosen_fields


def days_correspond(run: MethodRun) -> bool:
    """Whether each simulated day stands for the observed day of the same date.

    So it does when the reanalysis drives it, or when a perfect model's own days are corrected.
    """
    method = run.method
    if method.needs == "predictors":
        return run.model is None
    perfect = run.model is not None and run.study.models[run.model].is_perfect and not run.study.pseudo_reality
    # The random methods make weather of their own, and the delta change keeps that of the training years.
    return bool(perfect) and not method.random and not method.name.startswith("delta")


def validation(run: MethodRun, simulated: Stage[Field] | None = None) -> Stage[Validation]:
    """The VALUE indices of the simulation and the observations, and the measures that compare them.

    The run must have observations. Folds are joined into one series first, as VALUE does. Pass `simulated` if the
    simulation has been made already.
    """
    sides = simulated or run.simulated, run.observed
    series = Stage(compare_series, *sides, paired=days_correspond(run))
    return Stage(Validation, run.observed.pick("cells"), *(Stage(indices, side) for side in sides), series)


def value_scores(run: MethodRun, simulated: Stage[Field] | None = None) -> Stage[Scores]:
    """The VALUE measures, averaged over the sites, as further rows for scores.csv."""
    return Stage(score_rows, validation(run, simulated))


def monthly(field: Stage[Field | None], place: tuple[float, float] | None = None) -> Stage[MonthlySeries]:
    """The series of monthly means at a (longitude, latitude), or of the mean over the sites."""
    return Stage(monthly_series, field, place)


def predictor_correlation(area: Area, name: str) -> Stage[np.ndarray]:
    """The correlation of a predictor's daily anomalies with the area's observed ones in the training years.

    There is one value for each cell of `area.large_scale.observed(name)`.
    """
    return Stage(informativeness, area.large_scale.observed(name), area.training)


def predictor_tests(area: Area, model: str) -> Stage[dict[str, Similarity]]:
    """For each chosen predictor, KS tests of a climate model against the reanalysis in the training years."""
    fields = area.large_scale
    tests = {
        name: Stage(similarity, fields.regridded(name, model), fields.observed(name))
        for name in chosen_fields(area.study)
    }
    return Stage(dict, tests)


@dataclass(frozen=True, eq=False)
class Projection:
    """The VALUE indices at each site in the training years (`past`) and the target years (`future`)."""

    cells: Cells
    past: Indices
    future: Indices
    variable: Variable

    @property
    def change(self) -> Indices:
        """The change in each index: in per cent if it is compared by ratio, else as a difference."""
        return index_changes(self.future, self.past, self.variable)

    @property
    def overall(self) -> "Projection":
        """The projection of the means over the sites, as if they were one site."""
        past, future = (
            {name: np.array([site_mean(values)]) for name, values in side.items()} for side in (self.past, self.future)
        )
        return Projection(self.cells[:1], past, future, self.variable)


def projection(run: MethodRun) -> Stage[Projection]:
    """The change from what the run's climate model gives in the training years to what it gives in the target."""
    study = run.study
    baseline = MethodRun(Area(study.changed(target=study.train), run.area.name), run.method.name, run.model)
    # Without the observations' gaps, which `MethodRun.simulated` takes over.
    fields = [pooled(each.fits, run.seed, run.realizations, None) for each in (baseline, run)]
    past, future = (Stage(indices, field) for field in fields)
    return Stage(Projection, fields[1].pick("cells"), past, future, study.variable)


def all_scores(run: MethodRun, simulated: Stage[Field] | None = None) -> Stage[Scores]:
    """The rows of scores.csv. Perfect prognosis and cross-validated studies get VALUE's as well."""
    groups = [run.scores(simulated), Stage(assessment_scores, assessments(run, simulated)), link_scores(run)]
    groups.append(temperature_scores(run, simulated))
    if run.method.needs == "predictors" or run.study.folds is not None:
        groups.insert(0, value_scores(run, simulated))
    return Stage(merge_scores, *groups)
