"""Quantile mapping: empirical, parametric, detrended, and of the change in each quantile."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv, ndtr

from finescale.data.field import TRACE, WET, Field
from finescale.methods.correction.cellwise import Aligned, Samples
from finescale.methods.correction.moments import stretched
from finescale.methods.correction.options import TailChoice, Window
from finescale.methods.correction.wet_days import wet_days, wet_threshold
from finescale.stats.quantiles import Tails, delta_map, quantiles, transfer, without_zeros
from finescale.stats.samples import count, gamma_shape, mean, quotient

_GAMMA_LEVELS = ndtr(np.linspace(-3, 4.5, 26))
"""The gamma curves are tabulated here: a spline through them is far quicker than inverting every value."""


def _through_quantiles(
    step: float, interpolation: str, tails: TailChoice, wet_day_correction: bool
) -> Callable[[Samples], np.ndarray]:
    """As R's qmap: median-unbiased quantiles, and for temperature its tails for each kind of interpolation."""
    levels, spline = np.append(np.arange(0, 1 - 1e-9, step), 1), interpolation == "spline"

    def mapped(observed: np.ndarray, past: np.ndarray, future: np.ndarray, at: np.ndarray, usual: Tails) -> np.ndarray:
        source, target = (quantiles(np.sort(part, axis=1), at, median_unbiased=True) for part in (past, observed))
        return transfer(future, source, target, spline=spline, tails=usual if tails == "auto" else tails)

    def correct(month: Samples) -> np.ndarray:
        if not month.rain:
            return mapped(month.observed, month.past, month.future, levels, "linear" if spline else "qmap")
        # A third of all rain falls in the top tenth of the wet days, too much to hang on the two wettest.
        wet, finer = wet_days(month, wet_day_correction), np.unique(np.append(levels, [0.95, 0.99]).round(9))
        return wet.with_dry_days(mapped(wet.observed, wet.past, wet.future, finer, "constant"))

    return correct


def empirical(
    data: Aligned,
    *,
    quantile_step: float = 0.01,
    interpolation: str = "linear",
    tails: TailChoice = "constant",
    window: Window = "month",
    wet_day_correction: bool = True,
) -> Field:
    """(12.8) of Maraun and Widmann (2018): each value becomes the observed one of the same rank in training."""
    return data.corrected(_through_quantiles(quantile_step, interpolation, tails, wet_day_correction), window)


def detrended(
    data: Aligned,
    *,
    quantile_step: float = 0.01,
    interpolation: str = "linear",
    tails: TailChoice = "constant",
    wet_day_correction: bool = True,
) -> Field:
    """Cannon et al. (2015): the change in the monthly mean is taken out before the mapping and put back after it."""
    mapped = _through_quantiles(quantile_step, interpolation, tails, wet_day_correction)

    def correct(month: Samples) -> np.ndarray:
        before, after = mean(month.past), mean(month.future)
        if month.rain:
            ratio = month.factor(after, before)
            return ratio * mapped(replace(month, future=quotient(month.future, ratio, 0)))
        change = (after - before).astype(np.float32)
        return change + mapped(replace(month, future=month.future - change))

    return data.corrected(correct)


def _gamma_quantiles(amounts: np.ndarray, levels: np.ndarray) -> np.ndarray:
    shape = gamma_shape(amounts)
    return gammaincinv(shape, levels) * mean(amounts) / shape


def parametric(data: Aligned, *, wet_day_correction: bool = True) -> Field:
    """Between two normal distributions, or two gamma distributions of wet-day amounts (Piani et al. 2010)."""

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

    return data.corrected(gamma if data.observed.variable == "precipitation" else stretched)


def quantile_delta(data: Aligned, *, wet_day_correction: bool, rain_change: str) -> Field:
    """Cannon et al. (2015): the observed quantile of each value's own rank, with the model's change in it."""

    def correct(month: Samples) -> np.ndarray:
        observed, past, future = month.observed, month.past, month.future
        if not month.rain:
            return delta_map(future, np.sort(observed, axis=1), np.sort(past, axis=1))
        if wet_day_correction:
            threshold = wet_threshold(observed, past)
            past, future = past * (past >= threshold), future * (future >= threshold)
        observed, past, future = (without_zeros(part, TRACE, month.ties) for part in (observed, past, future))
        trace = WET if rain_change == "relative" else 0.0
        amounts = delta_map(future, np.sort(observed, axis=1), np.sort(past, axis=1), trace=trace)
        return amounts * (amounts >= WET)

    return data.corrected(correct)
