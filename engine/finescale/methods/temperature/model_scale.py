"""Bias correction at model scale, and the change signal that comes from it (Yuan et al. 2019, appendix)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.days import MONTH_OF_DAY, Days, month_list
from finescale.data.field import Field
from finescale.data.quantities import VARIABLES
from finescale.methods.base import Case, Fitted, Fixed, Method, Parameter, joined
from finescale.methods.change.years import steady_target
from finescale.methods.temperature.fitting import moment_rows, moments_stage
from finescale.stats.moments import MomentFit, Moments
from finescale.stats.regression import LinearPredictor

CITATION = "Yuan et al. (2019)"
_LEAST_VARIANCE_RATIO = 0.01


@dataclass(frozen=True, eq=False)
class TemperatureSignal:
    """A climate model's change in temperature, from three fits of the mean and spread on its own cells.

    They are of the upscaled observations, and of the model in the training (`past`) and target (`future`) years.
    """

    observed: Moments
    past: Moments
    future: Moments
    training: Days
    target: Days

    @property
    def level_change(self) -> np.ndarray:
        """The model's long-term mean in the target less that in the training years; (model cell,) in °C."""
        return self.future.mean.level(self.target) - self.past.mean.level(self.training)

    @property
    def trend_change(self) -> float:
        """The model's trend in the target less that in the training years, in °C per decade."""
        return self.future.mean.trend - self.past.mean.trend

    @property
    def corrected_mean(self) -> LinearPredictor:
        """The target's mean: observed plus the model's change, in level, trend and seasons (eqs. A4–A8)."""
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
    """The stage that fits the model's change between a case's training and target years."""
    return Stage(_signal, *(fit for _, fit in _fits(case).values()), case.training, case.target)


def spread_ratio(signal: TemperatureSignal) -> np.ndarray:
    """The corrected standard deviation over that of the upscaled observations; shape (365, model cell).

    The corrected variance is σ²(observed) + σ²(future) − σ²(past) (Yuan et al. 2019, eq. A9), but at least 1% of the
    observed one.
    """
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
    """The result of a model-scale method: (day, model cell) values, kept on the model cells that hold the area."""
    in_area = np.isin(np.arange(values.shape[1]), parent_model_cell)
    return Fixed(replace(future, values=values.astype(np.float32)).select(cells=in_area))


def _raw(future: Field, parent_model_cell: np.ndarray) -> Fixed:
    return _in_area(future, future.values[:], parent_model_cell)


def _simple(observed: Field, past: Field, future: Field, parent_model_cell: np.ndarray, *, local: bool) -> Fixed:
    """Remove the model's mean bias over all cells (Simple, eq. A10), or if `local` in each cell (LocalSimple, A11)."""
    mean = partial(np.nanmean, axis=0 if local else None, dtype=float)
    return _in_area(future, future.values[:] + mean(observed.values[:]) - mean(past.values[:]), parent_model_cell)


def _corr(future: Field, signal: TemperatureSignal, ratio: np.ndarray, parent_model_cell: np.ndarray) -> Fixed:
    """Corr: standardize the model's target days, then give them the corrected mean and spread (eqs. A1–A2)."""
    days, rows = future.days, slice(None)
    spread = signal.observed.sd(days, rows) * ratio[days.day_of_year - 1]
    values = signal.corrected_mean.at(days, rows) + signal.future.standardize(future.values, days, rows) * spread
    return _in_area(future, values, parent_model_cell)


def _fit(name: str, case: Case) -> Stage[Fitted]:
    """The stage of the model-scale method of that name."""
    assert case.scale is not None
    scale, run = case.scale, case.scale.model
    if name == "raw":
        return Stage(_raw, run.future, scale.parent_model_cell)
    if name == "corr":
        target = Stage(steady_target, case.training, case.target, "the method 'corr'", "use local-simple or qdm-coarse")
        signal = signal_stage(replace(case, target=target))
        return Stage(_corr, run.future, signal, Stage(spread_ratio, signal), scale.parent_model_cell)
    return Stage(_simple, scale.observed, run.past, run.future, scale.parent_model_cell, local=name == "local-simple")


def parameters(case: Case) -> Stage[list[Parameter]]:
    """The stage that lists the coefficients of the three fits at model scale, for parameters.csv."""
    return Stage(joined, *(Stage(moment_rows, *fit, prefix=f"{name}_") for name, fit in _fits(case).items()))


_entry = partial(Method, family="Model scale", variables=("temperature",), citation=CITATION, scale="model")
METHODS = (
    _entry("raw", "Raw model", fit=partial(_fit, "raw"), variables=VARIABLES),
    _entry("simple", "Simple", fit=partial(_fit, "simple")),
    _entry("local-simple", "LocalSimple", fit=partial(_fit, "local-simple")),
    _entry(
        "corr", "Corr", fit=partial(_fit, "corr"), options=("covariates", "harmonics", "trend"), parameters=parameters
    ),
)
