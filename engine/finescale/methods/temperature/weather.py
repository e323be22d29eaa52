"""The temperature generator's weather: the standardized residual Z (Yuan et al. 2019, eqs. 8–12)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from finescale.common.blocks import map_blocks
from finescale.common.lazy import lazy
from finescale.data.days import Days
from finescale.methods.base import Normals, Seed, seeded_rng
from finescale.methods.space import FieldSampler
from finescale.stats.arma import Arma
from finescale.stats.chains import apply_ar1
from finescale.stats.residuals import Patterns
from finescale.stats.seasons import EVERY_DAY
from finescale.stats.site_shapes import SiteShapes
from finescale.stats.slow_swings import LAGS, SlowSwings, SwingFilter, ar1_autocorrelation
from finescale.stats.split_normal import SplitNormal

_AREAL, _YEARS, _PATTERNS, _FIELDS, _SERIES_BEFORE, _FIELDS_BEFORE = range(6)
"""A stream of random numbers for each part of the residual."""


def _add_swings(series: np.ndarray, swings: SwingFilter, days: Days, rng: np.random.Generator) -> None:
    """Give a whole (day,) series of unit variance its slow swings in place."""
    fresh = rng.standard_normal((np.count_nonzero(~days.follows), 1), np.float32)
    column = series[:, None].astype(np.float32)
    swings.restarted().apply(column, days.day_of_year, days.follows, fresh)
    series[:] = column[:, 0]


@dataclass(frozen=True, eq=False)
class ResidualSampler:
    """Draws the standardized residual Z = η + ν: an areal mean and a local field (Yuan et al. 2019, eqs. 8–12).

    The refinements add a shift for each year, recurring patterns, a (365,) lag-1 `persistence` of ν, slow `swings` of
    every part, and the `shapes` that give each cell its own skewness and tails.
    """

    space: FieldSampler
    marginal: SplitNormal
    arma: Arma
    yearly_share: float
    patterns: Patterns
    persistence: np.ndarray
    centred: bool
    swings: SlowSwings | None = None
    shapes: SiteShapes | None = None

    @lazy
    def _filters(self) -> tuple[SwingFilter, list[SwingFilter], SwingFilter]:
        """What gives slow swings to the areal mean, to each pattern and to the local field."""
        assert self.swings is not None
        memories = map(ar1_autocorrelation, self.patterns.persistence)
        return (
            SwingFilter(self.swings.areal, self.arma.autocorrelation(LAGS), 1),
            [SwingFilter(gain, memory, 1) for gain, memory in zip(self.swings.patterns, memories, strict=True)],
            SwingFilter(self.swings.local, ar1_autocorrelation(self.persistence), len(self.space.cells)),
        )

    def scores(self, days: Days, seed: Seed) -> np.ndarray:
        """Simulate the normal scores U of the areal mean, an ARMA series of unit variance (eq. 10); shape (day,)."""
        years = np.unique(days.year, return_inverse=True)[1]
        daily = self.arma.simulate(days.follows, seeded_rng(seed, _AREAL))
        if self.swings is not None:
            _add_swings(daily, self._filters[0], days, seeded_rng(seed, _SERIES_BEFORE))
        scores = np.sqrt(1 - self.yearly_share) * daily
        scores += np.sqrt(self.yearly_share) * seeded_rng(seed, _YEARS).standard_normal(years.max() + 1)[years]
        return scores

    def amplitudes(self, days: Days, areal: np.ndarray, seed: Seed) -> np.ndarray:
        """Simulate each pattern's strength, a slope on the areal mean plus AR(1) noise; shape (day, pattern)."""
        patterns, day = self.patterns, days.day_of_year - 1
        noise = seeded_rng(seed, _PATTERNS).standard_normal((len(days), len(patterns.maps)))
        if len(patterns.maps):
            apply_ar1(noise, patterns.persistence.T[day], days.follows, None)
        if self.swings is not None:
            for number, swings in enumerate(self._filters[1]):
                _add_swings(noise[:, number], swings, days, seeded_rng(seed, _SERIES_BEFORE, number))
        return (patterns.slope.T[day] * areal[:, None] + patterns.sd.T[day] * noise).astype(np.float32)

    def _fields(self, day_of_year: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        fields = self.space.draw(day_of_year, rng)
        if self.centred or fields.shape[1] == 1:  # a lone cell is its own areal mean
            fields -= fields.mean(axis=1, keepdims=True)
        return fields

    def local(self, days: Days, seed: Seed) -> Iterator[np.ndarray]:
        """Simulate the local residual ν (eqs. 11–12), as a (day, cell) block for each year."""

        def independent_days(rows: slice) -> np.ndarray:
            return self._fields(days.day_of_year[rows], seeded_rng(seed, _FIELDS, int(days.year[rows.start])))

        previous, swings = None, None
        if self.swings is not None and self.swings.local.any():
            swings = self._filters[2].restarted()
        for rows, fields in zip(days.year_blocks, map_blocks(independent_days, days.year_blocks), strict=True):
            day_of_year, follows = days.day_of_year[rows], days.follows[rows]
            if self.persistence.any():
                apply_ar1(fields, self.persistence[day_of_year - 1], follows, previous)
                previous = fields[-1].copy()
            if swings is not None:
                fresh = fields[:0]
                if not follows.all():
                    rng = seeded_rng(seed, _FIELDS_BEFORE, int(days.year[rows.start]))
                    fresh = self._fields(day_of_year[~follows], rng)
                swings.apply(fields, day_of_year, follows, fresh)
            yield fields

    def residuals(self, days: Days, seed: Seed) -> Iterator[tuple[slice, np.ndarray]]:
        """Each year's rows and (day, cell) residuals Z, whose areal mean is η = F⁻¹(Φ(U)) (eq. 9)."""
        areal = self.marginal.from_normal(self.scores(days, seed), days.day_of_year)
        amplitudes = self.amplitudes(days, areal, seed)
        for rows, z in zip(days.year_blocks, self.local(days, seed), strict=True):
            z += areal[rows, None].astype(np.float32)
            if amplitudes.shape[1]:
                z += amplitudes[rows] @ self.patterns.maps
            if self.shapes is not None:
                self.shapes.apply(z, days.month[rows])
            yield rows, z

    def given_areal(self, day_of_year: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (day, cell) slope and variance of Z = slope · η + a normal term, before each cell is given its shape."""
        patterns, covariance, day = self.patterns, self.space.covariance, day_of_year - 1
        if self.centred or covariance is None:
            variance = self.space.centred_variance[day]
        else:
            variance = (covariance.nugget + covariance.sill)[day, None]
        return 1 + patterns.slope.T[day] @ patterns.maps, variance + patterns.sd.T[day] ** 2 @ patterns.maps**2

    @lazy
    def _daily_slope_and_sd(self) -> tuple[np.ndarray, np.ndarray]:
        slope, variance = self.given_areal(EVERY_DAY)
        return slope.astype(np.float32), np.sqrt(variance, dtype=np.float32)

    def draw_days(self, days: Days, normals: Normals) -> np.ndarray:
        """(day, cell) draws of Z with each cell's distribution."""
        day, (slope, sd) = days.day_of_year - 1, self._daily_slope_and_sd
        areal = self.marginal.from_normal(normals(), days.day_of_year)
        z = slope[day] * areal[:, None].astype(np.float32)
        z += sd[day] * normals()[:, None].astype(np.float32)
        if self.shapes is not None:
            self.shapes.apply(z, days.month)
        return z

    def at_cells(self, kept: np.ndarray) -> "ResidualSampler":
        """The sampler of the cells that a mask keeps."""
        patterns = replace(self.patterns, maps=self.patterns.maps[:, kept])
        shapes = None if self.shapes is None else self.shapes.at_cells(kept)
        return replace(self, space=self.space.at_cells(kept), patterns=patterns, shapes=shapes)
