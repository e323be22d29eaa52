"""The change signal as stages: Gobiet's analysis of an area's models, and what any one method does to the change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.regrid import largest_overlap
from finescale.evaluation import change_signal
from finescale.evaluation.change_signal import ClimateChange, ClimateSummary, Ensemble, ModelSignal
from finescale.methods.base import Case, Fitted, Seed, TwoPeriods
from finescale.methods.correction.cellwise import CorrectionInputs, at_model_scale
from finescale.methods.correction.quantile_mapping import empirical
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, realize
from finescale.study.inputs import loading, upscaling
from finescale.study.inputs.area import Area

_MOST_CELLS = 200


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


def _require_change(area: Area, model: str | None) -> None:
    if area.study.target is None or model not in area.models:
        raise InputError("A change signal needs a climate model and a target period. Add [models.NAME] and target.")


def model_signal(area: Area, model: str) -> Stage[ModelSignal]:
    """Gobiet et al.'s error curves and change for one climate model.

    They are taken on its own cells, against the observations averaged over them, so that no scale gap is in the slope.
    """
    _require_change(area, model)
    return Stage(_model_signal, at_model_scale(area.cases(model)[0]))


def _ensemble(models: dict[str, ModelSignal], left_out: list[str]) -> Ensemble:
    if left_out:
        notify("models", f"The ensemble leaves out {', '.join(left_out)}, for not covering the whole target period.")
    return change_signal.ensemble(models)


def ensemble(area: Area) -> Stage[Ensemble]:
    """Gobiet et al.'s analysis over the study's climate models that reach through the target period."""
    _require_change(area, next(iter(area.models), None))
    periods = {model: evaluate(source).days.period for model, source in area.models.items()}
    short = [
        model
        for model, (first, last) in periods.items()
        if area.target_years[0] < first or last < area.target_years[-1]
    ]
    short = short if len(short) < len(periods) else []  # with no model left, loading gives the proper error
    return Stage(_ensemble, {model: model_signal(area, model) for model in periods if model not in short}, short)


def has_change(run: MethodRun) -> bool:
    """Whether there is a raw change to compare the method's with."""
    return run.study.target is not None and run.model in run.area.models


def _training_case(run: MethodRun) -> Case:
    def stay(periods: TwoPeriods) -> TwoPeriods:
        return TwoPeriods(periods.past, periods.past)

    case, area = run.cases[0], run.area
    return replace(
        case,
        target=Stage(loading.target_days, area.cells, run.study.splits()[0][0], area.months),
        nearby=case.nearby and stay(case.nearby),
        scale=case.scale and replace(case.scale, model=stay(case.scale.model)),
        predictors={name: stay(periods) for name, periods in case.predictors.items()},
    )


def hindcast(run: MethodRun) -> Stage[Fitted]:
    """The method applied to the years that it was fitted on."""
    return run.fit_to(_training_case)


def first_hindcast(run: MethodRun) -> Stage[Field]:
    """The first realization of `hindcast`."""
    return Stage(realize, [hindcast(run)], run.seed, 0)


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
    return ClimateSummary(
        each[0].rain, np.mean([one.mean for one in each], 0), np.mean([one.quantiles for one in each], 0)
    )


def parent_model_cells(run: MethodRun) -> Stage[np.ndarray]:
    """For each fine cell, its place among the model's nearby cells."""
    nearby = run.cases[0].nearby
    assert nearby is not None
    cells: Stage[Cells] = nearby.past.pick("cells")
    return Stage(largest_overlap, run.area.cells, cells)


def raw_change(run: MethodRun, *, quick: bool = False) -> Stage[ClimateChange]:
    """The climate model's own change, on the cells of the method's result; if `quick`, in the mean only."""
    _require_change(run.area, run.model)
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


def processed_change(run: MethodRun, *, quick: bool = False) -> Stage[ClimateChange]:
    """From the method's result for the training years to that for the target.

    If `quick`, in the mean only; and for a random method, of one realization against the observations.
    """
    _require_change(run.area, run.model)
    if not quick and run.realizations > 1:
        periods = [hindcast(run)], run.fits
        climates = (Stage(_simulated_climate, fits, run.seed, run.realizations) for fits in periods)
        return Stage(change_signal.change, *climates)
    before = run.cases[0].observed if quick and run.method.random else first_hindcast(run)
    return Stage(change_signal.change, *(Stage(_climate, field, quick=quick) for field in (before, run.first)))
