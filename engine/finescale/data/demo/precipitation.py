"""Synthetic daily precipitation: fronts that the wind lifts over the terrain, and showers on top of them."""

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.special import ndtr

from finescale.data.demo.atmosphere import atmosphere, decadal_mean, wave_patterns
from finescale.data.demo.landscape import Landscape
from finescale.data.demo.noise import NoiseTextures, named_rng, texture
from finescale.data.demo.runs import MONTH_WEIGHTS, annual_cycle, mid_month
from finescale.data.demo.source import SumOfProducts, SurfaceWeather

# The climate is a blend of two annual cycles, in mm/day: the coast's peaks in autumn, the interior's in summer.
_CYCLES = np.array([
    (5.3, 4.9, 4.2, 3.4, 2.4, 3.1, 3.1, 3.5, 6.0, 5.8, 5.2, 6.1),
    (1.1, 1.1, 1.0, 0.9, 1.3, 2.2, 2.8, 2.4, 2.0, 1.4, 1.1, 1.1),
])  # fmt: skip

# East and north in km, and the weights of the two cycles there. The first nine are fitted to the catchments' means.
_BLEND = np.array([
    (104, 75, 0.21, 0.78), (65, 100, 0.28, 0.71), (95, 187, 0.96, 0.07), (122, 223, 0.9, 0.07), (235, 249, 0.37, 0.46),
    (198, 182, 0.49, 0.59), (171, 165, 0.29, 0.83), (157, 153, 0.33, 0.77), (137, 121, 0.28, 0.98),
    (20, 200, 0.55, 0.15), (110, 310, 0.6, 0.15), (10, 110, 0.8, 0.3), (210, 300, 0.75, 0.3), (110, 155, 0.35, 0.5),
    (40, 15, 0.1, 0.6), (140, 15, 0.06, 0.75), (260, 30, 0.07, 0.85), (270, 140, 0.14, 0.85),
])  # fmt: skip

_SHOWER_SHARE = np.array([0.01, 0.01, 0.02, 0.08, 0.25, 0.38, 0.42, 0.36, 0.14, 0.04, 0.01, 0.01])
_SHOWER_THRESHOLD = 0.85
_CURVE = 0.3
"""Precipitation goes as g + _CURVE × g², where g is the lift beyond a threshold."""


def _monthly_means(land: Landscape) -> np.ndarray:
    """(month, cell) mm/day."""
    blend = RBFInterpolator(_BLEND[:, :2], np.log(_BLEND[:, 2:]), kernel="multiquadric", epsilon=0.1, degree=0)
    weights = np.exp(blend(np.column_stack([land.east, land.north])))
    return mid_month(_CYCLES.T) @ weights.T * np.exp(0.55 * np.tanh(land.relief / 0.5))


def _excess(threshold: np.ndarray | float) -> np.ndarray:
    """The mean of g + _CURVE × g², where g is by how much a standard normal value passes `threshold`."""
    density, beyond = np.exp(-np.square(threshold) / 2) / np.sqrt(2 * np.pi), ndtr(-threshold)
    return density - threshold * beyond + _CURVE * ((1 + np.square(threshold)) * beyond - threshold * density)


