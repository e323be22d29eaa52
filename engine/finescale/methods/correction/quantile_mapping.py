"""Quantile mapping: empirical, parametric, detrended, and of the change in each quantile."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv, ndtr

from finescale.data.field import TRACE, WET, Field
from finescale.methods.correction.cellwise import CorrectionInputs, Samples
from finescale.methods.correction.moments import variance
from finescale.methods.correction.options import TailChoice, Window
from finescale.methods.correction.wet_days import wet_days, wet_threshold
from finescale.stats.quantiles import Tails, delta_map, quantiles, transfer, without_zeros
from finescale.stats.samples import count, gamma_shape, mean, quotient

_GAMMA_LEVELS = ndtr(np.linspace(-3, 4.5, 26))
"""The gamma curves are tabulated here: a spline through them is far quicker than inverting every value."""


def _empirical_mapping(
    step: float, interpolation: str, tails: TailChoice, wet_day_correction: bool, bounded_tails: bool
) -> Callable[[Samples], np.ndarray]:
    """The function that maps one month's target values through the empirical quantiles of the training years.

    As in R's qmap, the quantiles are median-unbiased, and temperature has qmap's tails for each interpolation.
    With `bounded_tails` it keeps the outermost correction instead, so the model's change goes on degree for degree.
    """
    levels, spline = np.append(np.arange(0, 1 - 1e-9, step), 1), interpolation == "spline"
    as_in_qmap: Tails = "linear" if spline else "qmap"

    def mapped(observed: np.ndarray, past: np.ndarray, future: np.ndarray, at: np.ndarray, usual: Tails) -> np.ndarray:
        source, target = (quantiles(np.sort(part, axis=1), at, median_unbiased=True) for part in (past, observed))
        return transfer(future, source, target, spline=spline, tails=usual if tails == "auto" else tails)

    def correct(month: Samples) -> np.ndarray:
        if not month.intermittent:
            return mapped(month.observed, month.past, month.future, levels, "constant" if bounded_tails else as_in_qmap)
        # A third of all rain falls in the top tenth of the wet days, too much to hang on the two wettest.
        wet, finer = wet_days(month, wet_day_correction), np.unique(np.append(levels, [0.95, 0.99]).round(9))
        return wet.with_dry_days(mapped(wet.observed, wet.past, wet.future, finer, "constant"))

    return correct


def empirical(
    data: CorrectionInputs,
    *,
    quantile_step: float = 0.01,
    interpolation: str = "linear",
    tails: TailChoice = "constant",
    window: Window = "month",
    wet_day_correction: bool = True,
    bounded_tails: bool = False,
) -> Field:
    """Empirical quantile mapping: each model value f becomes the observed one of the same rank in training.

    That is F_observed⁻¹(F_model(f)), by cell and month or window (Maraun and Widmann 2018, eq. 12.8).
    """
    mapped = _empirical_mapping(quantile_step, interpolation, tails, wet_day_correction, bounded_tails)
    return data.corrected(mapped, window)


def detrended(
    data: CorrectionInputs,
    *,
    quantile_step: float = 0.01,
    interpolation: str = "linear",
    tails: TailChoice = "constant",
    wet_day_correction: bool = True,
    bounded_tails: bool = False,
) -> Field:
    """Detrended quantile mapping (Cannon et al. 2015).

    The model's change in the monthly mean, a ratio for precipitation, is taken out before the mapping and put back
    after it.
    """
    mapped = _empirical_mapping(quantile_step, interpolation, tails, wet_day_correction, bounded_tails)

    def correct(month: Samples) -> np.ndarray:
        before, after = mean(month.past), mean(month.future)
        if month.intermittent:
            ratio = month.factor(after, before)
            return ratio * mapped(replace(month, future=quotient(month.future, ratio, 0)))
        change = (after - before).astype(np.float32)
        return change + mapped(replace(month, future=month.future - change))

    return data.corrected_in_windows(correct)


def _gamma_quantiles(amounts: np.ndarray, levels: np.ndarray) -> np.ndarray:
    shape = gamma_shape(amounts)
    return gammaincinv(shape, levels) * mean(amounts) / shape


def parametric(data: CorrectionInputs, *, wet_day_correction: bool = True, bounded_tails: bool = False) -> Field:
    """Quantile mapping between two fitted normal distributions, or gammas of wet-day amounts (Piani et al. 2010)."""

    def gamma(month: Samples) -> np.ndarray:
        wet = wet_days(month, wet_day_correction)
        # Dry days that were made wet have no amount to fit. They fill the lowest ranks, in their own order.
        real = np.where(wet.past >= WET, wet.past, np.float32(np.nan))
        added = 1 - quotient(count(real), count(wet.past), 1)
        fitted = _gamma_quantiles(real, np.maximum(quotient(_GAMMA_LEVELS - added, 1 - added, 0), 0))
        source = np.where(added >= _GAMMA_LEVELS, quantiles(np.sort(wet.past, axis=1), _GAMMA_LEVELS), fitted)
        target = _gamma_quantiles(wet.observed, _GAMMA_LEVELS)
        rising = np.maximum.accumulate(source, axis=1)
        return wet.with_dry_days(transfer(wet.future, rising, target, spline=True, tails="linear"))

    return data.corrected(gamma) if data.observed.quantity.intermittent else variance(data, bounded_tails=bounded_tails)


def quantile_delta(data: CorrectionInputs, *, wet_day_correction: bool, rain_change: str) -> Field:
    """Quantile delta mapping: the observed quantile, with the model's change in it (Cannon et al. 2015).

    A value f of rank τ in the target years becomes F_observed⁻¹(τ) + f − F_model⁻¹(τ), with both distributions from the
    training years. A relative change in rain is a ratio instead.
    """

    def correct(month: Samples) -> np.ndarray:
        observed, past, future = month.observed, month.past, month.future
        if not month.intermittent:
            return delta_map(future, np.sort(observed, axis=1), np.sort(past, axis=1))
        if wet_day_correction:
            threshold = wet_threshold(observed, past)
            past, future = past * (past >= threshold), future * (future >= threshold)
        observed, past, future = (without_zeros(part, TRACE, month.tie_rng) for part in (observed, past, future))
        trace = WET if rain_change == "relative" else 0.0
        amounts = delta_map(future, np.sort(observed, axis=1), np.sort(past, axis=1), trace=trace)
        return amounts * (amounts >= WET)

    return data.corrected_in_windows(correct)
