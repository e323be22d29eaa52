"""Synthetic daily temperature: a climate, skewed air masses, a changing lapse rate, cold pools and lasting patches."""

import numpy as np
from scipy.special import expit

from finescale.data.demo.atmosphere import Atmosphere, atmosphere, wave_patterns
from finescale.data.demo.noise import NoiseTextures, named_rng, texture
from finescale.data.demo.runs import MONTH_WEIGHTS, WINTER, ClimateRun, annual_cycle, mid_month, to_daily
from finescale.data.demo.source import SumOfProducts, SurfaceWeather

# By month, fitted to the nine catchments' monthly means: °C at sea level by the open sea, and what is added far inland
# and for each 100 km northward.
_COAST = (-0.4, -0.6, 0.7, 3.8, 8.3, 11.4, 13.4, 13.4, 9.8, 6.3, 2.0, 0.3)
_INLAND = (-5.3, -5.2, -2.8, -1.5, -0.5, 1.3, 1.6, 0.5, -0.5, -1.7, -2.9, -4.0)
_NORTHWARD = (-0.9, -1.1, -0.7, -0.6, -0.6, -0.2, 0.0, -0.1, 0.0, -0.2, -0.4, -0.4)
_LAPSE = (-4.6, -4.9, -5.6, -6.2, -6.4, -6.4, -6.1, -5.9, -5.7, -5.3, -4.9, -4.6)

_SPREAD = (5.8, 5.25, 3.9, 3.1, 3.25, 3.75, 3.2, 2.9, 2.6, 2.85, 3.9, 5.0)
_SKEW = (-0.62, -0.5, -0.55, -0.22, 0.3, 0.28, 0.24, 0.28, 0.1, -0.15, -0.7, -0.5)

# Patches: the days from one pattern to the next, and their size in °C.
_PATCHES = ((3, 0.45), (40, 0.25))


def air_mass(run: ClimateRun, air: Atmosphere) -> np.ndarray:
    """The daily anomaly inland, in °C, with a long cold tail in winter and a warm one in summer."""
    bounded = 4.4 * np.tanh(air.warmth / 4.2)
    bend = np.sqrt(0.45 + bounded**2)
    return to_daily(_SPREAD, run.days) * (bounded + to_daily(_SKEW, run.days) * (bend - bend.mean()))


def _inversion(air: Atmosphere, winter: np.ndarray) -> np.ndarray:
    """The °C by which a deep valley cools: much on cold, calm winter days, nothing in wind or in summer."""
    calm = np.exp(-((air.westerly + 0.8) ** 2 + air.southerly**2) / 3)
    return 10 * winter**2 * calm * expit(-2 * air.warmth + 0.6 * air.pressure + 0.6 * air.stability - 0.5)


class SyntheticTemperature(SurfaceWeather):
    """Daily mean temperature in °C: a sum of daily series times maps, plus patches that fade into one another."""

    variable = "temperature"

    def _air(self) -> Atmosphere:
        return atmosphere(self._run)

    def _prepare(self) -> None:
        run, land = self._run, self._land
        air, days = self._air(), self.days
        winter = (1 + WINTER[days.day_of_year - 1]) / 2
        spread = run.spread_bias * run.spread(days)
        rng = named_rng("temperature", run.name)
        textures = [texture(rng, 1.5 if land.fine else 25, 170, 1.65) for _ in range(3)]
        self._textures = NoiseTextures(textures, land.east, land.north)
        self._draws = [self._textures.draws(rng, len(days) // step + 2) for step, _ in _PATCHES]
        self._patchiness = spread * (0.65 + 0.85 * winter)

        everywhere = np.ones(len(land.east))
        climate = mid_month(np.column_stack([_COAST, _INLAND, _NORTHWARD, _LAPSE]))
        climate_maps = np.array([everywhere, land.inland, (land.north - 160) / 100, land.height])
        # Soil, forest and aspect give each place an offset that no covariate explains.
        local = 0.2 * self._textures.read(self._textures.draws(rng, 1), np.arange(len(everywhere)))[0]

        # Cold air lies in the deepest hollows first, and fills whole valleys as the inversion grows.
        inversion = _inversion(air, winter)
        pools = np.column_stack([np.minimum(inversion, 3), np.maximum(inversion - 3, 0)])
        usual_pools = pools.reshape(-1, 365, 2).mean(axis=0)
        usual_pools = to_daily(MONTH_WEIGHTS.T @ usual_pools / MONTH_WEIGHTS.sum(axis=0)[:, None], days)
        hollows = land.inland**2 * np.array([expit((land.hollow - 0.12) / 0.05), expit(land.hollow / 0.09) - 0.4])

        maritime = 0.15 + 0.4 * winter
        lapse = (0.6 + 0.5 * winter) * air.stability - 0.55 * winter * air.warmth
        lee = (0.2 + 0.25 * winter)[:, None] * np.column_stack([air.westerly, air.southerly])
        weather = [
            (air_mass(run, air), everywhere),
            (air_mass(run, air) * maritime, land.inland - 0.8),
            (lapse, land.height - 0.6),
            (pools - usual_pools, -hollows),
            (lee, -np.tanh(np.array([land.rise_east, land.rise_north]) / 0.02)),
            ((0.8 + 1.3 * winter)[:, None] * air.warmth_waves, wave_patterns(land.east, land.north)),
        ]
        level = run.warming(days) + annual_cycle(run.temperature_bias, days)
        terms = [
            (to_daily(climate, days), climate_maps),
            (usual_pools, -hollows),
            (level, everywhere),
            (np.ones(len(days)), np.where(land.missing, np.nan, local)),
            *(((spread * series.T).T, maps) for series, maps in weather),
        ]
        self._sum = SumOfProducts(terms)

    def _values(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        values = self._sum.read(index, rows)
        for (step, size), draws in zip(_PATCHES, self._draws, strict=True):
            # One pattern fades into the next. Cosine and sine keep the variance the same throughout.
            before, since = np.divmod(rows, step)
            needed = np.union1d(before, before + 1)
            position = np.searchsorted(needed, before)
            turn = np.pi / 2 * (since + 0.5) / step
            fading = np.zeros((len(rows), len(needed)), np.float32)
            fading[np.arange(len(rows)), position] = size * self._patchiness[rows] * np.cos(turn)
            fading[np.arange(len(rows)), position + 1] = size * self._patchiness[rows] * np.sin(turn)
            values += fading @ self._textures.read(draws[needed], index)
        return values
