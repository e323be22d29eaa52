"""The change in precipitation between two periods at model scale (Yuan et al. 2021, section 3.3)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc

from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.days import Days, month_list
from finescale.data.field import WET, Field
from finescale.methods.base import Case, Parameter
from finescale.methods.precipitation import fitting
from finescale.methods.precipitation.fitting import Part
from finescale.methods.precipitation.occurrence_field import Persistence
from finescale.stats.amounts import Amounts
from finescale.stats.rain_regression import RainGlmFit, fit_rain_glm
from finescale.stats.regression import Design, LinearPredictor, SpatialTerms, invert
from finescale.stats.seasons import harmonic_names

SIGNIFICANCE_LEVEL = 0.05
"""The significance level of the tests of a change."""
_FEWEST_WET_DAYS = 10


@dataclass(frozen=True, eq=False)
class CoefficientChange:
    """A change in some coefficients, and the p-value of the joint test that it is zero."""

    change: np.ndarray
    p_value: float

    @property
    def kept(self) -> np.ndarray:
        """The change if it is significant, and zeros otherwise."""
        return self.change if self.p_value < SIGNIFICANCE_LEVEL else np.zeros_like(self.change)


@dataclass(frozen=True, eq=False)
class LinkChange:
    """A climate model's change in occurrence (on the probit scale) or in amount (on the log scale)."""

    past: LinearPredictor
    future: LinearPredictor
    level: np.ndarray
    """For each model cell. It is always estimated freely and never tested, so that the mean change is the model's."""
    season: CoefficientChange
    trend: CoefficientChange
    future_trend: CoefficientChange
    """The trend within the later period itself."""


def _wald_test(change: np.ndarray, covariance: np.ndarray, significance: str, years: int) -> CoefficientChange:
    """Test that a change in some coefficients is zero. `significance` is a value of the option of that name."""
    if significance == "none" or len(change) == 0:
        return CoefficientChange(change, 0.0)
    if np.isnan(covariance).any():
        return CoefficientChange(change, 1.0)
    wald, size = change @ invert(covariance) @ change, len(change)
    if significance == "independent":
        return CoefficientChange(change, float(chdtrc(size, max(wald, 0))))
    if years <= size:
        return CoefficientChange(change, 1.0)
    # A covariance from few years is itself uncertain: Hotelling's T², not χ².
    return CoefficientChange(
        change, float(fdtrc(size, years - size, max(wald, 0) * (years - size) / (size * (years - 1))))
    )


