"""The stages that fit the temperature generator: moments → residuals → marginal → time → space.

The equations are those of Yuan et al. (2019), sections 2b and 2c.
"""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from finescale.common.notices import inform, notify
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.base import Case, Covariates, Parameter, Size
from finescale.methods.designs import build_design, coefficient_rows, lacking_a_month
from finescale.methods.space import SEASONAL_TERMS, covariance_parameter_count, covariance_rows
from finescale.methods.temperature.space import space_stages
from finescale.stats import moments as gaussian
from finescale.stats.arma import Arma, Order, fit_order, lowest_aic, nested_orders
from finescale.stats.moments import DailySums, MomentFit
from finescale.stats.pattern_overlap import Overlap
from finescale.stats.pooling import pool_moments
from finescale.stats.residuals import Decomposition, decompose, leading_patterns, yearly_excess
from finescale.stats.seasons import harmonic_names, supported_harmonics
from finescale.stats.split_normal import SplitNormal, fit_split_normal
from finescale.stats.variogram_fit import VariogramFit

LARGEST_AUTOMATIC_ORDER = (3, 3)


def _sums(field: Field) -> DailySums:
    with activity("Summing the days"):
        return gaussian.daily_sums(field.values, field.days)


def _noting_convergence(fit: MomentFit) -> MomentFit:
    if not fit.converged:
        notify("climate", "The fit of the mean and spread stopped before it had converged.")
    return fit


def _moments(
    field: Field, sums: DailySums, covariates: Covariates, *, harmonics: int, trend: bool, surfaces: bool, where: str
) -> MomentFit:
    design = partial(
        build_design, field, covariates, harmonics=harmonics, surface="smooth" if surfaces else "linear",
        seasonal_covariates=surfaces, where=where,
    )  # fmt: skip
    with activity("Fitting mean and spread"):
        return _noting_convergence(gaussian.fit_moments(sums, design(trend=trend), design(trend=False)))


def _by_cell(field: Field, sums: DailySums, shared: MomentFit) -> MomentFit:
    with activity("Fitting each cell's seasons"):
        return _noting_convergence(gaussian.fit_by_cell(sums, shared, lacking_a_month(field)))


def _pooled(field: Field, own: MomentFit, covariates: Covariates) -> MomentFit:
    with activity("Pooling the cells' seasons"):
        return pool_moments(field.values, field.days, own, covariates, lacking_a_month(field))


def moments_stage(
    case: Case, field: Stage[Field], covariates: Stage[Covariates], *, at_model_scale: bool = False
) -> Stage[MomentFit]:
    """The stage that fits a field's mean μ and standard deviation σ by cell and day, in °C (eqs. 1–6).

    The model scale always has the paper's shared seasonal cycle: a change that differed by cell would show as blocks.
    """
    options, sums = case.options, Stage(_sums, field)
    climate = "shared" if at_model_scale else options.climate
    shared = Stage(
        _moments, field, sums, covariates, harmonics=options.harmonics, trend=options.trend,
        surfaces=climate == "surfaces", where="at model scale" if at_model_scale else "of the area",
    )  # fmt: skip
    own = Stage(_by_cell, field, sums, shared)
    return {"cell": own, "pooled": Stage(_pooled, field, own, covariates)}.get(climate, shared)


