"""Day terms from outside the precipitation generator, and what they change in its fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from finescale.data.days import Days
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import EVERY_DAY, harmonic_terms, month_means, smooth_months


@dataclass(frozen=True, eq=False)
class DayOffsets:
    """Two (day,) terms that all cells share: one is added to the probit of a wet day, and one to the log mean amount.

    They carry what rain owes to something outside the generator, such as the day's temperature. The fit takes those of
    the training days and adjusts the regressions to them, so they need no centring.
    """

    occurrence: np.ndarray
    log_mean: np.ndarray

    def occurrence_covariance(self, days: Days, lag: int) -> np.ndarray:
        """The occurrence term's autocovariance in each of the 12 months, at a lag of 0 or 1 day; 0 without data."""
        centred = self.occurrence - month_means(self.occurrence, days.month)[days.month - 1]
        rows = np.flatnonzero(days.follows) if lag else np.arange(len(days))
        return np.nan_to_num(month_means(centred[rows] * centred[rows - lag], days.month[rows]))


def _chance(occurrence: LinearPredictor, days: Days, offset: np.ndarray | float) -> np.ndarray:
    """The (day,) chance of a wet day, as a mean over up to 100 cells."""
    some = occurrence.at_cells(np.arange(0, occurrence.by_cell.shape[1], 1 + occurrence.by_cell.shape[1] // 100))
    return ndtr(some.at(days, slice(None)) + np.reshape(offset, (-1, 1))).mean(axis=1)


def occurrence_beside(fit: RainGlmFit, days: Days, offsets: DayOffsets) -> RainGlmFit:
    """The regression of occurrence that keeps its seasonal wet shares once the offset is added.

    A normal term of variance v flattens a probit by √(1 + v), which is undone. Newton's method on the area's wet share
    then removes what the term's mean and skewness add.
    """
    predictor, variance = fit.predictor, offsets.occurrence_covariance(days, 0)
    scale = np.sqrt(1 + smooth_months(np.where(np.isin(np.arange(1, 13), days.months), variance, np.nan)))
    present = np.unique(days.day_of_year) - 1
    year_terms, terms = (
        harmonic_terms(EVERY_DAY[present], predictor.harmonics),
        harmonic_terms(days.day_of_year, predictor.harmonics),
    )
    rescaling = np.linalg.lstsq(year_terms, scale[present, None] * year_terms, rcond=None)[0]
    wanted = _chance(predictor, days, 0.0)
    predictor = replace(predictor, by_cell=rescaling @ predictor.by_cell, trend=predictor.trend * scale[present].mean())
    for _ in range(4):
        chance = _chance(predictor, days, offsets.occurrence)
        slope = (_chance(predictor, days, offsets.occurrence + 0.01) - chance) / 0.01
        step = np.linalg.solve(terms.T * slope @ terms + np.eye(terms.shape[1]), terms.T @ (wanted - chance))
        predictor = replace(predictor, by_cell=predictor.by_cell + step[:, None])
    return replace(fit, predictor=predictor)


def amount_beside(fit: RainGlmFit, occurrence: RainGlmFit, days: Days, offsets: DayOffsets) -> RainGlmFit:
    """The regression of amounts that keeps its seasonal wet-day means once the offset is added."""
    terms = harmonic_terms(days.day_of_year, fit.predictor.harmonics)
    chance, shift = _chance(occurrence.predictor, days, offsets.occurrence), np.zeros(terms.shape[1])
    for _ in range(6):
        weights = chance * np.exp(offsets.log_mean + terms @ shift)
        shift += np.linalg.solve(terms.T * weights @ terms + np.eye(len(shift)), terms.T @ (chance - weights))
    return replace(fit, predictor=replace(fit.predictor, by_cell=fit.predictor.by_cell + shift[:, None]))
