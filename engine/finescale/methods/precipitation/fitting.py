"""The stages that fit the precipitation generator at the fine scale (Yuan et al. 2021, sections 3.1 and 3.2)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from finescale.common.blocks import map_blocks
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data.days import month_list
from finescale.data.field import Field
from finescale.methods.base import Case, Covariates, Parameter, Size
from finescale.methods.designs import Surface, build_design, coefficient_rows, lacking_a_month
from finescale.methods.options import Options
from finescale.methods.precipitation.occurrence_field import (
    Persistence,
    estimate_correlogram,
    fit_persistence,
    fit_yearly_share,
)
from finescale.methods.precipitation.refinements import Refinements, local_amounts, refinement_rows, refinements_of
from finescale.methods.precipitation.sample import sample_rain
from finescale.methods.space import (
    SEASONAL_TERMS,
    covariance_parameter_count,
    covariance_rows,
    fit_covariance,
)
from finescale.stats import amounts, rain_regression
from finescale.stats.amounts import AmountRatios, Amounts
from finescale.stats.condensed import CondensedRecord, condense
from finescale.stats.local_amounts import LocalAmounts
from finescale.stats.pooling import pool_rain_glm
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.seasons import day_blocks
from finescale.stats.variogram_fit import VariogramFit

Part = Literal["occurrence", "amount"]
PARTS: tuple[Part, Part] = ("occurrence", "amount")
LINKS = {"occurrence": rain_regression.OCCURRENCE, "amount": rain_regression.AMOUNT}
_FEWEST_WET = 20


def checked_largest_amount(field: Field, whose: str) -> float:
    """A field's wettest day in mm. Too little rain to fit is refused, and what never rains gets a notice.

    `whose` starts the messages, as in "The observations".
    """

    def block(rows: slice) -> tuple[Any, Any, float]:
        values = field.values[rows]
        wet = values > 0
        return wet.any(axis=0), wet.any(axis=1), float(np.fmax.reduce(values, axis=None))

    cells, days, largest = zip(*map_blocks(block, day_blocks(field.days, len(field.cells))), strict=True)
    wet_days, dry_cells = np.concatenate(days), np.flatnonzero(~np.any(cells, axis=0))
    first, last = field.days.period
    if wet_days.sum() < _FEWEST_WET:
        raise InputError(
            f"{whose} have {wet_days.sum()} wet days in {first}–{last}, and a generator needs {_FEWEST_WET}. "
            "Check their units, or choose more years."
        )
    if len(dry_cells):
        notify("data", f"{whose} never rain in {len(dry_cells)} cells, the first at {field.cells.name(dry_cells[0])}.")
    if dry_months := set(field.days.months) - set(field.days.month[wet_days]):
        notify("data", f"{whose} never rain in {month_list(sorted(dry_months))} of {first}–{last}.")
    return float(np.nanmax(largest))


def condensed(field: Field, _largest: float) -> CondensedRecord:
    """Reduce a record to a few weighted days, on which a regression iterates quickly.

    `_largest` is unused: as a stage's input it makes `checked_largest_amount` refuse a dry record first.
    """
    with activity("Summing the days"):
        return condense(field.values, field.days)


def _noting_convergence(part: Part, fit: RainGlmFit) -> RainGlmFit:
    if not fit.converged:
        notify("climate", f"The fit of the {part} did not converge, as happens where it always or never rains.")
    return fit


def fit_part(part: Part, field: Field, record: CondensedRecord, covariates: Covariates, **terms: Any) -> RainGlmFit:
    """Fit the probit regression of wet days, or the log-link gamma regression of their amounts (eqs. 1–8).

    `terms` are the keyword arguments of `build_design`.
    """
    with activity(f"Fitting the {part}"):
        design = build_design(field, covariates, **terms)
        fit = rain_regression.fit_rain_glm(LINKS[part], field.values, field.days, design, record=record)
        return _noting_convergence(part, fit)


def _by_cell(part: Part, field: Field, record: CondensedRecord, shared: RainGlmFit) -> RainGlmFit:
    with activity(f"Fitting each cell's {part}"):
        lacking = lacking_a_month(field)
        fit = rain_regression.refine_by_cell(LINKS[part], field.values, field.days, record, shared, lacking)
        return _noting_convergence(part, fit)


def _pooled(part: Part, field: Field, own: RainGlmFit, covariates: Covariates) -> RainGlmFit:
    with activity(f"Pooling the cells' {part}"):
        return pool_rain_glm(LINKS[part], field.values, field.days, own, covariates, lacking_a_month(field))


def summarize_ratios(field: Field, amount: RainGlmFit) -> AmountRatios:
    """Summarize the wet-day amounts over their fitted means, from which their distribution is fitted."""
    with activity("Fitting the spread of amounts"):
        return amounts.summarize_ratios(field.values, field.days, amount.predictor)


def fit_distribution(ratios: AmountRatios, amount: RainGlmFit, kind: str) -> Amounts:
    """The distribution of a wet-day amount over its mean. `kind` is a value of the option `amount_distribution`."""
    if kind == "gamma-pearson":
        return amounts.pearson_gamma(ratios, amount.parameters)
    fits = {
        "gamma": amounts.maximum_likelihood_gamma,
        "heavy-tailed": amounts.generalized_gamma,
        "empirical": amounts.empirical_amounts,
    }
    return fits[kind](ratios)


@dataclass(frozen=True)
class RainStages:
    """The stages of one precipitation fit. Each is cached on its own settings and those before it."""

    largest: Stage[float]
    occurrence: Stage[RainGlmFit]
    amount: Stage[RainGlmFit]
    ratios: Stage[AmountRatios]
    distribution: Stage[Amounts]
    persistence: Stage[Persistence]
    yearly_share: Stage[float] | float
    space: Stage[VariogramFit | None]
    local_amounts: Stage[LocalAmounts] | None
    refinements: Stage[Refinements] | None


def persistence_of(field: Stage[Field], options: Options) -> Stage[Persistence]:
    """The stage that fits a field's persistence with the estimator that the options choose."""
    return Stage(fit_persistence, field, censored=options.latent_correlation != "kendall")


