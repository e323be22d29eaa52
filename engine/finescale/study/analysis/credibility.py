"""The credibility checks that apply to a method run."""

from typing import Any

import numpy as np

from finescale.common.stages import Stage
from finescale.evaluation import credibility
from finescale.methods.correction.entries import COARSE_SUFFIX, EXTRAPOLATING, INFLATING
from finescale.study.analysis import change
from finescale.study.analysis.ensembles import has_shortcut
from finescale.study.execution.limit_check import check_limits, result_limits
from finescale.study.execution.method_run import MethodRun
from finescale.study.execution.realizations import Realization, RepairCount
from finescale.study.inputs import upscaling

YEARS_FOR_A_TREND, YEARS_FOR_A_BIAS = 30, 20


def _done(*checks: None) -> None:
    """The checks have raised their notices by the time that they are arguments."""


def _model_checks(run: MethodRun, observed_trend: Stage[credibility.Trend]) -> list[Stage[None]]:
    case, method, model = run.cases[0], run.method, run.model
    assert case.nearby is not None
    parent_model_cell: Stage[np.ndarray] = change.parent_model_cells(run)
    past, future = (
        Stage(upscaling.on_parent_cells, field, parent_model_cell) for field in (case.nearby.past, case.nearby.future)
    )
    found: list[Stage[Any]] = []
    if method.name.removesuffix(COARSE_SUFFIX) in EXTRAPOLATING:
        options, heat = case.options, not run.study.quantity.intermittent
        straight = options.tails == "linear" or (heat and (options.tails, options.interpolation) == ("auto", "spline"))
        advised = straight and "tails" in method.options and not options.bounded_tails
        found.append(Stage(credibility.check_range, past, future, model, advised))
    if method.name in INFLATING and not run.study.options.shuffle:
        corrected = change.first_hindcast(run)
        found.append(
            Stage(
                credibility.check_inflation, case.observed, corrected, parent_model_cell, f"{method.title} of {model}"
            )
        )
    if change.has_change(run):
        found.append(Stage(credibility.check_trends, observed_trend, Stage(credibility.trend, past), model))
        expected = has_shortcut(run, "draw_days")  # then the change is that of its distribution, with no luck in it
        changes = change.raw_change(run, quick=True), change.processed_change(run, quick=not expected)
        noise = observed_trend if method.random and not expected else None
        found.append(Stage(credibility.check_signal, *changes, method.title, model, noise))
    return found


def _tell_repairs(realization: Realization, title: str) -> None:
    count = RepairCount(f"{title}, in its first realization")
    count.add(realization)
    count.tell()


def checks(run: MethodRun, *, count_repairs: bool = True) -> Stage[None]:
    """Evaluating this raises a notice for each check that fails.

    It costs at most one more correction or one more realization. Under cross-validation there is no change to check,
    and the first fold stands for all.
    """
    observed_trend, found = Stage(credibility.trend, run.area.training), []
    run.tell_independence()
    if count_repairs and len(run.linked) > 1:  # a whole run counts those of all its realizations itself
        found.append(Stage(_tell_repairs, run.first_with_linked, run.method.title))
    if count_repairs:  # and checks their limits
        shown = run.first if run.realizations == 1 else run.simulated
        found.append(Stage(check_limits, shown, result_limits(run), run.method.title))
    with_model = run.model in run.area.models
    if "trend" in run.method.options and run.study.options.trend:
        found.append(Stage(credibility.check_length, observed_trend, YEARS_FOR_A_TREND))
    elif with_model:
        found.append(Stage(credibility.check_length, observed_trend, YEARS_FOR_A_BIAS))
    return Stage(_done, *found, *(_model_checks(run, observed_trend) if with_model else ()))
