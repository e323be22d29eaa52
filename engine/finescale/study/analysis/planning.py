"""What a method makes of each climate model, in indices that people plan by, and where their spread comes from.

Everything is simulated on a sample of the area's cells, which is what lets ten models take seconds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.quantities import QUANTITIES
from finescale.evaluation import planning_indices
from finescale.evaluation.cell_sample import on_cells, spread_sample
from finescale.evaluation.planning_indices import GROWING_SEASON, PLANNING_INDICES, PlanningIndex, known_mean
from finescale.methods.base import Case, Fields, JointFit, Seed, seeded_rng
from finescale.methods.change.stages import takes_path
from finescale.methods.correction.record import rows_by_date
from finescale.methods.several import offers
from finescale.stats.variance_parts import variance_parts
from finescale.study.analysis.change import training_case
from finescale.study.analysis.outlook import covering_models
from finescale.study.analysis.thinning import thinned_case
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, fit_together
from finescale.study.execution.realizations import realize_together
from finescale.study.inputs.area import Area

SAMPLE_CELLS, SIMULATED_YEARS, REFITS = 18, 240, 6
Yearly = dict[str, np.ndarray]
"""By the key of an index, its values as (realization, year, cell)."""


def _quantity_name(run: MethodRun) -> str:
    """`variable = "temperature"` may be a minimum or a maximum, which only the observations know."""
    return run.study.quantity.name if run.study.variables else evaluate(run.area.observations).quantity.name


def indices_of(run: MethodRun) -> tuple[PlanningIndex, ...]:
    """Those of the run's variable. Without `tas`, the growing season goes by the mean of minimum and maximum."""
    name, others = _quantity_name(run), set(run.study.variables or ())
    derived = QUANTITIES[name].rank is not None and {"tasmin", "tasmax"} <= others and "tas" not in others
    return (*PLANNING_INDICES[name], GROWING_SEASON) if derived else PLANNING_INDICES[name]


def _indices(fields: Fields, quantities: dict[str, str]) -> dict[str, Yearly]:
    found = {
        name: planning_indices.yearly_indices(field, PLANNING_INDICES[quantities[name]])
        for name, field in fields.items()
    }
    if {"tasmin", "tasmax"} <= fields.keys() and "tas" not in fields:
        mean = replace(fields["tasmin"], values=(fields["tasmin"].values[:] + fields["tasmax"].values[:]) / 2)
        for name in ("tasmin", "tasmax"):
            found[name] |= planning_indices.yearly_indices(mean, (GROWING_SEASON,))
    return found


def _stacked(each: list[dict[str, Yearly]]) -> dict[str, Yearly]:
    return {name: {key: np.array([one[name][key] for one in each]) for key in own} for name, own in each[0].items()}


def _simulated(fit: JointFit, sample: Cells, seed: Seed, count: int, quantities: dict[str, str]) -> dict[str, Yearly]:
    fit = fit.at_cells(sample) if offers(fit, "at_cells") else fit  # type: ignore[attr-defined]
    realizations = (realize_together([fit], seed, number).fields for number in range(count))
    return _stacked(
        [_indices({name: on_cells(field, sample) for name, field in one.items()}, quantities) for one in realizations]
    )


def _observed(fields: Fields, sample: Cells, quantities: dict[str, str]) -> dict[str, Yearly]:
    return _stacked([_indices({name: on_cells(field, sample) for name, field in fields.items()}, quantities)])


def _sample(run: MethodRun) -> Stage[Cells]:
    return Stage(spread_sample, run.area.cells, SAMPLE_CELLS)


def _names(run: MethodRun) -> dict[str, str]:
    return {one.study.quantity.name: _quantity_name(one) for one in run.linked}


