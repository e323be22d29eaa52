"""The stages of the change that a case asks for, from its climate model or its what-if."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.quantities import quantity_of
from finescale.methods.base import Case, Fitted, Parameter
from finescale.methods.change.path import ChangePath, rain_path, warming_path, what_if_path
from finescale.methods.change.rain import ImposedRain, rain_climate
from finescale.methods.change.seasons import SEASON_NAMES, SEASON_OF_MONTH, month_weights
from finescale.methods.change.space import ChangeMap, change_map, from_parents
from finescale.methods.change.warming import ImposedWarming
from finescale.methods.change.yearly_tails import with_yearly_tails
from finescale.methods.change.years import steady_target
from finescale.methods.options import Options

_USUAL_SIGNAL = set(Options.model_fields["signal"].default)


def takes_path(case: Case) -> bool:
    """Whether a generator takes the seasonal change rather than that of the papers' regressions.

    `extrapolate_trend` and `signal` are terms of those regressions, so a study that asks for them gets them.
    """
    options = case.options
    if case.what_if is not None:
        return True
    own_terms = quantity_of(case.variable).intermittent and set(options.signal) != _USUAL_SIGNAL
    return options.model_change == "seasonal" and not options.extrapolate_trend and not own_terms


def _regression_target(training: Days, target: Days, *, overruled: bool) -> Days:
    if overruled:
        notify(
            "model_change",
            "The change comes from the papers' regressions and not season by season, because extrapolate_trend or "
            'signal is set. Take that away, or set model_change = "regression".',
        )
    cure = 'use the refined preset, with model_change = "seasonal" and without extrapolate_trend or signal'
    return steady_target(training, target, "the papers' change", cure)


def regression_target(case: Case) -> Stage[Days]:
    """The target's days for the papers' change, which is one straight line and so refuses a long target."""
    return Stage(_regression_target, case.training, case.target, overruled=case.options.model_change == "seasonal")


def path_stage(case: Case, parts: Sequence[str]) -> Stage[ChangePath]:
    """The change on the model's cells in and around the area, with these of `change_parts`."""
    intermittent = quantity_of(case.variable).intermittent
    if case.what_if is not None:
        return Stage(what_if_path, case.what_if, case.target, intermittent=intermittent)
    assert case.nearby is not None
    estimate = rain_path if intermittent else warming_path
    return Stage(estimate, case.nearby.past, case.nearby.future, parts=sorted(set(parts) - {"smooth-map"}))


def _everywhere(cells: Cells) -> ChangeMap:
    return from_parents(np.zeros(len(cells), int))


def map_stage(case: Case, parts: Sequence[str]) -> Stage[ChangeMap]:
    """How the change of `path_stage` is laid on the fine cells."""
    cells = case.observed.pick("cells")
    if case.nearby is None:
        return Stage(_everywhere, cells)
    return Stage(change_map, cells, case.nearby.past.pick("cells"), smooth="smooth-map" in parts)


def warmed(case: Case, unchanged: Stage[Any], *, variance: bool) -> Stage[Fitted]:
    """A temperature generator with the change: in the mean, and with `variance` in spread and tails too."""
    parts = [part for part in case.options.change_parts if variance or part not in ("spread", "tails")]
    on_map = map_stage(case, parts)
    change = Stage(ImposedWarming.of, path_stage(case, parts), on_map)
    if case.nearby is None or not {"seasons", "spread", "tails"} <= set(parts):
        return Stage(replace, unchanged, change=change)
    model = case.nearby.past, case.nearby.future
    return Stage(with_yearly_tails, unchanged, change, case.observed.pick("cells"), *model, on_map)


def imposed_rain(case: Case, unchanged: Stage[Fitted], *, occurrence: bool) -> Stage[ImposedRain]:
    """The change for an `unchanged` rain generator: in the amounts, and with `occurrence` in the wet days too."""
    parts = tuple(part for part in case.options.change_parts if occurrence or part != "wet-share")
    climate = Stage(rain_climate, unchanged, case.target, case.observed.pick("cells"))
    inputs = path_stage(case, parts), map_stage(case, parts), climate
    return Stage(ImposedRain.of, *inputs, tails="tails" in parts and case.what_if is None)


def _rows(path: ChangePath, on_map: ChangeMap, intermittent: bool) -> list[Parameter]:
    monthly = path.mean.mean(axis=0)[:, on_map.parent_model_cell].mean(axis=1)
    monthly = 100 * (monthly - 1) if intermittent else monthly
    weights = month_weights(tuple(path.months)) * (np.arange(4)[:, None] == SEASON_OF_MONTH)
    return [
        Parameter("seasonal_change", name, float(np.average(monthly, weights=own)), of_model=True)
        for name, own in zip(SEASON_NAMES, weights, strict=True)
        if own.any()
    ]


def change_parameters(case: Case) -> Stage[list[Parameter]]:
    """The area's change in each season, in °C or per cent, as rows of parameters.csv."""
    parts = case.options.change_parts
    return Stage(_rows, path_stage(case, parts), map_stage(case, parts), quantity_of(case.variable).intermittent)