def _change(
    part: Part, past: RainGlmFit, future: RainGlmFit, field: Field, training: Days, target: Days, *, significance: str
) -> LinkChange:
    """The change between two fits of occurrence or amount. `field` is the data of the later one."""
    design = future.estimate.design
    season = harmonic_names(design.harmonics)[1:]
    trend = ["trend"] if design.trend and past.estimate.design.trend else []
    years = min(len(np.unique(days.year)) for days in (training, field.days))
    if design.trend:
        years -= 1  # the trend takes a degree of freedom

    def estimates(fit: RainGlmFit, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
        index = [fit.estimate.design.names.index(name) for name in names]
        covariance = fit.clustered_covariance if significance == "years" else fit.naive_covariance
        return fit.estimate.coefficients[index], covariance[np.ix_(index, index)]

    if significance != "years" and target.period[0] == training.period[1] + 1 and len(target.months) == 12:
        # As in the paper: the baseline goes on from where the training period's trend left it. Over part
        # of a year the harmonics would then take up the change in level, so there the fits stay free.
        offset = replace(past.predictor, by_cell=past.predictor.by_cell.copy(), first_year=design.first_year)
        offset.by_cell[0] += past.predictor.trend * past.predictor.decades(np.array(design.first_year))
        in_time: dict[str, Any] = {"harmonics": design.harmonics, "trend": design.trend}
        steps = Design(len(field.cells), baseline=SpatialTerms({}), first_year=design.first_year, **in_time)
        stepped = fit_rain_glm(fitting.LINKS[part], field.values, field.days, steps, offset=offset)
        changes = [estimates(stepped, names) for names in (season, trend)]
    else:
        pairs = [(estimates(future, names), estimates(past, names)) for names in (season, trend)]
        changes = [(after[0] - before[0], after[1] + before[1]) for after, before in pairs]
    terms = [_wald_test(*change, significance, years) for change in (*changes, estimates(future, trend))]
    return LinkChange(
        past.predictor, future.predictor, future.predictor.level(target) - past.predictor.level(training), *terms
    )


def without_traces(field: Field) -> Field:
    """The field with every amount under the wet-day threshold set to zero."""
    values = field.values[:]
    return replace(field, values=np.where(values < WET, np.float32(0), values))


def _estimable_harmonics(fields: list[Field], wanted: int, whose: str) -> int:
    """`wanted`, or 0 if some month hardly ever rains, where a change in the seasonal terms would be nonsense."""
    for field in fields:
        wet_days = np.bincount(field.days.month[(field.values[:] > 0).any(axis=1)], minlength=13)
        if wanted and (dry := [month for month in field.days.months if wet_days[month] < _FEWEST_WET_DAYS]):
            notify(
                "signal", f"{whose} hardly ever rain in {month_list(dry)}, so no change in the seasons is estimated."
            )
            return 0
    return wanted


def link_stage(
    case: Case, part: Part, field: Stage[Field], whose: str, harmonics: Stage[int] | int
) -> Stage[RainGlmFit]:
    """The stage that fits occurrence or amount to a field at model scale, whose traces must already be zero."""
    assert case.scale is not None
    record = Stage(fitting.condensed, field, Stage(fitting.checked_largest_amount, field, whose))
    fit = partial(Stage, fitting.fit_part, part, field, record, case.scale.covariates)
    return fit(harmonics=harmonics, trend=case.options.trend, where="at model scale")


@dataclass(frozen=True)
class RainSignal:
    """Stages for every change between two fields at model scale. Pairs are (past, future)."""

    changes: dict[Part, Stage[LinkChange]]
    shapes: tuple[Stage[Amounts], ...]
    persistence: tuple[Stage[Persistence], ...]


def signal(case: Case, past: Stage[Field], future: Stage[Field], whose: str = "The model's data") -> RainSignal:
    """The stages of the change between two fields at model scale. `whose` names the fields in messages."""
    options, fields = case.options, [Stage(without_traces, field) for field in (past, future)]
    harmonics = Stage(_estimable_harmonics, fields, options.harmonics, whose)
    fits = {part: [link_stage(case, part, field, whose, harmonics) for field in fields] for part in fitting.PARTS}
    kind = "gamma-pearson" if options.amount_distribution == "gamma-pearson" else "gamma"
    changes = {
        part: Stage(_change, part, *pair, fields[1], case.training, case.target, significance=options.significance)
        for part, pair in fits.items()
    }
    shapes = tuple(
        Stage(fitting.fit_distribution, Stage(fitting.summarize_ratios, field, fit), fit, kind)
        for field, fit in zip(fields, fits["amount"], strict=True)
    )
    return RainSignal(changes, shapes, tuple(fitting.persistence_of(field, options) for field in fields))


def model_signal(case: Case) -> RainSignal:
    """The stages of the climate model's change between a case's training and target years."""
    assert case.scale is not None
    return signal(case, case.scale.model.past, case.scale.model.future)


def change_rows(changes: dict[Part, LinkChange]) -> list[Parameter]:
    """The changes in level, seasons and trend, and their p-values, as rows of parameters.csv."""
    rows = []
    for part, change in changes.items():
        terms = {"level": change.level.mean()}
        terms |= dict(zip(harmonic_names(change.past.harmonics)[1:], change.season.change, strict=True))
        terms |= {
            "trend": change.trend.change.sum(),
            "season_p_value": change.season.p_value,
            "trend_p_value": change.trend.p_value,
        }
        rows += [Parameter(f"{part}_change", term, value, of_model=True) for term, value in terms.items()]
    return rows