def _yearly(
    run: MethodRun, case_of: Callable[[MethodRun], Case], period: Sequence[int], *, years: int = SIMULATED_YEARS
) -> Yearly:
    """A random method is run often enough for about that many years."""
    count = -(-years // len(period)) if run.method.random else 1
    fit = fit_together({one: case_of(one) for one in run.linked})
    with collecting():  # the run's own fit has told them
        return evaluate(Stage(_simulated, fit, _sample(run), run.seed, count, _names(run)))[run.study.quantity.name]


def _cheap(run: MethodRun, case: Case) -> Case:
    """A generator keeps its fit to all cells, which the models share. A correction is done in the sample alone."""
    return case if run.method.family == "Generators" else thinned_case(case, _sample(run))


def _future(run: MethodRun) -> Yearly:
    return _yearly(run, lambda one: _cheap(one, one.cases[0]), run.area.target_years)


def _unchanged(run: MethodRun) -> Case:
    return replace(run.cases[0], nearby=None, scale=None, what_if=(0.0,) * 12)


def _past(run: MethodRun) -> Yearly:
    """A generator gives the training years' climate with the target's own random numbers, so no luck is in a change."""
    if run.method.family == "Generators" and all(takes_path(one.cases[0]) for one in run.linked):
        return _yearly(run, _unchanged, run.area.target_years)
    return _yearly(run, lambda one: _cheap(one, training_case(one)), run.area.training_years)


@dataclass(frozen=True)
class IndexRow:
    """An index, or one return level of it, as a mean over the years and the sample of cells."""

    index: PlanningIndex
    return_period: int | None
    observed: float
    past: dict[str, float]
    """By climate model: what the method gives for the training years. `future` is for the target."""
    future: dict[str, float]

    @property
    def changes(self) -> dict[str, float]:
        """By climate model, in per cent for a relative index."""
        if not self.index.relative:
            return {model: self.future[model] - past for model, past in self.past.items()}
        return {model: 100 * (self.future[model] / past - 1) if past else np.nan for model, past in self.past.items()}


def _summaries(values: np.ndarray, index: PlanningIndex) -> list[float]:
    pooled = values.reshape(-1, values.shape[-1])
    return [known_mean(pooled), *(planning_indices.return_levels(pooled, index.extreme) if index.extreme else ())]


def projecting_runs(area: Area, method: str) -> dict[str, MethodRun]:
    """The method's run with each climate model and what-if that it takes and that covers the target."""
    taken = area.models_for(method)
    return {model: MethodRun(area, method, model) for model in covering_models(area) if model in taken}


def index_rows(area: Area, method: str) -> list[IndexRow]:
    """Every index and return level, for a method that takes at least one of the area's models."""
    runs = projecting_runs(area, method)
    first = next(iter(runs.values()))
    training = {run.study.quantity.name: run.area.training for run in first.linked}
    observed = evaluate(Stage(_observed, training, _sample(first), _names(first)))[area.study.quantity.name]
    # A generator's training years are the same whichever model it is given.
    pasts = {model: _past(first if first.method.family == "Generators" else run) for model, run in runs.items()}
    futures, rows = {model: _future(run) for model, run in runs.items()}, []
    for index in (index for index in indices_of(first) if index.key in observed):
        past, future = (
            {model: _summaries(yearly[index.key], index) for model, yearly in own.items()} for own in (pasts, futures)
        )
        periods = (None, *planning_indices.RETURN_PERIODS)
        for at, (period, value) in enumerate(zip(periods, _summaries(observed[index.key], index), strict=False)):
            by_model = ({model: values[at] for model, values in own.items()} for own in (past, future))
            rows.append(IndexRow(index, period, value, *by_model))
    return rows


def _resampled_years(field: Field, number: int) -> Field:
    """Each year replaced by one drawn from all, the same for every variable."""
    rows, position = rows_by_date(field.days), np.unique(field.days.year, return_inverse=True)[1]
    drawn = seeded_rng((number,)).integers(len(rows), size=len(rows))
    return replace(field, values=field.values[:][rows[drawn[position], field.days.day_of_year - 1]])


def _refitted(run: MethodRun, number: int) -> Yearly:
    """With the same random numbers each time, so that only the parameters differ."""

    def case_of(one: MethodRun) -> Case:
        case = thinned_case(one.cases[0], _sample(one))
        # The indices are of single cells. Choosing an order or a shape in space would take most of the time.
        quick: dict[str, object] = {"variogram": "exponential", "anisotropy": False}
        if case.options.arma == "auto":
            quick["arma"] = 1, 1
        options = case.options.model_copy(update=quick)
        return replace(case, observed=Stage(_resampled_years, case.observed, number), options=options)

    return _yearly(run, case_of, run.area.target_years, years=SIMULATED_YEARS // 4)


SOURCES = ("Climate model", "Method", "Weather's chance", "Fitted parameters")


def _chance(values: np.ndarray) -> float:
    """The variance of one realization's mean over the period; from its years where there is only one."""
    if len(values) > 2:
        return float(np.var([known_mean(one) for one in values], ddof=1))
    years = np.array([known_mean(year) for one in values for year in one])
    return known_mean(np.diff(years) ** 2) / 2 / values.shape[1]


def spread_by_source(area: Area, methods: Sequence[str]) -> dict[PlanningIndex, np.ndarray]:
    """For each index, the variance of its mean over the target that comes from each of `SOURCES`.

    That of the parameters is from refitting the first method to resampled training years. A source is NaN where there
    is nothing to compare, as with one method.
    """
    runs = [own for own in (projecting_runs(area, method) for method in dict.fromkeys(methods)) if own]
    models = [model for model in runs[0] if all(model in own for own in runs)]
    futures = [[_future(own[model]) for own in runs] for model in models]
    first = runs[0][models[0]]
    refits, found = [_refitted(first, number) for number in range(REFITS)], {}
    for index in (index for index in indices_of(first) if index.key in refits[0]):
        means, chance, counts = (
            np.array([[summary(one[index.key]) for one in row] for row in futures])
            for summary in (known_mean, _chance, len)
        )
        parameters = np.var([known_mean(one[index.key]) for one in refits], ddof=1)
        found[index] = np.array([*variance_parts(means, chance / counts), chance.mean(), parameters])
    return found
