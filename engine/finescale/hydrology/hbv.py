"""An HBV-type model: degree-day snow in each band, then one soil store, two reservoirs and a triangular delay."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import ndtri

from finescale.data.days import Days
from finescale.hydrology.bands import BANDS, BandWeather

_WARM_UP_ROUNDS = 3
_LONGEST_DELAY = 7
_DEEPEST_SNOW = 5000.0
"""In mm. More drains to the lower reservoir, as from a glacier; or a cold band would pile up snow without end."""


class HbvParameters(NamedTuple):
    """The defaults are typical values. The names in capitals are those of HBV-light."""

    precipitation_factor: float = 1.0
    """Corrects all precipitation, for gauges that catch too little or a catchment that leaks."""
    snowfall_factor: float = 1.0
    """SFCF: corrects snowfall further."""
    threshold_temperature: float = 0.0
    """TT, °C: snow melts above it, and half of the precipitation is snow at it."""
    melt_factor: float = 3.5
    """CFMAX, mm/day for each °C."""
    evaporation_factor: float = 0.2
    """Potential evaporation, in mm/day for each °C above zero."""
    field_capacity: float = 200.0
    """FC, mm."""
    recharge_exponent: float = 2.0
    """BETA: the share (soil / FC)^BETA of rain and melt passes the soil."""
    percolation: float = 1.5
    """PERC, mm/day from the upper reservoir to the lower."""
    quick_threshold: float = 25.0
    """UZL, mm in the upper reservoir above which quick flow begins."""
    quick_recession: float = 0.25
    """K0, per day."""
    upper_recession: float = 0.1
    """K1, per day."""
    lower_recession: float = 0.03
    """K2, per day."""
    delay: float = 2.5
    """MAXBAS, days: the base of the triangle over which runoff is spread."""
    temperature_spread: float = 1.5
    """°C: the standard deviation of temperature within a catchment that has only one band."""
    evaporation_limit: float = 0.7
    """LP: the share of FC below which evaporation falls short of the potential."""
    sleet_range: float = 2.0
    """°C over which snow turns to rain."""
    refreezing: float = 0.05
    """CFR, as a share of the melt factor."""
    water_holding: float = 0.1
    """CWH: the liquid water that snow holds, as a share of its own."""


@dataclass(frozen=True, eq=False)
class Flow:
    """A catchment's (day,) runoff in mm/day and snow in mm of water, over whole years and with NaN for gaps."""

    days: Days
    runoff: np.ndarray
    snow: np.ndarray

    @classmethod
    def chained(cls, flows: Iterable["Flow"]) -> "Flow":
        """Realizations end to end."""
        days, runoff, snow = zip(*((flow.days.number, flow.runoff, flow.snow) for flow in flows), strict=True)
        return cls(Days(np.concatenate(days)), np.concatenate(runoff), np.concatenate(snow))

    def in_years(self, years: Iterable[int]) -> "Flow":
        chosen = np.isin(self.days.year, list(years))
        return Flow(self.days[chosen], self.runoff[chosen], self.snow[chosen])


@njit(nogil=True, cache=True, inline="always")
def _snow_step(
    ice: float, liquid: float, temperature: float, precipitation: float, given: HbvParameters
) -> tuple[float, float, float]:
    """One day of a snowpack: its new ice and liquid water, and what runs out of it; all in mm."""
    warmth = temperature - given.threshold_temperature
    frozen = min(max(0.5 - warmth / given.sleet_range, 0.0), 1.0)
    ice += precipitation * given.precipitation_factor * frozen * given.snowfall_factor
    liquid += precipitation * given.precipitation_factor * (1 - frozen)
    if warmth > 0:
        melt = min(given.melt_factor * warmth, ice)
    else:
        melt = -min(-given.refreezing * given.melt_factor * warmth, liquid)
    ice, liquid = ice - melt, liquid + melt
    released = max(liquid - given.water_holding * ice, 0.0)
    return ice, liquid - released, released


