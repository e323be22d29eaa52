"""The change signal as stages: Gobiet's analysis of an area's models, and what any one method does to the change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.regrid import largest_overlap
from finescale.evaluation import change_signal
from finescale.evaluation.change_signal import ClimateChange, ClimateSummary, Ensemble, ModelSignal
from finescale.methods.base import Case, Fitted, Seed, TwoPeriods, WeatherGenerator
from finescale.methods.correction.cellwise import CorrectionInputs, at_model_scale
from finescale.methods.correction.quantile_mapping import empirical
from finescale.methods.expectation import LEAST_DRAWS, stratified_field
from finescale.study.analysis.ensembles import has_shortcut
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, realize
from finescale.study.inputs import loading, upscaling
from finescale.study.inputs.area import Area

_MOST_CELLS = 200
_DRAWS = 2_000_000


def _model_signal(data: CorrectionInputs) -> ModelSignal:
    """With the paper's quantile mapping: a 31-day window, and a constant correction beyond the training range."""
    before, after = (
        empirical(replace(data, future=period), tails="constant", window="31-day")
        for period in (data.past, data.future)
    )
    return ModelSignal(
        data.past.cells,
        change_signal.error_curves(data.observed, data.past),
        change_signal.mean_change(data.past, data.future),
        change_signal.mean_change(before, after),
    )


def require_change(area: Area, model: str | None, *, what_if: bool = False) -> None:
    """Refuse a study without a target, and a name that isn't a climate model's or, if allowed, a what-if's."""
    if area.study.target is None or not (model in area.models or (what_if and model in area.what_ifs)):
        raise InputError("A change signal needs a climate model and a target period. Add [models.NAME] and target.")


def model_signal(area: Area, model: str) -> Stage[ModelSignal]:
    """Gobiet et al.'s error curves and change for one climate model.

    They are taken on its own cells, against the observations averaged over them, so that no scale gap is in the slope.
    """
    require_change(area, model)
    return Stage(_model_signal, at_model_scale(area.cases(model)[0]))


def _ensemble(models: dict[str, ModelSignal], left_out: list[str]) -> Ensemble:
    if left_out:
        notify("models", f"The ensemble leaves out {', '.join(left_out)}, for not covering the whole target period.")
    return change_signal.ensemble(models)


def covers_target(area: Area, model: str) -> bool:
    """Whether a climate model reaches through the whole target period."""
    first, last = evaluate(area.models[model]).days.period
    return first <= area.target_years[0] and area.target_years[-1] <= last


def ensemble(area: Area) -> Stage[Ensemble]:
    """Gobiet et al.'s analysis over the study's climate models that reach through the target period."""
    require_change(area, next(iter(area.models), None))
    models = list(area.models)
    short = [model for model in models if not covers_target(area, model)]
    short = short if len(short) < len(models) else []  # with no model left, loading gives the proper error
    return Stage(_ensemble, {model: model_signal(area, model) for model in models if model not in short}, short)


def _spread_removed(found: Ensemble, cells: Cells) -> np.ndarray:
    raw, mapped = [], []
    for model in found.models.values():
        parents = largest_overlap(cells, model.cells)
        raw.append(model.raw_by_cell[:, parents])
        mapped.append(model.mapped_by_cell[:, parents])
    return np.std(raw, axis=0, ddof=1) - np.std(mapped, axis=0, ddof=1)


def spread_removed(area: Area) -> Stage[np.ndarray]:
    """(season, fine cell): the standard deviation between the models' changes, raw less quantile-mapped."""
    return Stage(_spread_removed, ensemble(area), area.cells)


@dataclass(frozen=True, eq=False)
class Distributions:
    """The observations and a model in the training years, pooled over its cells. The last two are (2, value)."""

    values: np.ndarray
    density: np.ndarray
    below: np.ndarray


def _distributions(data: CorrectionInputs, months: tuple[int, ...]) -> Distributions:
    samples = [field.values[:][np.isin(field.days.month, months)].ravel() for field in (data.observed, data.past)]
    samples = [sample[np.isfinite(sample)] for sample in samples]
    low, high = np.quantile(np.concatenate(samples), [0.001, 0.999])
    edges = np.linspace(low, max(high, low + 1e-3), 41)
    middles = (edges[1:] + edges[:-1]) / 2
    density = [np.histogram(sample, edges)[0] / len(sample) / np.diff(edges) for sample in samples]
    below = [np.searchsorted(np.sort(sample), middles, side="right") / len(sample) for sample in samples]
    return Distributions(middles, np.array(density), np.array(below))


def distributions(area: Area, model: str, months: tuple[int, ...]) -> Stage[Distributions]:
    """Of a climate model, and of the observations averaged over its cells."""
    return Stage(_distributions, at_model_scale(area.cases(model)[0]), months)


def has_change(run: MethodRun) -> bool:
    """Whether there is a raw change to compare the method's with."""
    return run.study.target is not None and run.model in run.area.models


def training_case(run: MethodRun) -> Case:
    """The run's case with the training years as its target."""

    def stay(periods: TwoPeriods) -> TwoPeriods:
        return TwoPeriods(periods.past, periods.past)

    case, area = run.cases[0], run.area
    return replace(
        case,
        target=Stage(loading.target_days, area.cells, run.study.splits()[0][0], area.months),
        nearby=case.nearby and stay(case.nearby),
        scale=case.scale and replace(case.scale, model=stay(case.scale.model)),
        predictors={name: stay(periods) for name, periods in case.predictors.items()},
        what_if=case.what_if and (0.0,) * 12,
    )


