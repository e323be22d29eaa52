"""A latent Gaussian field through time: daily weather, a slow part that lasts weeks, and a yearly one."""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from finescale.common.blocks import constant_runs
from finescale.common.lazy import lazy
from finescale.data.days import Days
from finescale.methods.space import FieldSampler
from finescale.stats.chains import apply_ar1

LARGEST_PERSISTENCE = 0.98
"""The bound on the size of a lag-1 correlation, which keeps a latent field from standing still."""
_SLOW_STEPS, _SLOW_DAYS = 24, 30
"""The slow part changes twice a month, and forgets by a factor e in 30 days."""
_SLOW_PERSISTENCE = float(np.exp(-365 / _SLOW_STEPS / _SLOW_DAYS))
_SLOW_CORRELATION = np.interp(
    np.arange(365) * _SLOW_STEPS / 365, np.arange(_SLOW_STEPS + 1), _SLOW_PERSISTENCE ** np.arange(_SLOW_STEPS + 1)
)
_STEP_OF_DAY = np.arange(365) * _SLOW_STEPS // 365
_STEPS_OF_YEAR = constant_runs(_STEP_OF_DAY)


def _daily_persistence(total: np.ndarray, slow: np.ndarray | None, yearly: float) -> np.ndarray:
    """The slower parts take their share of the variance and of the lag-1 correlation, so both totals stay."""
    if slow is None:
        return np.maximum((total - yearly) / (1 - yearly), -LARGEST_PERSISTENCE)
    daily = (total - yearly - slow * _SLOW_CORRELATION[1]) / (1 - yearly - slow)
    return np.clip(daily, -LARGEST_PERSISTENCE, LARGEST_PERSISTENCE)


def latent_autocorrelation(persistence: np.ndarray, slow_share: np.ndarray, yearly_share: float) -> np.ndarray:
    """A `LatentField`'s correlation within a year, as (row, lag from 0 to 364), for (row,) parameters."""
    persistence, slow = persistence[:, None], slow_share[:, None]
    daily = _daily_persistence(persistence, slow, yearly_share) ** np.arange(365)
    return (1 - slow - yearly_share) * daily + slow * _SLOW_CORRELATION + yearly_share


@dataclass(frozen=True, eq=False)
class LatentField:
    """A standard normal field whose three parts in time all have the same correlation in space."""

    space: FieldSampler
    persistence: np.ndarray
    """The (365,) lag-1 correlation of the whole."""
    yearly_share: float = 0.0
    """Of the variance."""
    slow_share: np.ndarray | None = None
    """(365,), of the variance."""
    cell_persistence: np.ndarray | None = None
    """(cell,): what each cell adds to the lag-1 correlation."""
    centring: float = 0.0
    """The part of each day's areal mean that is taken out, which makes far cells go opposite ways."""

    @lazy
    def _inverse_sd(self) -> np.ndarray:
        """(365, cell): one over the standard deviation that centring leaves."""
        fully = self.space.centred_variance
        of_mean = 1 - fully.mean(axis=1, keepdims=True)
        variance = 1 - self.centring * (1 + of_mean - fully) + self.centring**2 * of_mean
        return np.maximum(variance, 1e-6).astype(np.float32) ** -0.5

    def at_cells(self, kept: np.ndarray) -> "LatentField":
        """The field on the cells that a mask keeps."""
        own = None if self.cell_persistence is None else self.cell_persistence[kept]
        return replace(self, space=self.space.at_cells(kept), cell_persistence=own)

    def slow_steps(self, day_of_year: np.ndarray) -> list[slice]:
        """The stretches of one year's days over which the slow part stays the same; none if there is no such part."""
        if self.slow_share is None:
            return []
        return _STEPS_OF_YEAR if len(day_of_year) == 365 else constant_runs(_STEP_OF_DAY[day_of_year - 1])

    def draw(self, day_of_year: np.ndarray, rng: np.random.Generator, *, tabulated: bool = False) -> np.ndarray:
        """Independent fields for the days of one year, then one for the year and one for each slow step."""
        middles = [
            (step.start + step.stop) // 2 for step in (slice(0, len(day_of_year)), *self.slow_steps(day_of_year))
        ]
        day_of_year = np.append(day_of_year, day_of_year[middles])
        drawn = self.space.draw(day_of_year, rng, tabulated=tabulated)
        if self.centring and drawn.shape[1] > 1:
            drawn -= self.centring * drawn.mean(axis=1, keepdims=True)
            drawn *= self._inverse_sd[day_of_year - 1]
        return drawn


@njit(nogil=True, cache=True)
def _add_slow_parts(
    latent: np.ndarray, weights: np.ndarray, slow: np.ndarray, starts: np.ndarray, of_year: np.ndarray
) -> None:
    """`weights` is (2, day): of the daily and the slow part. `starts` is the first day of each row of `slow`."""
    for day in range(len(latent)):
        today, of_step = latent[day], slow[np.searchsorted(starts, day, side="right") - 1]
        for cell in range(len(today)):
            today[cell] = today[cell] * weights[0, day] + (weights[1, day] * of_step[cell] + of_year[cell])


class LatentSeries:
    """Turns the draws of a latent field into its values, a year at a time and in order."""

    def __init__(self, field: LatentField, days: Days) -> None:
        self._field, self._days = field, days
        self._last_daily: np.ndarray | None = None
        self._last_slow: np.ndarray | None = None
        self._of_whole_year: tuple[np.ndarray, np.ndarray | None] | None = None

    def _terms(self, day: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The daily part's persistence on some days of one year, and its and any slow part's (2, day) weights."""
        if len(day) == 365 and self._of_whole_year is not None:
            return self._of_whole_year
        field = self._field
        slow_share = None if field.slow_share is None else field.slow_share[day - 1]
        persistence = _daily_persistence(field.persistence[day - 1], slow_share, field.yearly_share)
        daily_share = 1 - field.yearly_share - (np.zeros(len(day)) if slow_share is None else slow_share)
        if field.cell_persistence is not None:
            own = field.cell_persistence.astype(np.float32) / np.float32(daily_share.mean())
            persistence = persistence.astype(np.float32)[:, None] + own
            np.clip(persistence, -LARGEST_PERSISTENCE, LARGEST_PERSISTENCE, out=persistence)
        terms = persistence, None if slow_share is None else np.sqrt([daily_share, slow_share]).astype(np.float32)
        if len(day) == 365:
            self._of_whole_year = terms
        return terms

    def next_year(self, rows: slice, drawn: np.ndarray) -> np.ndarray:
        """The (day, cell) field on one of the `year_blocks`, made in place from what `LatentField.draw` gave."""
        field, day, follows = self._field, self._days.day_of_year[rows], self._days.follows[rows]
        latent, of_year, slow = drawn[: len(day)], drawn[len(day)], drawn[len(day) + 1 :]
        persistence, weights = self._terms(day)
        apply_ar1(latent, persistence, follows, self._last_daily)
        self._last_daily = latent[-1].copy()
        if weights is None:
            if field.yearly_share:
                latent *= (1 - field.yearly_share) ** 0.5
                latent += field.yearly_share**0.5 * of_year
            return latent
        starts = np.array([step.start for step in field.slow_steps(day)])
        apply_ar1(slow, np.full(len(starts), _SLOW_PERSISTENCE), follows[starts], self._last_slow)
        self._last_slow = slow[-1].copy()
        of_year *= field.yearly_share**0.5
        _add_slow_parts(latent, weights, slow, starts, of_year)
        return latent