def fit_stages(case: Case) -> RainStages:
    """Chain the stages that fit the generator to a case's training years. Nothing is computed yet."""
    options, field = case.options, case.observed
    largest = Stage(checked_largest_amount, field, "The observations")
    record = Stage(condensed, field, largest)
    surfaces = options.climate == "surfaces"

    def link(part: Part, surface: Surface) -> Stage[RainGlmFit]:
        shared = Stage(
            fit_part, part, field, record, case.covariates, harmonics=options.harmonics, trend=options.trend,
            surface=surface, seasonal_covariates=surfaces,
        )  # fmt: skip
        own = Stage(_by_cell, part, field, record, shared)
        return {"cell": own, "pooled": Stage(_pooled, part, field, own, case.covariates)}.get(options.climate, shared)

    occurrence, amount = link("occurrence", "smooth" if surfaces else "linear"), link("amount", options.amount_surface)
    cells = field.pick("cells")
    persistence, correlogram = (
        persistence_of(field, options),
        Stage(estimate_correlogram, field, options.latent_correlation),
    )
    ratios = Stage(summarize_ratios, field, amount)
    distribution = Stage(fit_distribution, ratios, amount, options.amount_distribution)
    local = Stage(local_amounts, field, amount) if options.local_amounts else None
    space = Stage(
        fit_covariance, correlogram, cells,
        family=options.variogram, nugget=options.nugget, anisotropy=options.anisotropy, unit_sill=True,
        close_pairs=options.close_pairs,
    )  # fmt: skip
    predictors = occurrence.pick("predictor"), amount.pick("predictor")
    sample = Stage(sample_rain, field, *predictors, distribution, local, keep_trend=options.extrapolate_trend)
    refinements = refinements_of(options, sample, cells, persistence.pick("daily"), space)
    yearly_share: Stage[float] | float = 0.0
    if refinements:
        yearly_share = refinements.pick("yearly_share")
    elif options.yearly_variability:
        yearly_share = Stage(fit_yearly_share, field, occurrence, persistence)
    return RainStages(
        largest, occurrence, amount, ratios, distribution, persistence, yearly_share, space, local, refinements
    )


def _parameter_rows(
    occurrence: RainGlmFit, amount: RainGlmFit, ratios: AmountRatios, distribution: Amounts, persistence: Persistence,
    yearly_share: float, space: VariogramFit | None, refinements: Refinements | None, months: tuple[int, ...],
) -> list[Parameter]:  # fmt: skip
    estimated = np.flatnonzero(np.isfinite(persistence.monthly))
    return [
        *coefficient_rows("occurrence", occurrence.estimate, occurrence.clustered_covariance),
        *coefficient_rows("amount", amount.estimate, amount.clustered_covariance),
        Parameter("amount_distribution", "shape", distribution.shape),
        Parameter("amount_distribution", "power", distribution.power),
        Parameter("amount_distribution", "deviance", ratios.deviance),
        *(Parameter("persistence", f"rho_{month + 1:02d}", persistence.monthly[month]) for month in estimated),
        Parameter("yearly", "variance_share", yearly_share),
        *covariance_rows("correlation", space),
        *refinement_rows(refinements, months),
    ]


def parameters(case: Case) -> Stage[list[Parameter]]:
    """The stage that lists every parameter of the fine-scale fit, for parameters.csv."""
    stages = fit_stages(case)
    return Stage(
        _parameter_rows, stages.occurrence, stages.amount, stages.ratios, stages.distribution, stages.persistence,
        stages.yearly_share, stages.space, stages.refinements, case.training.pick("months"),
    )  # fmt: skip


def _regression_size(
    field: Field, occurrence: RainGlmFit, amount: RainGlmFit, ratios: AmountRatios, distribution: Amounts
) -> Size:
    shape_parameters = 1 if distribution.power == 1 else 2  # a gamma's shape, and a heavier tail's power
    count = occurrence.parameters + amount.parameters + shape_parameters
    likelihood = rain_regression.occurrence_log_likelihood(field.values, field.days, occurrence.predictor)
    return Size(count, 2 * count - 2 * (likelihood + distribution.log_likelihood(ratios)))


def _size(
    regressions: Size, space: VariogramFit | None, refinements: Refinements | None, months: tuple[int, ...]
) -> Size:
    dependence = SEASONAL_TERMS + covariance_parameter_count(space)  # the persistence, and the correlation in space
    dependence += len(refinement_rows(refinements, months))
    return Size(regressions.parameters + dependence, regressions.aic)


def size(case: Case) -> Stage[Size]:
    """The stage that counts the generator's fitted numbers and gives the AIC of its two regressions."""
    stages = fit_stages(case)
    fits = stages.occurrence, stages.amount, stages.ratios, stages.distribution
    return Stage(
        _size,
        Stage(_regression_size, case.observed, *fits),
        stages.space,
        stages.refinements,
        case.training.pick("months"),
    )
