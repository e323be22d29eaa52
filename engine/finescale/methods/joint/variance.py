"""The spread that the link's rest needs if temperature is not to vary too much beside simulated rain.

The link's mean m explains some share of the variance in the record, and a somewhat other share when it is run on the
generator's rain. Left alone, winters would swing too widely, and too much of their rain would fall below freezing.
"""

from dataclasses import replace

import numpy as np

from finescale.data.days import MONTH_OF_DAY, Days
from finescale.methods.joint.regions import Regions
from finescale.methods.temperature.generator import TemperatureGenerator
from finescale.stats.seasons import EVERY_DAY, harmonic_terms, season_of

_LEAST_RATIO = 2 / 3


def seasonal_variances(values: np.ndarray, days: Days, regions: Regions) -> np.ndarray:
    """The (season, region) variance of (day, cell) values in a cell; NaN where there are none."""
    found, season = np.full((4, len(regions)), np.nan), season_of(days.month)
    for one in np.unique(season):
        found[one] = regions.means(np.ma.masked_invalid(values[season == one]).var(axis=0).filled(np.nan)[None])[0]
    return found


def rest_ratio(total: np.ndarray, observed_mean: np.ndarray, simulated_mean: np.ndarray) -> np.ndarray:
    """The factor on the rest's variance, from the variance of the whole and that of m with each kind of rain.

    It is at most 1: making up for a smooth m with more of the rough rest would spoil the maps.
    """
    ratio = 1 + (observed_mean - simulated_mean) / np.maximum(total - observed_mean, 0.05)
    return np.clip(np.nan_to_num(ratio, nan=1.0), _LEAST_RATIO, 1)


def rescaled(rest: TemperatureGenerator, ratio: np.ndarray, regions: Regions) -> TemperatureGenerator:
    """The generator of the rest with its variance times a (season, region) `ratio`, smoothed over the year."""
    log_sd = rest.climate.log_sd
    daily = np.log(ratio)[season_of(MONTH_OF_DAY)] / 2
    coefficients = np.linalg.lstsq(harmonic_terms(EVERY_DAY, min(log_sd.harmonics, 2)), daily)[0]
    by_cell = log_sd.by_cell.copy()
    by_cell[: len(coefficients)] += regions.to_cells(coefficients)
    return replace(rest, climate=replace(rest.climate, log_sd=replace(log_sd, by_cell=by_cell)))
