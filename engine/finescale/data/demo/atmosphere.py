"""The large-scale state of each day, from which temperature, precipitation and the predictors all follow."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from finescale.data.demo.noise import arma_noise, named_rng, waves
from finescale.data.demo.runs import WINTER, ClimateRun

_WAVES = 14


@dataclass(frozen=True)
class Atmosphere:
    """Standard normal daily series. All but `warmth` are independent of one another."""

    westerly: np.ndarray
    southerly: np.ndarray
    pressure: np.ndarray
    fronts: np.ndarray
    moisture: np.ndarray
    stability: np.ndarray
    warmth: np.ndarray
    """Of the air mass: mild with westerlies in winter, warm under high pressure in summer."""
    warmth_waves: np.ndarray
    """(day, wave) weights of `wave_patterns`."""
    front_waves: np.ndarray


def wave_patterns(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """(wave, cell) patterns of the size of air masses and depressions."""
    return waves(named_rng("waves"), east, north, _WAVES, shortest=170)


def decadal_mean(series: np.ndarray) -> np.ndarray:
    """A daily series of whole years, averaged over the weeks around each date and the decade around each year."""
    years = series.reshape(-1, 365)
    return gaussian_filter1d(gaussian_filter1d(years, 4, axis=0), 9, axis=1, mode="wrap").ravel()


def without_decadal_swings(series: np.ndarray) -> np.ndarray:
    """Take out the chance swings between decades, in mean and spread, so that the change signal is the only change."""
    for _ in range(2):
        series = series - decadal_mean(series)
    return series / np.sqrt(decadal_mean(series**2))


@cache
def atmosphere(run: ClimateRun) -> Atmosphere:
    """The large-scale state on every day of a run; the same each time."""
    days = run.days
    rng = named_rng("atmosphere", run.name)

    def series(memory: float, carry: float, slow: float) -> np.ndarray:
        """Weather of a few days, and a share `slow` of regimes that last for months."""
        quick, lasting = arma_noise(rng, (len(days),), memory, carry), arma_noise(rng, (len(days),), 0.985)
        return without_decadal_swings(np.sqrt(1 - slow) * quick + np.sqrt(slow) * lasting)

    westerly, southerly, pressure = series(0.68, 0.3, 0.12), series(0.55, 0.3, 0.05), series(0.72, 0.3, 0.06)
    winter = WINTER[days.day_of_year - 1]
    shares = np.array([0.05 + 0.52 * winter, np.full(len(days), 0.25), 0.07 - 0.27 * winter])
    own = np.sqrt(1 - (shares**2).sum(axis=0)) * series(0.74, 0.5, 0.12)
    return Atmosphere(
        westerly,
        southerly,
        pressure,
        fronts=series(0.15, 0.15, 0.02),
        moisture=series(0.3, 0, 0.03),
        stability=series(0.55, 0.2, 0.05),
        warmth=without_decadal_swings(own + (shares * [westerly, southerly, pressure]).sum(axis=0)),
        warmth_waves=arma_noise(rng, (2 * _WAVES, len(days)), 0.68, 0.3).T,
        front_waves=arma_noise(rng, (2 * _WAVES, len(days)), 0.2).T,
    )
