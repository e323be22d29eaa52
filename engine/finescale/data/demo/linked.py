"""Synthetic temperature for studies of several variables: the clouds that bring the rain also act on it."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import expit

from finescale.data.demo.atmosphere import Atmosphere, atmosphere, wave_patterns, without_decadal_swings
from finescale.data.demo.landscape import Landscape
from finescale.data.demo.noise import NoiseTextures, arma_noise, named_rng, texture
from finescale.data.demo.precipitation import SyntheticPrecipitation
from finescale.data.demo.runs import OBSERVED, ClimateRun, to_daily
from finescale.data.demo.source import SumOfProducts, SurfaceWeather
from finescale.data.demo.temperature import SyntheticTemperature
from finescale.data.quantities import Quantity

# By month, how much cloud warms the air, fitted to Gaulfoss: it is a blanket in winter and a shade in summer.
_CLOUD_WARMING = (0.33, 0.29, 0.14, -0.08, -0.25, -0.32, -0.35, -0.29, -0.08, 0.1, 0.29, 0.33)
_IN_MODELS = 0.4
"""The climate models have only this share of it, which is a bias that no correction of one variable mends."""
_CLEAR_RANGE = (8, 9.5, 11.5, 12.5, 14.5, 15, 14.5, 14, 12, 9.5, 8, 7.5)
"""°C from minimum to maximum, inland under a clear sky."""
_GAULFOSS = np.array([104.0]), np.array([75.0])


@cache
def clouded_atmosphere(run: ClimateRun) -> Atmosphere:
    """A run's atmosphere, whose warmth also remembers how much radiation the last days' clouds let in or out."""
    from scipy.signal import lfilter  # slow to import

    air = atmosphere(run)
    depression = air.front_waves @ wave_patterns(*_GAULFOSS)[:, 0]
    lift = 0.15 * air.westerly - 0.42 * air.pressure + 0.55 * air.fronts + 0.45 * depression
    heat = without_decadal_swings(lfilter([1], [1, -0.62], expit(3 * lift + 0.8)))
    weight = to_daily(_CLOUD_WARMING, run.days) * (1 if run is OBSERVED else _IN_MODELS)
    return replace(air, warmth=without_decadal_swings(np.sqrt(1 - weight**2) * air.warmth + weight * heat))


class LinkedTemperature(SyntheticTemperature):
    """Daily mean temperature in °C, in which wet days are mild in winter and cool in summer."""

    def _air(self) -> Atmosphere:
        return clouded_atmosphere(self._run)


class DailyExtreme(SurfaceWeather):
    """The day's minimum or maximum in °C. The sun and a passing air mass widen the range; cloud and wind narrow it."""

    variable = "temperature"

    def __init__(
        self,
        run: ClimateRun,
        land: Landscape,
        quantity: Quantity,
        mean: LinkedTemperature,
        rain: SyntheticPrecipitation,
    ) -> None:
        super().__init__(run, land)
        self._quantity, self._mean, self._rain = quantity, mean, rain

    @property
    def quantity(self) -> Quantity:
        return self._quantity

    def _prepare(self) -> None:
        run, land, air = self._run, self._land, clouded_atmosphere(self._run)
        self._mean.prepare()
        self._rain.prepare()
        rng = named_rng("range", run.name)
        calm = np.exp(-0.04 * ((air.westerly + 0.8) ** 2 + air.southerly**2) + 0.1)
        clear = to_daily(_CLEAR_RANGE, self.days) * calm * np.exp(0.14 * arma_noise(rng, (len(self.days),), 0.45))
        self._clear = SumOfProducts([(clear, 0.55 + 0.45 * land.inland)])
        self._passing = np.abs(np.gradient(air.warmth)).astype(np.float32) * 2
        self._haze = NoiseTextures([texture(rng, 4 if land.fine else 25, 120, 1.7)], land.east, land.north)
        self._haze_draws = self._haze.draws(rng, len(self.days))
        # The mean lies nearer to the maximum on some days, and to the minimum on others.
        above = expit(0.3 * arma_noise(rng, (len(self.days),), 0.2))
        self._share = (above if self._quantity.daily_statistic == "maximum" else above - 1).astype(np.float32)

    def _values(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        lift = self._rain.lift(index, rows) + 0.25 * self._haze.read(self._haze_draws[rows], index)
        sunshine = 0.62 - 0.3 * np.tanh(lift)
        span = self._clear.read(index, rows) * sunshine + self._passing[rows, None]
        return self._mean._values(index, rows) + self._share[rows, None] * span
