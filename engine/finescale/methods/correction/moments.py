"""Corrections of the mean and the spread, by cell and month (Maraun and Widmann 2018, sections 12.4.1 to 12.4.3).

In the formulas y is observed, x is the model in the training years and f the model in the target years.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from finescale.common.blocks import slices
from finescale.common.storage import allocate
from finescale.data.field import WET, Field
from finescale.methods.change.seasons import monthly_means, period_means
from finescale.methods.change.years import is_long
from finescale.methods.correction.cellwise import CorrectionInputs, Samples, bounded_factor
from finescale.methods.correction.course import course_of
from finescale.methods.correction.record import fill_gaps, repeated_over
from finescale.methods.correction.wet_days import wet_days
from finescale.stats.samples import anomalies, matching_power, mean, quotient, sd


def _without_trend(observed: Field) -> Field:
    """Temperatures less the area's straight-line trend, which would drop back each time that the years start again."""
    areal = np.concatenate(
        [observed.values[rows].mean(axis=1, keepdims=True) for rows in slices(*observed.values.shape)]
    )
    years, means, counts = monthly_means((replace(observed, values=areal, cells=observed.cells[:1]),))
    anomaly = areal[:, 0] - period_means(means, counts)[observed.days.month - 1, 0]
    since = observed.days.year - years.mean()
    drift = (since * (since @ anomaly) / max(since @ since, 1)).astype(np.float32)
    values = allocate(*observed.values.shape)
    for rows in slices(*values.shape):
        values[rows] = observed.values[rows] - drift[rows, None]
    return replace(observed, values=values)


def delta_change(data: CorrectionInputs) -> Field:
    """The observed days, moved by the model's change in the monthly mean (the book's eqs. 12.2 and 12.3).

    That is y + mean(f) − mean(x), or y · mean(f) / mean(x) for precipitation. A target of another length than the
    training uses some years twice or not at all. The mean is set to that of all the observed years, so that the choice
    of years adds nothing to the change. In a long target the change follows the model's smoothed path.
    """

    def changed_mean(month: Samples) -> list[np.ndarray]:
        level, before, after = mean(month.observed), mean(month.past), mean(month.future)
        return [level * month.factor(after, before) if month.intermittent else level + after - before]

    (wanted,) = data.monthly(changed_mean)
    observed = fill_gaps(data.observed, everywhere=True)
    if is_long(observed.days, data.future.days) and not observed.quantity.intermittent:
        observed = _without_trend(observed)
    result = repeated_over(observed, data.future.days)
    for month in result.days.months:
        rows = np.flatnonzero(result.days.month == month)
        for cells in slices(len(result.cells), len(rows)):
            values, level = result.values[rows, cells], wanted[month - 1, cells]
            present = values.mean(axis=0, dtype=float)
            if result.quantity.intermittent:
                result.values[rows, cells] = values * bounded_factor(level, present)
            else:
                result.values[rows, cells] = values + (level - present)
    if course := course_of(data):
        for block in slices(*result.values.shape):
            result.values[block] = course.applied(result.values[block], result.days[block], slice(None))
    return result


def additive(data: CorrectionInputs) -> Field:
    """The model less its monthly bias: f + mean(y) − mean(x) (Maraun and Widmann 2018, eq. 12.4)."""
    return data.corrected(lambda month: month.future + (mean(month.observed) - mean(month.past)).astype(np.float32))


def scaling(data: CorrectionInputs) -> Field:
    """The model scaled to the observed mean: f · mean(y) / mean(x).

    Maraun and Widmann (2018), eq. 12.5, which prints the fraction upside down.
    """
    return data.corrected(lambda month: month.future * month.factor(mean(month.observed), mean(month.past)))


def rescaled(month: Samples, *, bounded_tails: bool = False) -> np.ndarray:
    """One month's (cell, day) values mean(y) + (f − mean(x)) · sd(y) / sd(x) (Maraun and Widmann 2018, eq. 12.6).

    This is also quantile mapping between two normal distributions. With `bounded_tails`, the part of f that lies
    beyond the model's training range isn't stretched.
    """
    factor = month.factor(sd(month.observed), sd(month.past))
    values = mean(month.observed) + (month.future - mean(month.past)) * factor
    if bounded_tails:
        within = np.clip(month.future, month.past.min(axis=1, keepdims=True), month.past.max(axis=1, keepdims=True))
        values -= (month.future - within) * np.maximum(factor - 1, 0)
    return values


def variance(data: CorrectionInputs, *, bounded_tails: bool = False) -> Field:
    """Give the model the observed monthly mean and spread (Maraun and Widmann 2018, eq. 12.6).

    The model's change in the mean is scaled too, by sd(y) / sd(x).
    """
    return data.corrected(partial(rescaled, bounded_tails=bounded_tails))


def detrended_variance(data: CorrectionInputs) -> Field:
    """Correct the mean and spread but keep the model's mean change (Maraun and Widmann 2018, eq. 12.7).

    The result is mean(y) + mean(f) − mean(x) + (f − mean(f)) · sd(y) / sd(x).
    """

    def correct(month: Samples) -> np.ndarray:
        level = mean(month.observed) + mean(month.future) - mean(month.past)
        return level + anomalies(month.future) * month.factor(sd(month.observed), sd(month.past))

    return data.corrected_in_windows(correct)


def local_intensity(data: CorrectionInputs, *, wet_day_correction: bool) -> Field:
    """Local intensity scaling (Schmidli et al. 2006).

    A threshold on the model sets how often it rains, and a factor on the excess over it sets how much.
    """

    def correct(month: Samples) -> np.ndarray:
        wet = wet_days(month, wet_day_correction)
        scale = month.factor(mean(wet.observed) - WET, mean(wet.past) - wet.least)
        return wet.with_dry_days(WET + scale * (wet.future - wet.least))

    return data.corrected(correct)


def power_transform(data: CorrectionInputs) -> Field:
    """Leander and Buishand (2007): a·xᵇ, with b for the observed coefficient of variation and a for the mean.

    Above the model's wettest training day the curve goes on as a straight line, since a power would run away.
    """

    def correct(month: Samples) -> np.ndarray:
        top, level = month.past.max(axis=1, keepdims=True), mean(month.observed)
        past = quotient(np.maximum(month.past, 0), top, 0)
        power = matching_power(past, quotient(sd(month.observed), level, np.nan)).astype(np.float32)
        highest = quotient(level, mean(past**power), 0).astype(np.float32)
        within = highest * np.clip(quotient(month.future, top, 0), 0, 1) ** power
        return within + np.maximum(month.future - top, 0) * month.factor(np.maximum(highest, level), top)

    return data.corrected(correct)
