"""The temperature generator's last stages: slow swings by season, net patterns, and each site's skewness and tails."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from finescale.common.progress import activity
from finescale.data.days import MONTH_OF_DAY, Days
from finescale.data.field import Field
from finescale.methods.temperature.weather import ResidualSampler
from finescale.stats import site_shapes, slow_swings
from finescale.stats.arma import Arma
from finescale.stats.moments import MomentFit
from finescale.stats.pattern_overlap import Overlap
from finescale.stats.residuals import Decomposition
from finescale.stats.seasons import EVERY_DAY, MID_MONTH

_IN_ONE_YEAR = np.array([5 / 9, *[1.0] * 10, 5 / 9])
"""How much of a shift for each calendar year is left in the variance of the three months around each month."""


def with_slow_swings(weather: ResidualSampler, days: Days, residuals: Decomposition, best: Arma) -> ResidualSampler:
    """Fit the gains that give the areal mean, each pattern and the local field their spread between years.

    The areal gain makes up what the `best` ARMA order leaves, whichever order is in use, so that it can't stand in for
    the daily memory that a poor order lacks. Parts that have no memory from day to day get no swings either.
    """
    shares, years = slow_swings.seasonal_shares(residuals.areal[:, None], days)
    shares = (shares - weather.yearly_share * _IN_ONE_YEAR) / (1 - weather.yearly_share)
    areal = slow_swings.fit_gain(shares, years, best.autocorrelation(slow_swings.LAGS))

    series = [*residuals.amplitudes.T[:, :, None], residuals.sample]
    persistence = np.vstack([weather.patterns.persistence, weather.persistence])
    gains = np.zeros_like(persistence)
    for part in np.flatnonzero(persistence.any(axis=1)):
        shares, years = slow_swings.seasonal_shares(series[part], days)
        gains[part], persistence[part] = slow_swings.fit_ar1_gain(shares, years, persistence[part])
    return replace(
        weather,
        swings=slow_swings.SlowSwings(areal, gains[:-1], gains[-1]),
        patterns=replace(weather.patterns, persistence=persistence[:-1]),
        persistence=persistence[-1],
    )


def with_net_patterns(weather: ResidualSampler, overlap: Overlap | None) -> ResidualSampler:
    """Leave each pattern the variance that the random field doesn't already have along it.

    Patterns last longer than the rest, so a persistent field also takes on their memory, by its share of each.
    """
    if overlap is None:
        return weather
    patterns, swings = weather.patterns, weather.swings
    net = replace(weather, patterns=replace(patterns, sd=patterns.sd * np.sqrt(1 - overlap.share)))
    if not weather.persistence.any():
        return net
    taken = patterns.sd**2 * overlap.share
    shares = taken / np.maximum(weather.space.centred_variance.mean(axis=1), taken.sum(axis=0) + 1e-12)

    def mixed(of_field: np.ndarray, of_patterns: np.ndarray) -> np.ndarray:
        return of_field + np.sum(shares * (of_patterns - of_field), axis=0)

    swings = swings and replace(swings, local=mixed(swings.local, swings.patterns))
    return replace(net, persistence=mixed(weather.persistence, patterns.persistence), swings=swings)


def histograms(field: Field, fit: MomentFit) -> np.ndarray:
    """(12, cell, bin): the distribution of the observed Z = (X − μ) / σ in each month and cell."""
    with activity("Counting each cell's tails"):
        standardized = fit.moments.standardizer(field.values, field.days)
        return site_shapes.monthly_histograms(standardized, field.days, len(field.cells))


def with_site_shapes(weather: ResidualSampler, days: Days, counts: np.ndarray) -> ResidualSampler:
    """Fit the mapping from each cell's distribution under `weather` to the shape in the observed `histograms`."""
    areal = {}
    for month in days.months:
        calendar = EVERY_DAY[month == MONTH_OF_DAY][2::5]
        ends = weather.marginal.from_normal(np.array([[-6.0], [6.0]]), calendar)
        values = np.linspace(ends.min(), ends.max(), 400)
        areal[month - 1] = values, ndtr(weather.marginal.to_normal(values[:, None], calendar)).mean(axis=1)
    loading, local = weather.given_areal(MID_MONTH.astype(int))
    with activity("Fitting each cell's tails"):
        return replace(weather, shapes=site_shapes.fit_site_shapes(counts, areal, loading, local))