@njit(nogil=True, cache=True)
def _steps(
    temperature: np.ndarray, precipitation: np.ndarray, shares: np.ndarray, given: HbvParameters,
    delay_weights: np.ndarray, snowpack: np.ndarray, stores: np.ndarray, on_the_way: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Runoff, snow and evaporation, shape (3, day). The last three arguments are the state, and are moved on."""
    result = np.empty((3, len(temperature)))
    soil, upper, lower = stores
    for day in range(len(temperature)):
        water = potential = snow = 0.0
        for band, share in enumerate(shares):
            warmth = temperature[day, band]
            ice, liquid, released = _snow_step(
                snowpack[0, band], snowpack[1, band], warmth, precipitation[day, band], given
            )
            if ice > _DEEPEST_SNOW:
                lower += share * (ice - _DEEPEST_SNOW)
                ice = _DEEPEST_SNOW
            snowpack[0, band], snowpack[1, band] = ice, liquid
            water += share * released
            snow += share * (ice + liquid)
            potential += share * given.evaporation_factor * max(warmth, 0.0)

        wetness = soil / given.field_capacity
        evaporation = min(potential * min(wetness / given.evaporation_limit, 1.0), soil)
        recharge = water * wetness**given.recharge_exponent if water > 0 else 0.0
        soil += water - recharge - evaporation
        overflow = max(soil - given.field_capacity, 0.0)
        soil = max(soil - overflow, 0.0)

        upper += recharge + overflow
        percolation = min(given.percolation, upper)
        upper, lower = upper - percolation, lower + percolation
        fast = given.quick_recession * max(upper - given.quick_threshold, 0.0) + given.upper_recession * upper
        slow = given.lower_recession * lower
        upper, lower = upper - fast, lower - slow

        for lag in range(_LONGEST_DELAY):
            on_the_way[lag] = on_the_way[lag + 1] + delay_weights[lag] * (fast + slow)
        result[0, day], result[1, day], result[2, day] = on_the_way[0], snow, evaporation
    stores[0], stores[1], stores[2] = soil, upper, lower
    return result


class HbvModel:
    """The model with its stores. Each call of `advance` goes on from where the last one ended."""

    def __init__(self, parameters: HbvParameters, shares: np.ndarray) -> None:
        self.parameters = HbvParameters(*map(float, parameters))
        self._offsets = None
        if len(shares) == 1:  # or all of its snow would melt on the same days
            self._offsets = parameters.temperature_spread * ndtri((np.arange(BANDS) + 0.5) / BANDS)
            shares = np.full(BANDS, 1 / BANDS)
        self._shares = shares
        passed = np.minimum(np.arange(_LONGEST_DELAY + 1) / parameters.delay, 1)
        self._delay_weights = np.diff(np.where(passed < 0.5, 2 * passed**2, 1 - 2 * (1 - passed) ** 2))
        self._snowpack = np.zeros((2, len(shares)))
        self._stores = np.array([parameters.field_capacity / 2, 0.0, 0.0])
        self._on_the_way = np.zeros(_LONGEST_DELAY + 1)

    @property
    def stored_water(self) -> float:
        """All the water in the catchment, in mm."""
        return float(self._snowpack.sum(axis=0) @ self._shares + self._stores.sum() + self._on_the_way[1:].sum())

    def advance(self, temperature: np.ndarray, precipitation: np.ndarray) -> np.ndarray:
        """From (day, band) weather in °C and mm/day: runoff, snow and evaporation, with shape (3, day)."""
        if self._offsets is not None:
            temperature, precipitation = temperature + self._offsets, np.repeat(precipitation, BANDS, axis=1)
        weather = np.ascontiguousarray(temperature, float), np.ascontiguousarray(precipitation, float)
        state = self._snowpack, self._stores, self._on_the_way
        return _steps(*weather, self._shares, self.parameters, self._delay_weights, *state)

    def warm_up(self, temperature: np.ndarray, precipitation: np.ndarray) -> None:
        """Fill the stores by running through the first year a few times, so that no year has to be thrown away."""
        for _ in range(_WARM_UP_ROUNDS):
            self.advance(temperature[:365], precipitation[:365])


def flows(realizations: Iterable[BandWeather], shares: np.ndarray, parameters: HbvParameters) -> Iterator[Flow]:
    """The flow of each realization, which begins with the snow and water that the one before it left."""
    model = HbvModel(parameters, shares)
    for number, weather in enumerate(realizations):
        forcing = weather.temperature, weather.precipitation
        if number == 0:
            model.warm_up(*forcing)
        runoff, snow, _ = np.where(weather.known, model.advance(*forcing), np.nan).astype(np.float32)
        yield Flow(weather.days, runoff, snow)


@njit(nogil=True, cache=True)
def deepest_snow(
    temperature: np.ndarray, precipitation: np.ndarray, given: HbvParameters, snowpack: np.ndarray
) -> np.ndarray:
    """Each cell's most snow, in mm, under (day, cell) weather. The (2, cell) ice and water of `snowpack` move on."""
    deepest = np.zeros(temperature.shape[1])
    for day in range(len(temperature)):
        for cell in range(len(deepest)):
            if not np.isnan(temperature[day, cell] + precipitation[day, cell]):
                ice, liquid, _ = _snow_step(
                    snowpack[0, cell], snowpack[1, cell], temperature[day, cell], precipitation[day, cell], given
                )
                snowpack[0, cell], snowpack[1, cell] = min(ice, _DEEPEST_SNOW), liquid
                deepest[cell] = max(deepest[cell], ice + liquid)
    return deepest
