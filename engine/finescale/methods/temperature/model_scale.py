"""Bias correction at model scale, and the change signal that comes from it (Yuan et al. 2019, appendix)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.days import MONTH_OF_DAY, Days, month_list
from finescale.data.field import Field
from finescale.methods.base import BOTH, Case, Fitted, Fixed, Method, Parameter, joined
from finescale.methods.temperature.fitting import moment_rows, moments_stage
from finescale.stats.moments import MomentFit, Moments
from finescale.stats.regression import LinearPredictor

CITATION = "Yuan et al. (2019)"
_LEAST_VARIANCE_RATIO = 0.01


@dataclass(frozen=True, eq=False)
class TemperatureSignal:
    """The three fits at model scale, and the days over which their long-term means are taken."""

    observed: Moments
    past: Moments
    future: Moments
    training: Days
    target: Days

    @property
    def level_change(self) -> np.ndarray:
        """For each model cell: the last two terms of (A4)."""
        return self.future.mean.level(self.target) - self.past.mean.level(self.training)

    @property
    def trend_change(self) -> float:
        return self.future.mean.trend - self.past.mean.trend

    @property
    def corrected_mean(self) -> LinearPredictor:
        """(A4) to (A8)."""
        observed = self.observed.mean
        by_cell = observed.by_cell + self.future.mean.by_cell - self.past.mean.by_cell
        shifted = replace(self.future.mean, by_cell=by_cell, trend=observed.trend + self.trend_change)
        return shifted.with_level(observed.level(self.training) + self.level_change, self.target)


def _signal(observed: MomentFit, past: MomentFit, future: MomentFit, training: Days, target: Days) -> TemperatureSignal:
    return TemperatureSignal(observed.moments, past.moments, future.moments, training, target)


def _fits(case: Case) -> dict[str, tuple[Stage[Field], Stage[MomentFit]]]:
    assert case.scale is not None
    fields = {
        "upscaled": case.scale.observed,
        "model_train": case.scale.model.past,
        "model_target": case.scale.model.future,
    }
    return {
        name: (field, moments_stage(case, field, case.scale.covariates, at_model_scale=True))
        for name, field in fields.items()
    }


def signal_stage(case: Case) -> Stage[TemperatureSignal]:
    return Stage(_signal, *(fit for _, fit in _fits(case).values()), case.training, case.target)


def spread_ratio(signal: TemperatureSignal) -> np.ndarray:
    """(365, model cell): the corrected standard deviation (A9) over that of the upscaled observations."""
    year = Days.of_years([0])
    observed, past, future = (fit.sd(year, slice(None)) ** 2 for fit in (signal.observed, signal.past, signal.future))
    ratio = 1 + (future - past) / observed
    floored = (ratio < _LEAST_VARIANCE_RATIO) & np.isin(year.month, signal.target.months)[:, None]
    if floored.any():
        notify(
            "signal",
            f"The model's variance falls by more than was observed, so it is floored at 1% of the observed variance in "
            f"{floored.any(axis=0).sum()} model cells in {month_list(np.unique(MONTH_OF_DAY[floored.any(axis=1)]))}.",
        )
    return np.sqrt(np.maximum(ratio, _LEAST_VARIANCE_RATIO))


def _in_area(future: Field, values: np.ndarray, parent_model_cell: np.ndarray) -> Fixed:
    return Fixed(
        replace(future, values=values.astype(np.float32)).select(
            cells=np.isin(np.arange(values.shape[1]), parent_model_cell)
        )
    )


def _raw(future: Field, parent_model_cell: np.ndarray) -> Fixed:
    return _in_area(future, future.values[:], parent_model_cell)


def _simple(observed: Field, past: Field, future: Field, parent_model_cell: np.ndarray, *, local: bool) -> Fixed:
    """(A10), or (A11) if `local`."""
    mean = partial(np.nanmean, axis=0 if local else None, dtype=float)
    return _in_area(future, future.values[:] + mean(observed.values[:]) - mean(past.values[:]), parent_model_cell)


def _corr(future: Field, signal: TemperatureSignal, ratio: np.ndarray, parent_model_cell: np.ndarray) -> Fixed:
    """(A1) and (A2)."""
    days, rows = future.days, slice(None)
    spread = signal.observed.sd(days, rows) * ratio[days.day_of_year - 1]
    return _in_area(
        future,
        signal.corrected_mean.at(days, rows) + signal.future.standardize(future.values, days, rows) * spread,
        parent_model_cell,
    )


def _fit(name: str, case: Case) -> Stage[Fitted]:
    assert case.scale is not None
    scale, run = case.scale, case.scale.model
    if name == "raw":
        return Stage(_raw, run.future, scale.parent_model_cell)
    if name == "corr":
        return Stage(
            _corr, run.future, signal_stage(case), Stage(spread_ratio, signal_stage(case)), scale.parent_model_cell
        )
    return Stage(_simple, scale.observed, run.past, run.future, scale.parent_model_cell, local=name == "local-simple")


def parameters(case: Case) -> Stage[list[Parameter]]:
    return Stage(joined, *(Stage(moment_rows, *fit, prefix=f"{name}_") for name, fit in _fits(case).items()))


_entry = partial(Method, family="Model scale", variables=("temperature",), citation=CITATION, scale="model")
METHODS = (
    _entry("raw", "Raw model", fit=partial(_fit, "raw"), variables=BOTH),
    _entry("simple", "Simple", fit=partial(_fit, "simple")),
    _entry("local-simple", "LocalSimple", fit=partial(_fit, "local-simple")),
    _entry(
        "corr", "Corr", fit=partial(_fit, "corr"), options=("covariates", "harmonics", "trend"), parameters=parameters
    ),
)
