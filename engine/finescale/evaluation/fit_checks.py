"""Fitted curves and quantiles beside those of the training data, for checking a weather generator's fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from finescale.common.blocks import map_blocks
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.dependence import autocorrelation
from finescale.evaluation.pairing import sample_cells
from finescale.stats.amounts import Amounts
from finescale.stats.covariance import Covariance
from finescale.stats.moments import MomentFit
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import EVERY_DAY, day_blocks
from finescale.stats.split_normal import SplitNormal
from finescale.stats.variogram_fit import VariogramFit

BOX_LEVELS = np.array([0.01, 0.25, 0.5, 0.75, 0.99])
_YEAR = Days.of_years([0])


def mask_missing_months(daily: np.ndarray, days: Days) -> np.ndarray:
    """365 daily values, with NaN in the months that the data lack."""
    return np.where(np.isin(_YEAR.month, days.months), daily, np.nan)


def _by_calendar_day(values: np.ndarray, days: Days) -> np.ndarray:
    """The mean of (day, cell) values on each of the 365 days."""
    sums, counts = (
        np.bincount(days.day_of_year - 1, part.sum(axis=1), 365) for part in (np.nan_to_num(values), ~np.isnan(values))
    )
    return sums / np.where(counts > 0, counts, np.nan)


def _mid_period(predictor: LinearPredictor, days: Days) -> np.ndarray:
    """(365, cell), with the trend at its mean over `days`."""
    return predictor.at(Days(_YEAR.number + 365 * round(days.year.mean())), slice(None))


@dataclass(frozen=True, eq=False)
class AnnualCycle:
    """An observed and a fitted annual cycle: 365 daily values each, averaged over the cells."""

    observed: np.ndarray
    fitted: np.ndarray


def _cycle(values: np.ndarray, fitted: np.ndarray, days: Days) -> AnnualCycle:
    return AnnualCycle(_by_calendar_day(values, days), mask_missing_months(fitted, days))


def temperature_cycles(field: Field, fit: MomentFit) -> tuple[AnnualCycle, AnnualCycle]:
    """The annual cycles of the mean and of the standard deviation about the fitted mean, in °C."""
    days, moments = field.days, fit.moments

    def block(rows: slice) -> np.ndarray:
        values = field.values[rows]
        squares = (values - moments.mean.at(days, rows)) ** 2
        return np.column_stack([np.nanmean(values, axis=1), np.nanmean(squares, axis=1)])

    means, squares = np.concatenate(list(map_blocks(block, day_blocks(days, len(field.cells))))).T
    spread = np.sqrt((moments.sd(_YEAR, slice(None)) ** 2).mean(axis=1))
    return (
        _cycle(means[:, None], _mid_period(moments.mean, days).mean(axis=1), days),
        AnnualCycle(np.sqrt(_by_calendar_day(squares[:, None], days)), mask_missing_months(spread, days)),
    )


def rain_cycles(field: Field, occurrence: RainGlmFit, amount: RainGlmFit) -> tuple[AnnualCycle, AnnualCycle]:
    """The annual cycles of the share of wet days and of the mean amount on them, in mm."""
    values, days = sample_cells(field), field.days
    share, mean = ndtr(_mid_period(occurrence.predictor, days)), np.exp(_mid_period(amount.predictor, days))
    wet_mean = (share * mean).sum(axis=1) / np.maximum(share.sum(axis=1), 1e-12)
    amounts = np.where(values > 0, values, np.nan)
    return _cycle(np.sign(values), share.mean(axis=1), days), _cycle(amounts, wet_mean, days)


def fitted_wet_mean(days: Days, occurrence: RainGlmFit, amount: RainGlmFit) -> np.ndarray:
    """Each cell's fitted mean amount on wet days, in mm."""
    chosen = np.isin(_YEAR.month, days.months)
    share = ndtr(_mid_period(occurrence.predictor, days)[chosen])
    mean = np.exp(_mid_period(amount.predictor, days)[chosen])
    return (share * mean).sum(axis=0) / np.maximum(share.sum(axis=0), 1e-12)


def fitted_mean(days: Days, fit: MomentFit) -> np.ndarray:
    """Each cell's fitted mean over `days`."""
    return fit.moments.mean.level(days)


def amount_quantiles(field: Field, amount: RainGlmFit, distribution: Amounts) -> tuple[np.ndarray, np.ndarray]:
    """Observed and fitted quantiles of amount / fitted mean."""
    days, step = field.days, max(1, len(field.cells) // 200)
    blocks = day_blocks(days, len(field.cells))
    parts = [field.values[rows, ::step] / np.exp(amount.predictor.at(days, rows)[:, ::step]) for rows in blocks]
    ratios = np.concatenate(parts)
    exceedance = np.geomspace(0.9, 0.001, 40)
    return np.quantile(ratios[ratios > 0], 1 - exceedance), distribution.exceeded(exceedance)


def residual_boxes(areal: np.ndarray, days: Days) -> tuple[np.ndarray, np.ndarray]:
    """The middle day of each ten-day stretch with data, and the areal residual's (level, stretch) quantiles in it."""
    stretch = np.minimum((days.day_of_year - 1) // 10, 35)
    present = np.unique(stretch)
    return present * 10 + 5.5, np.transpose([np.quantile(areal[stretch == one], BOX_LEVELS) for one in present])


def marginal_quantiles(marginal: SplitNormal, days: Days) -> np.ndarray:
    """The split normal's quantiles at `BOX_LEVELS` as (level, 365); NaN in the months that `days` lack."""
    curves = [marginal.from_normal(np.full(365, score), EVERY_DAY) for score in ndtri(BOX_LEVELS)]
    return mask_missing_months(np.array(curves), days)


def score_autocorrelation(scores: np.ndarray, days: Days) -> np.ndarray:
    """The autocorrelation of a (day,) series of normal scores, from lag 0."""
    return autocorrelation(scores[:, None], days)[:, 0]


def fitted_curves(fit: VariogramFit, months: tuple[int, ...], longest: float) -> tuple[np.ndarray, np.ndarray]:
    """Distances, and the lowest, mean and highest daily semivariance in the months, over all directions."""
    distance, daily = np.linspace(longest / 100, longest, 60), fit.daily
    angle = np.linspace(0, np.pi, 6 if daily.shape.ratio != 1 else 1, endpoint=False)
    stretches = np.hypot(*daily.shape.isotropic(np.column_stack([np.cos(angle), np.sin(angle)])).T)
    days = np.flatnonzero(np.isin(_YEAR.month, months))[::3]
    some = Covariance(daily.shape, daily.nugget[days], daily.sill[days], daily.range[days])
    curves = np.mean([some.semivariance(distance * stretch) for stretch in stretches], axis=0)
    return distance, np.array([curves.min(axis=0), curves.mean(axis=0), curves.max(axis=0)])
