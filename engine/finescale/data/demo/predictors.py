"""Synthetic large-scale fields that show, through some noise, the atmosphere behind a run's weather."""

from functools import cache

import numpy as np

from finescale.data.demo.atmosphere import atmosphere, wave_patterns
from finescale.data.demo.noise import arma_noise, named_rng, waves
from finescale.data.demo.region import PREDICTOR_GRID, places
from finescale.data.demo.runs import OBSERVED, ClimateRun, annual_cycle
from finescale.data.demo.source import SyntheticSource
from finescale.data.demo.temperature import air_mass

UNITS = {"psl": "hPa", "ta850": "°C", "hus850": "g/kg"}


class SyntheticPredictor(SyntheticSource):
    """One large-scale field of a run on the predictor grid, in its `units`."""

    variable = "temperature"  # the kind that may be negative and has no wet days; `units` tells what it is

    def __init__(self, run: ClimateRun, name: str) -> None:
        super().__init__(run, PREDICTOR_GRID)
        self.name, self.units = name, UNITS[name]
        if run is OBSERVED:
            self.label, self.origin = "Synthetic reanalysis", "the demo's reanalysis"

    def _prepare(self) -> None:
        self._table = _tables(self._run)[self.name]

    def _values(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self._table[np.ix_(rows, index)]


def predictors(run: ClimateRun) -> dict[str, SyntheticPredictor]:
    """A run's sea-level pressure, and its temperature and humidity at 850 hPa, by name."""
    return {name: SyntheticPredictor(run, name) for name in UNITS}


@cache
def _tables(run: ClimateRun) -> dict[str, np.ndarray]:
    """The (day, cell) values of each predictor for all days of a run."""
    air, days = atmosphere(run), run.days
    rng = named_rng("predictors", run.name)
    east, north = places(PREDICTOR_GRID)
    patterns = wave_patterns(east, north)
    east, north = east - 140, north - 160
    # The drivers describe the air over Trøndelag, and tell less of it further away.
    near = np.exp(-(east**2 + north**2) / (2 * 600**2))

    def noise(shortest: float) -> np.ndarray:
        return arma_noise(rng, (20, len(days)), 0.55).T @ waves(rng, east, north, 10, shortest)

    wind = np.outer(air.southerly + 0.4, east) - np.outer(air.westerly + 0.8, north)
    depth = np.outer(air.pressure - 0.25 * air.fronts, near) + 0.0014 * wind + 0.3 * noise(900)
    pressure = 1010 - 12 * (np.mean(run.precipitation_bias) - 1) + annual_cycle((13, 6.5), days)[:, None] * depth

    overhead = 0.75 * air_mass(run, air) + 0.8 * air.stability
    anomaly = np.outer(overhead, near) + air.warmth_waves @ patterns + 1.3 * noise(500)
    level = annual_cycle((-6.5, 6.5), days) + run.warming(days) + 0.8 * annual_cycle(run.temperature_bias, days)
    temperature = level[:, None] - 0.004 * north + (run.spread_bias * run.spread(days))[:, None] * anomaly

    damp = 0.55 * air.fronts + 0.3 * air.westerly - 0.35 * air.pressure + 0.25 * air.moisture
    damp = np.outer(damp, near) + 0.4 * air.front_waves @ patterns + 0.55 * noise(400)
    relative_humidity = 1 / (1 + np.exp(-1.1 - run.drizzle - 0.9 * damp))
    saturation = 6.112 * np.exp(17.62 * temperature / (243.12 + temperature))  # hPa, by the Magnus formula
    tables = {"psl": pressure, "ta850": temperature, "hus850": 622 * relative_humidity * saturation / 850}
    return {name: table.astype(np.float32) for name, table in tables.items()}
