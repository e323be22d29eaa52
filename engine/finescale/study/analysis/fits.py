"""A fitted weather generator, stage by stage, beside the training data that it was fitted to.

Daily values have the shape (365,), with NaN in the months that the data lack.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import shapely

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.data.areas import parent_cells
from finescale.data.grid import Grid
from finescale.data.plane import cell_outlines
from finescale.evaluation import arma_checks, fit_checks
from finescale.evaluation.arma_checks import partial_autocorrelation as partial_autocorrelation
from finescale.methods.base import Case, Parameter
from finescale.methods.precipitation import fitting as rain_fitting
from finescale.methods.temperature import fitting as temperature_fitting
from finescale.stats.covariance import Covariance as Covariance
from finescale.stats.covariance import Family
from finescale.stats.seasons import EVERY_DAY
from finescale.stats.seasons import MID_MONTH as MID_MONTH
from finescale.stats.variogram_fit import VariogramFit
from finescale.study.analysis.diagnostics import Curve, Months, bias, cell_statistic
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun
from finescale.study.inputs.area import Area


@dataclass(frozen=True, eq=False)
class FamilyFit:
    """One family's semivariogram over some months, and its error at the empirical one's distances."""

    distance: np.ndarray
    semivariance: np.ndarray
    error: float
    """The root mean square misfit over that of the semivariance itself, both weighted as in the fit."""


class GeneratorFit(ABC):
    """What every generator has: seasonal cycles, coefficients and a random field."""

    _fitting: Any

    def __init__(self, case: Case) -> None:
        self._case, self._stages = case, self._fitting.fit_stages(case)
        self.options, self.training, self.days = case.options, case.observed, evaluate(case.observed.pick("days"))

    @abstractmethod
    def cycles(self) -> tuple[fit_checks.AnnualCycle, fit_checks.AnnualCycle]:
        """The observed and fitted seasonal cycle of each of the two regressions, averaged over the cells."""

    @abstractmethod
    def misfit(self) -> np.ndarray:
        """The bias of the fitted mean against the observed one; shape (cell,)."""

    def parameters(self) -> list[Parameter]:
        return evaluate(self._fitting.parameters(self._case))

    def variogram(self) -> VariogramFit | None:
        """The random field's empirical, monthly and daily semivariogram; None if the data have no extent."""
        return evaluate(self._stages.space)

    def variogram_curves(self, months: Months, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """Distances up to `longest` km, and in three rows the months' lowest, mean and highest fitted semivariance."""
        return fit_checks.fitted_curves(evaluate(self._stages.space), months, longest)

    def variogram_families(self, months: Months) -> dict[str, FamilyFit]:
        """Each family of semivariograms, fitted with the other options as they are. The data must have an extent.

        With `net_patterns` each family leaves another part to the patterns. That difference is added to its curve, so
        that all belong to the empirical semivariogram of the family in use.
        """
        distance, observed, pairs = evaluate(self._stages.space).empirical.curve(np.array(months) - 1)
        found = {}
        for family in get_args(Family):
            case = replace(self._case, options=self.options.model_copy(update={"variogram": family}))
            with collecting():  # a notice on a family that is not in use would only mislead
                fit = evaluate(self._fitting.fit_stages(case).space)
            to_patterns = observed - fit.empirical.curve(np.array(months) - 1)[1]
            lags, (_, fitted, _) = fit_checks.fitted_curves(fit, months, distance.max() * 1.03)
            fitted = fitted + np.interp(lags, np.r_[0, distance], np.r_[0, to_patterns])
            misfit, weights = np.interp(distance, lags, fitted) - observed, pairs / distance**2
            error = np.sqrt(misfit**2 @ weights / max(observed**2 @ weights, 1e-300))
            found[family] = FamilyFit(lags, fitted, float(error))
        return found

    def daily_variogram(self) -> list[np.ndarray]:
        """The daily partial sill, nugget and range in km."""
        daily = evaluate(self._stages.space).daily
        return [fit_checks.mask_missing_months(values, self.days) for values in (daily.sill, daily.nugget, daily.range)]


class TemperatureFit(GeneratorFit):
    """X = μ + σ (η + ν): a mean and a spread, an areal residual η and a random field ν (Yuan et al. 2019)."""

    _fitting = temperature_fitting

    def cycles(self) -> tuple[fit_checks.AnnualCycle, fit_checks.AnnualCycle]:
        """Of the mean and of the standard deviation."""
        return evaluate(Stage(fit_checks.temperature_cycles, self.training, self._stages.moments))

    def misfit(self) -> np.ndarray:
        """In the quantity's units."""
        fitted = evaluate(Stage(fit_checks.fitted_mean, self.training.pick("days"), self._stages.moments))
        return bias(fitted, cell_statistic(self.training, "mean", self.days.months), relative=False)

    def residual_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle days of ten-day stretches, and the 1, 25, 50, 75 and 99% quantiles of η in each, as rows."""
        return fit_checks.residual_boxes(evaluate(self._stages.residuals).areal, self.days)

    def marginal_quantiles(self) -> np.ndarray:
        """The daily 1, 50 and 99% quantiles of the split normal distribution that is fitted to η."""
        return fit_checks.marginal_quantiles(evaluate(self._stages.marginal), self.days)[::2]

    def marginal_parameters(self) -> list[np.ndarray]:
        """The daily mode of that distribution, and its scales below and above the mode."""
        return [
            fit_checks.mask_missing_months(values, self.days)
            for values in evaluate(self._stages.marginal).at(EVERY_DAY)
        ]

    def autocorrelation(self, longest: int) -> tuple[np.ndarray, np.ndarray]:
        """At lags of 1 to `longest` days, that of η on the normal scale and that of the fitted ARMA model."""
        observed = evaluate(Stage(fit_checks.score_autocorrelation, self._stages.scores, self.training.pick("days")))
        return observed[1 : longest + 1], evaluate(self._stages.arma).autocorrelation(longest)[1 : longest + 1]

    def arma_check(self) -> arma_checks.ArmaCheck:
        """The residuals' autocorrelation, their Ljung–Box test, and the coefficients with standard errors."""
        stages = self._stages
        return evaluate(Stage(arma_checks.check_arma, stages.scores, self.training.pick("days"), stages.arma))

    def arma_order(self) -> tuple[int, int]:
        return evaluate(self._stages.arma).order

    def aic_by_order(self) -> dict[tuple[int, int], float]:
        """Akaike's criterion of each ARMA order up to (3, 3)."""
        return {order: fit.aic for order, fit in evaluate(self._stages.orders).items()}


class RainFit(GeneratorFit):
    """Regressions for the chance and the amount of rain, driven by a latent normal field (Yuan et al. 2021)."""

    _fitting = rain_fitting

    def cycles(self) -> tuple[fit_checks.AnnualCycle, fit_checks.AnnualCycle]:
        """Of the share of wet days and of the mean amount on them."""
        return evaluate(Stage(fit_checks.rain_cycles, self.training, self._stages.occurrence, self._stages.amount))

    def misfit(self) -> np.ndarray:
        """On wet days, in per cent."""
        regressions = self._stages.occurrence, self._stages.amount
        fitted = evaluate(Stage(fit_checks.fitted_wet_mean, self.training.pick("days"), *regressions))
        return bias(fitted, cell_statistic(self.training, "wet_mean", self.days.months), relative=True)

    def amount_quantiles(self) -> Curve:
        """The observed and the fitted quantiles of a wet day's amount over its fitted mean."""
        stages = self._stages
        return evaluate(Stage(fit_checks.amount_quantiles, self.training, stages.amount, stages.distribution))

    def persistence(self) -> tuple[np.ndarray, np.ndarray]:
        """The latent field's lag-1 correlation, as estimated for each month and as smoothed for each day."""
        found = evaluate(self._stages.persistence)
        return found.monthly, fit_checks.mask_missing_months(found.daily, self.days)


def generator_fit(run: MethodRun) -> GeneratorFit:
    """The run's fit to all the training years. For another kind of method, that of the stationary generator."""
    quantity = run.study.quantity
    if run.method.family != "Generators":
        run = MethodRun(run.area, quantity.default_methods[0][0], None)
    return (RainFit if quantity.intermittent else TemperatureFit)(run.whole_case)


def model_cell_outlines(area: Area, model: str) -> shapely.Geometry | None:
    """The edges of the climate model's cells over the area; None unless both are grids."""
    cells, layout = evaluate(area.cells), evaluate(area.models[model]).layout
    return cell_outlines(parent_cells(cells, layout)) if cells.grid and isinstance(layout, Grid) else None
