"""The correlation in time and space of the latent field that decides where it rains (Yuan et al. 2021, section 3.2)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from finescale.common.blocks import map_blocks
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.data.field import Field
from finescale.methods.precipitation.latent_field import LARGEST_PERSISTENCE
from finescale.methods.space import lag_edges
from finescale.stats import latent
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.residuals import yearly_excess
from finescale.stats.seasons import day_blocks, smooth_months
from finescale.stats.variogram import Semivariogram, daily_mean, diameter

_ESTIMATORS = {
    "kendall": latent.from_kendall,
    "censored": latent.censored,
    "matched": latent.matched,
    "tetrachoric": latent.of_rain_days,
}


@dataclass(frozen=True, eq=False)
class Persistence:
    """The lag-1 correlation ρ of the latent Gaussian field (eq. 11): (12,) as estimated, and (365,) smoothed."""

    monthly: np.ndarray
    daily: np.ndarray


def fit_persistence(field: Field, *, censored: bool) -> Persistence:
    """Estimate the latent field's lag-1 correlation, as sin(πτ/2) from Kendall's τ or, if `censored`, tetrachoric.

    When censored, only wet or dry counts: amounts persist less than occurrence and would shorten the spells.
    """
    with activity("Fitting the persistence"):
        monthly = latent.lag_one(field.values, field.days, latent.tetrachoric if censored else latent.kendall_tau)
    if np.isnan(monthly).all():
        notify("latent_correlation", "No month has both wet and dry days, so the days are taken to be independent.")
        return Persistence(monthly, np.zeros(365))
    daily = smooth_months(monthly)
    if not censored:
        monthly, daily = np.sin(np.pi / 2 * monthly), np.sin(np.pi / 2 * daily)
    return Persistence(monthly, np.clip(daily, -LARGEST_PERSISTENCE, LARGEST_PERSISTENCE))


def estimate_correlogram(field: Field, kind: str) -> Semivariogram | None:
    """The latent field's monthly semivariogram, one less its correlation; None for a lone cell.

    `kind` is a value of the option `latent_correlation`.
    """
    if len(field.cells) == 1:
        return None
    with activity("Estimating the correlation"):
        positions, edges = field.cells.positions, lag_edges(field.cells)
        if kind == "tetrachoric":
            # Out to the farthest pair, which decides how often it is dry everywhere, with narrow classes close by.
            edges = 1.0001 * diameter(positions) * np.linspace(0, 1, 19) ** 2
        return latent.correlogram(field.values, field.days, positions, edges, _ESTIMATORS[kind])


def fit_yearly_share(field: Field, occurrence: RainGlmFit, persistence: Persistence) -> float:
    """The share of the latent variance, at most 0.3, that lies between years and that daily persistence misses.

    It comes from the areal share of wet cells, to first order a multiple of the latent field's areal mean.
    """
    days, sample = field.days, slice(None, None, max(1, len(field.cells) // 200))
    predictor = replace(occurrence.predictor, by_cell=occurrence.predictor.by_cell[:, sample])

    def anomaly(rows: slice) -> np.ndarray:
        return daily_mean(np.sign(field.values[rows, sample]) - ndtr(predictor.at(days, rows)))

    series = np.nan_to_num(np.concatenate(list(map_blocks(anomaly, day_blocks(days, len(field.cells))))))
    rho = max(float(persistence.daily[days.day_of_year - 1].mean()), 0.05)
    latent_variance = max(float(np.mean((series[1:] * series[:-1])[days.follows[1:]])) / rho, 1e-9)
    autocovariance = np.append(series.var(), latent_variance * rho ** np.arange(1, 365))
    return min(yearly_excess(series, days, autocovariance) / latent_variance, 0.3)