def hindcast(run: MethodRun) -> Stage[Fitted]:
    """The method applied to the years that it was fitted on."""
    return run.fit_to(training_case)


def first_hindcast(run: MethodRun) -> Stage[Field]:
    """The first realization of `hindcast`."""
    return Stage(realize, [hindcast(run)], run.seed, 0)


def baseline(run: MethodRun) -> Stage[Field]:
    """The training years from which the run's change is counted, so that the method's own bias is no part of it.

    A generator is fitted to the observed mean, which has less luck in it than a realization.
    """
    return run.area.training if has_shortcut(run, "draw_days") or run.model is None else first_hindcast(run)


def _sample(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _MOST_CELLS)).round().astype(int)


def _climate(field: Field, parent_model_cell: np.ndarray | None = None, *, quick: bool = False) -> ClimateSummary:
    """Of a sample of the field's cells, or of the model cells that hold the same sample of finer ones."""
    columns = (
        _sample(len(field.cells)) if parent_model_cell is None else parent_model_cell[_sample(len(parent_model_cell))]
    )
    return change_signal.climate(field, columns, means_only=quick)


def _simulated_climate(fits: Sequence[Fitted], seed: Seed, count: int) -> ClimateSummary:
    """The mean over realizations, none of which is kept."""
    each = [_climate(realize(fits, seed, number)) for number in range(count)]
    averages = (np.mean([getattr(one, name) for one in each], 0) for name in ("mean", "quantiles", "wet_share"))
    return ClimateSummary(each[0].rain, *averages)


def _expected_climate(fit: WeatherGenerator, cells: Cells, days: Days) -> ClimateSummary:
    """Of a generator's distribution on a sample of its cells, without the luck of a realization."""
    sample = cells[_sample(len(cells))]
    draws = int(np.clip(_DRAWS // len(sample), LEAST_DRAWS, 100_000))
    return _climate(stratified_field(fit.at_cells(sample), days, (0,), draws))


def parent_model_cells(run: MethodRun) -> Stage[np.ndarray]:
    """For each fine cell, its place among the model's nearby cells."""
    nearby = run.cases[0].nearby
    assert nearby is not None
    cells: Stage[Cells] = nearby.past.pick("cells")
    return Stage(largest_overlap, run.area.cells, cells)


def raw_change(run: MethodRun, *, quick: bool = False) -> Stage[ClimateChange]:
    """The climate model's own change, on the cells of the method's result; if `quick`, in the mean only."""
    require_change(run.area, run.model)
    case = run.cases[0]
    assert case.nearby is not None and case.scale is not None
    if run.method.scale == "model":
        periods = case.scale.model.past, case.scale.model.future
        climates = [
            Stage(_climate, Stage(upscaling.on_parent_cells, field, case.scale.parent_model_cell), quick=quick)
            for field in periods
        ]
    else:
        climates = [
            Stage(_climate, field, parent_model_cells(run), quick=quick)
            for field in (case.nearby.past, case.nearby.future)
        ]
    return Stage(change_signal.change, *climates)


def _what_if_climate(observed: Field, change: tuple[float, ...]) -> ClimateSummary:
    sample = observed.select(cells=np.isin(np.arange(len(observed.cells)), _sample(len(observed.cells))))
    daily, values = np.array(change, np.float32)[sample.days.month - 1, None], sample.values[:]
    return _climate(
        replace(sample, values=values * (1 + daily / 100) if sample.quantity.intermittent else values + daily)
    )


def asked_change(area: Area, model: str) -> Stage[ClimateChange]:
    """A climate model's own change over the area's cells, or what a what-if does to the observed days."""
    if model in area.what_ifs:
        changed = Stage(_what_if_climate, area.training, area.what_ifs[model])
        return Stage(change_signal.change, Stage(_climate, area.training), changed)
    return raw_change(MethodRun(area, "delta", model))


def observed_change(area: Area) -> Stage[ClimateChange]:
    """From the observed training years to the observed target years, for a study that has those."""
    return Stage(change_signal.change, Stage(_climate, area.training), Stage(_climate, area.test))


def processed_change(run: MethodRun, *, quick: bool = False) -> Stage[ClimateChange]:
    """From the method's result for the training years to that for the target.

    A generator's is that of its distribution. If `quick`, the change is in the mean only; and for a random method, of
    one realization against the observations.
    """
    require_change(run.area, run.model, what_if=True)
    if not quick and has_shortcut(run, "draw_days"):
        pairs = (hindcast(run), training_case(run).target), (run.distribution_fits[0], run.cases[0].target)
        return Stage(
            change_signal.change, *(Stage(_expected_climate, fit, run.area.cells, days) for fit, days in pairs)
        )
    if not quick and run.realizations > 1:
        periods = [hindcast(run)], run.fits
        climates = (Stage(_simulated_climate, fits, run.seed, run.realizations) for fits in periods)
        return Stage(change_signal.change, *climates)
    before = run.cases[0].observed if quick and run.method.random else first_hindcast(run)
    return Stage(change_signal.change, *(Stage(_climate, field, quick=quick) for field in (before, run.first)))