class SyntheticPrecipitation(SurfaceWeather):
    """Daily precipitation in mm: fronts and showers, each falling where a Gaussian field passes a threshold."""

    variable = "precipitation"

    def _prepare(self) -> None:
        run, land = self._run, self._land
        air, days = atmosphere(run), self.days
        rng = named_rng("precipitation", run.name)
        months = MONTH_WEIGHTS[days.day_of_year - 1]
        everywhere = np.ones(len(land.east))
        means = _monthly_means(land)
        showery = _SHOWER_SHARE[:, None] * (0.45 + 0.75 * land.inland)

        # Bands lie along the day's wind.
        bands = [texture(rng, 5 if land.fine else 25, 110, 1.8, 2.2, angle) for angle in (0, 45, 90, 135)]
        showers = [texture(rng, 8 if land.fine else 25, 45, 1.8, 1.3, angle) for angle in (0, 45, 90, 135)]
        self._bands = NoiseTextures([0.3 * band for band in bands], land.east, land.north)
        self._showers = NoiseTextures([0.75 * shower for shower in showers], land.east, land.north)
        heading = np.rint(np.arctan2(air.southerly + 0.4, air.westerly + 0.8) / (np.pi / 4)).astype(int) % 4
        self._band_draws = self._bands.draws(rng, len(days), heading)
        self._shower_draws = self._showers.draws(rng, len(days), heading)

        # Lift has unit variance in every cell, so the mean that it gives is known. Westerlies wet the coast and the
        # slopes that face them, and leave the far side of the mountains in their lee.
        seaward = np.tanh((land.north - 0.9 * land.east + 110) / 70) - 0.35 * land.inland
        causes = np.array([
            0.2 + 0.42 * seaward + 0.4 * np.tanh(land.rise_east / 0.02),
            -0.2 * seaward + 0.4 * np.tanh(land.rise_north / 0.02),
            -0.42 * everywhere, 0.55 * everywhere, 0.45 * everywhere,
        ])  # fmt: skip
        causes *= np.sqrt((1 - 0.3**2) / (causes**2).sum(axis=0))
        frontal = means * (1 - showery)
        threshold = 0.15 - 0.45 * np.log(frontal) - run.drizzle / 2
        large_scale = np.column_stack([air.westerly, air.southerly, air.pressure, air.fronts]), causes[:4]
        depressions = air.front_waves, causes[4] * wave_patterns(land.east, land.north)
        self._lift = SumOfProducts([large_scale, depressions, (months, -threshold)])

        scale = np.where(land.missing, np.nan, frontal / _excess(threshold))
        self._frontal_scale = SumOfProducts([(months, scale)])
        self._shower_scale = SumOfProducts([(months, means * showery / _excess(_SHOWER_THRESHOLD))])
        unrest = np.array([-0.5, -0.5, 0.7]) @ [air.stability, air.pressure, air.fronts]
        self._unrest = (np.sqrt(1 - 0.75**2) * unrest / unrest.std() - _SHOWER_THRESHOLD).astype(np.float32)

        # Some air masses carry far more water than others, which makes the tail heavier than a gamma's.
        water = np.exp(0.36 * air.moisture)
        # A few cells tell how wet each decade came out by chance. Dividing by that leaves only the change signal.
        probes = rng.choice(np.flatnonzero(~land.missing), 40)
        chance = water * self._relative(probes, np.arange(len(days)))[0].mean(axis=1)
        water *= decadal_mean(months @ means[:, probes].mean(axis=1)) / decadal_mean(chance)
        self._water = (water * run.wetting(days) * annual_cycle(run.precipitation_bias, days)).astype(np.float32)
        self._drizzle = (run.drizzle * run.wetting(days)).astype(np.float32) if run.drizzle else None

    def lift(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The (day, cell) lift of the air, by fronts or by showers, without fine detail; positive where it rains."""
        return np.maximum(self._lift.read(index, rows), self._unrest[rows, None])

    def _relative(self, index: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What would fall from air of the usual water content, and the lift of the fronts."""
        lift = self._lift.read(index, rows)
        lift += self._bands.read(self._band_draws[rows], index)
        unrest = self._showers.read(self._shower_draws[rows], index)
        unrest += self._unrest[rows, None]
        values = _amount(lift, self._frontal_scale.read(index, rows))
        values += _amount(unrest, self._shower_scale.read(index, rows))
        return values, lift

    def _values(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        values, lift = self._relative(index, rows)
        values *= self._water[rows, None]
        if self._drizzle is not None:
            values += self._drizzle[rows, None] * np.clip(lift + 1, 0, 1)
        return values


def _amount(lift: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The amount that falls for a lift g: `scale` × (g + _CURVE × g²) where g is positive, else nothing."""
    beyond = np.maximum(lift, 0)
    return scale * beyond * (1 + _CURVE * beyond)