def _residuals(field: Field, fit: MomentFit, *, patterns: int) -> Decomposition:
    """Split Z = (X − μ) / σ into its areal mean η, any leading patterns, and a local rest ν (eqs. 7–8)."""
    fields = fit.moments.standardizer(field.values, field.days)
    if (supported := min(patterns, len(field.cells) // 4)) < patterns and len(field.cells) > 1:
        inform(f"{len(field.cells)} cells support {supported} of the {patterns} patterns.")
    with activity("Splitting the residuals"):
        return decompose(fields, field.days, leading_patterns(fields, len(field.days), len(field.cells), supported))


def _marginal(field: Field, residuals: Decomposition, *, skewed: bool) -> SplitNormal:
    """Fit the seasonal split normal distribution F of the areal-mean residual η (eq. 9)."""
    harmonics = supported_harmonics(2, len(field.days.months))
    with activity("Fitting the marginal"):
        return fit_split_normal(residuals.areal, field.days.day_of_year, harmonics=harmonics, skewed=skewed)


def _normal_scores(field: Field, residuals: Decomposition, marginal: SplitNormal) -> np.ndarray:
    """The areal-mean residual on the standard normal scale, U = Φ⁻¹(F(η)) (eq. 10); shape (day,)."""
    return marginal.to_normal(residuals.areal, field.days.day_of_year)


def _fit_arma(days: Days, scores: np.ndarray, order: Order, smaller: dict[Order, Arma]) -> Arma:
    with activity("Fitting ARMA"):
        return fit_order(scores, days.follows, order, smaller)


def _arma_stages(days: Stage[Days], scores: Stage[np.ndarray], largest: Order) -> dict[Order, Stage[Arma]]:
    """A stage for each ARMA order up to `largest`, so that a new order fits only what is new."""
    stages: dict[Order, Stage[Arma]] = {}
    for order in product(range(largest[0] + 1), range(largest[1] + 1)):
        stages[order] = Stage(
            _fit_arma, days, scores, order, {smaller: stages[smaller] for smaller in nested_orders(order)}
        )
    return stages


def _noting_bound(fit: Arma) -> Arma:
    if fit.at_bound:
        notify("arma", f"ARMA{fit.order} ends on the edge of stationarity or invertibility and is held just inside it.")
    return fit


def _yearly_share(field: Field, scores: np.ndarray, arma: Arma) -> float:
    """The share of the normal scores' variance, at most 0.3, that lies between years and that the ARMA misses."""
    return min(yearly_excess(scores, field.days, arma.autocorrelation(364) * scores.var()), 0.3)


@dataclass(frozen=True)
class TemperatureStages:
    """The stages of one temperature fit. Each is cached on its own settings and those before it."""

    moments: Stage[MomentFit]
    residuals: Stage[Decomposition]
    marginal: Stage[SplitNormal]
    scores: Stage[np.ndarray]
    orders: Stage[dict[Order, Arma]]
    best_arma: Stage[Arma]
    """The one of `orders` with the lowest AIC, whichever order is in use."""
    arma: Stage[Arma]
    yearly_share: Stage[float] | float
    space: Stage[VariogramFit | None]
    overlap: Stage[Overlap | None] | None


def fit_stages(case: Case) -> TemperatureStages:
    """Chain the stages that fit the generator to a case's training years. Nothing is computed yet."""
    options, field = case.options, case.observed
    moments = moments_stage(case, field, case.covariates)
    residuals = Stage(_residuals, field, moments, patterns=options.patterns)
    marginal = Stage(_marginal, field, residuals, skewed=options.marginal == "split-normal")
    scores = Stage(_normal_scores, field, residuals, marginal)
    days = field.pick("days")
    orders = Stage(dict[Order, Arma], _arma_stages(days, scores, LARGEST_AUTOMATIC_ORDER))
    best = Stage(lowest_aic, orders)
    arma = (
        best if options.arma == "auto" else Stage(_noting_bound, _arma_stages(days, scores, options.arma)[options.arma])
    )
    space, overlap = space_stages(options, field, moments, residuals)
    reference = best if options.seasonal_variability else arma
    yearly_share = Stage(_yearly_share, field, scores, reference) if options.yearly_variability else 0.0
    return TemperatureStages(moments, residuals, marginal, scores, orders, best, arma, yearly_share, space, overlap)


def moment_rows(field: Field, fit: MomentFit, *, prefix: str = "") -> list[Parameter]:
    """The coefficients of the mean and the log standard deviation, as rows of parameters.csv.

    A `prefix` marks a fit at model scale, which belongs to a climate model.
    """
    with activity("Estimating standard errors"):
        mean, log_sd = gaussian.clustered_covariances(field.values, field.days, fit)
    return [
        *coefficient_rows(f"{prefix}mean", fit.mean, mean, of_model=bool(prefix)),
        *coefficient_rows(f"{prefix}log_sd", fit.log_sd, log_sd, of_model=bool(prefix)),
    ]


def _parameter_rows(
    moments: list[Parameter], marginal: SplitNormal, arma: Arma, yearly_share: float, space: VariogramFit | None
) -> list[Parameter]:
    rows = list(moments)
    for part, coefficients in zip(("mode", "log_left_scale", "log_right_scale"), marginal.coefficients, strict=True):
        names = harmonic_names(len(coefficients) // 2)
        rows += [Parameter(part, name, value) for name, value in zip(names, coefficients, strict=True)]
    for kind, coefficients in (("ar", arma.ar), ("ma", arma.ma)):
        rows += [Parameter("arma", f"{kind}{lag}", value) for lag, value in enumerate(coefficients, 1)]
    rows += [Parameter("arma", name, getattr(arma, name)) for name in ("innovation_variance", "log_likelihood", "aic")]
    return [*rows, Parameter("yearly", "variance_share", yearly_share), *covariance_rows("semivariogram", space)]


def parameters(case: Case) -> Stage[list[Parameter]]:
    """The stage that lists every parameter of the fine-scale fit, for parameters.csv."""
    stages = fit_stages(case)
    moments = Stage(moment_rows, case.observed, stages.moments)
    return Stage(_parameter_rows, moments, stages.marginal, stages.arma, stages.yearly_share, stages.space)


def _size(
    fit: MomentFit, residuals: Decomposition, marginal: SplitNormal, arma: Arma, space: VariogramFit | None,
    *, persistent: bool,
) -> Size:  # fmt: skip
    patterns = residuals.patterns.maps
    in_time = np.unique(marginal.coefficients, axis=0).size + sum(arma.order)
    seasonal_curves = 2 * len(patterns)  # each pattern's slope and standard deviation
    if persistent:
        seasonal_curves += len(patterns) + 1  # the persistence of each pattern and of the random field
    in_space = covariance_parameter_count(space) + patterns.size + SEASONAL_TERMS * seasonal_curves
    return Size(fit.parameters + in_time + in_space, fit.aic)


def size(case: Case) -> Stage[Size]:
    """The stage that counts the generator's fitted numbers and gives the AIC of its mean and spread."""
    stages = fit_stages(case)
    fits = stages.moments, stages.residuals, stages.marginal, stages.arma, stages.space
    return Stage(_size, *fits, persistent=case.options.field_persistence)
