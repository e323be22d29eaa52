"""The change at model scale, as each climate model has it and, where the target years were observed, as it was.

Daily values have the shape (365,).
"""

from dataclasses import replace
from typing import cast

import numpy as np

from finescale.common.stages import Stage
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.change_signal import (  # noqa: F401
    CHANGE_LEVELS,
    SEASONS,
    ClimateChange,
    Ensemble,
    ErrorCurves,
    ensemble_inflation,
    inflation,
)
from finescale.evaluation.fit_checks import mask_missing_months
from finescale.methods.base import TwoPeriods
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.change import stages as change_stages
from finescale.methods.correction.entries import FAMILY
from finescale.methods.precipitation import fitting, generator, signal
from finescale.methods.precipitation.fitting import PARTS, Part  # noqa: F401
from finescale.methods.precipitation.signal import CoefficientChange  # noqa: F401
from finescale.methods.temperature import model_scale
from finescale.stats.regression import LinearPredictor
from finescale.study.analysis.diagnostics import Curve, FieldStage
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import loading, upscaling
from finescale.study.inputs.area import Area


def corrects_bias(method: str) -> bool:
    """Whether a method adjusts the climate model's own days, and so may alter its change."""
    return CATALOGUE[method].family == FAMILY


def takes_path(area: Area, model: str) -> bool:
    """Whether generators take this model's change by season and year, and not by the papers' regressions."""
    return change_stages.takes_path(area.cases(model)[0])


def upscaled_training(area: Area, model: str) -> FieldStage:
    """The observations of the training years, averaged over each of the model's cells that the area overlaps most."""
    coarse = area.coarse(model)
    return Stage(upscaling.on_parent_cells, coarse.training, coarse.parent_model_cell)


class ChangeSignal:
    """The change from the training to the target years that the papers' regressions take from a climate model.

    With `observed`, the upscaled observations take the model's place, which needs an observed target period. With
    folds there is no target period, so the later half of the training years stands in for it.
    """

    def __init__(self, area: Area, model: str, *, observed: bool = False) -> None:
        study = area.study
        if study.target is None:
            (first, last), middle = study.train, sum(study.train) // 2
            area = Area(study.changed(folds=None, train=[first, middle], target=[middle + 1, last]), area.name)
        case = area.cases(model)[0]
        assert case.scale is not None
        self._scale, self._observed_target = case.scale, area.test if observed else None
        if observed:
            later = Stage(loading.in_years, area.coarse(model).test, area.target_years)
            case = replace(case, scale=replace(case.scale, model=TwoPeriods(case.scale.observed, later)))
        self._case, self.training = case, case.observed

    def _on_fine_cells(self, values: np.ndarray) -> np.ndarray:
        return values[evaluate(self._scale.parent_model_cell)]


class TemperatureChange(ChangeSignal):
    """The change in the mean, its trend and the spread (Yuan et al. 2019), in the quantity's units."""

    def _fits(self) -> model_scale.TemperatureSignal:
        return evaluate(model_scale.signal_stage(self._case))

    def level_by_cell(self) -> np.ndarray:
        """The change in the mean that each fine cell takes from its parent model cell; shape (cell,)."""
        return self._on_fine_cells(self._fits().level_change)

    def summary(self) -> tuple[float, float, float, float]:
        """The change in the mean; and per decade the trend in the training years, in the target, and its change."""
        fits = self._fits()
        return fits.level_change.mean(), fits.past.mean.trend, fits.future.mean.trend, fits.trend_change

    def trend_lines(self) -> dict[str, Curve]:
        """Baseline plus trend in a period's first and last year, counted from the observed training mean.

        "observed" and "past" cover the training years; "future" and, with the bias removed, "corrected" the target.
        """
        fits = self._fits()
        zero = fits.observed.mean.level(fits.training).mean()

        def line(predictor: LinearPredictor, days: Days) -> Curve:
            ends = np.array(days.period)
            return ends, predictor.level(days).mean() - zero + predictor.trend * (ends - days.year.mean()) / 10

        return {
            "observed": line(fits.observed.mean, fits.training),
            "past": line(fits.past.mean, fits.training),
            "future": line(fits.future.mean, fits.target),
            "corrected": line(fits.corrected_mean, fits.target),
        }

    def daily_change(self) -> np.ndarray:
        """The change in the mean on each day of the year, level and season together."""
        fits = self._fits()
        return fits.level_change.mean() + fits.future.mean.season(fits.target) - fits.past.mean.season(fits.training)

    def spread_ratio(self) -> np.ndarray:
        """The daily standard deviation in the target years over that in the training years."""
        ratio = evaluate(Stage(model_scale.spread_ratio, model_scale.signal_stage(self._case)))
        return mask_missing_months(ratio.mean(axis=1), self._fits().target)


class RainChange(ChangeSignal):
    """The change in the occurrence (probit scale) and the amount (log scale) of rain (Yuan et al. 2021)."""

    def _days(self) -> tuple[Days, Days]:
        return evaluate(self.training.pick("days")), evaluate(self._case.target)

    def terms(self, part: Part) -> signal.LinkChange:
        """The change in one regression's level, season and trend, with the tests of the last two."""
        return evaluate(signal.model_signal(self._case).changes[part])

    def level_by_cell(self) -> np.ndarray:
        """The change in the amount that each fine cell takes from its parent model cell, in per cent."""
        return self._on_fine_cells(100 * np.expm1(self.terms("amount").level))

    def daily_change(self, part: Part) -> np.ndarray:
        """The change in one regression on each day of the year, level and season together."""
        change, (training, target) = self.terms(part), self._days()
        return change.level.mean() + change.future.season(target) - change.past.season(training)

    def shape_ratio(self) -> float:
        """The gamma shape of the amounts in the target years over that in the training years."""
        before, after = (evaluate(fit).shape for fit in signal.model_signal(self._case).shapes)
        return after / before

    def persistence(self) -> tuple[np.ndarray, np.ndarray]:
        """The latent field's daily lag-1 correlation at the fine scale, in the training and in the target years."""
        fitted, (training, target) = fitting.fit_stages(self._case).persistence, self._days()
        if self._observed_target is None:
            later = Stage(generator.shifted_persistence, fitted, *signal.model_signal(self._case).persistence)
        else:
            later = fitting.persistence_of(cast("Stage[Field]", self._observed_target), self._case.options).pick(
                "daily"
            )
        return mask_missing_months(evaluate(fitted).daily, training), mask_missing_months(evaluate(later), target)

    def observed_at_both_scales(self, part: Part) -> list[tuple[np.ndarray, float]]:
        """One regression's daily seasonal effect and trend per decade, in the fine and the upscaled observations."""
        case, upscaled = self._case, Stage(signal.without_traces, self._scale.observed)
        coarse = signal.link_stage(case, part, upscaled, "The upscaled observations", case.options.harmonics)
        fits = [evaluate(fit).predictor for fit in (getattr(fitting.fit_stages(case), part), coarse)]
        return [(fit.season(self._days()[0]), fit.trend) for fit in fits]
