"""The synthetic climates, and the truth about them: each model's biases and each run's change signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from finescale.common.errors import InputError, suggest
from finescale.data.days import MONTH_LENGTHS, MONTH_STARTS, Days, Period

BASELINE: Period = (1957, 1986)
RECENT: Period = (1987, 2005)
LATE: Period = (2071, 2100)

_MID_MONTH = MONTH_STARTS + (MONTH_LENGTHS + 1) / 2

MONTH_WEIGHTS = np.array([np.interp(np.arange(1, 366), _MID_MONTH, month, period=365) for month in np.eye(12)]).T
"""(day of year, month): takes values at the middle of each month to every day."""

WINTER = np.cos(2 * np.pi * (np.arange(1, 366) - 15) / 365)
"""By day of year: 1 in mid-January, −1 in mid-July."""


def to_daily(monthly: ArrayLike, days: Days) -> np.ndarray:
    """Twelve mid-month values, along the first axis, interpolated linearly to each of `days`."""
    return (MONTH_WEIGHTS @ np.asarray(monthly))[days.day_of_year - 1]


def mid_month(monthly: ArrayLike) -> np.ndarray:
    """The mid-month values, along the first axis, whose interpolation has the given monthly means."""
    averaging = np.add.reduceat(MONTH_WEIGHTS, MONTH_STARTS) / MONTH_LENGTHS[:, None]
    return np.linalg.inv(averaging) @ np.asarray(monthly)


@dataclass(frozen=True)
class ClimateRun:
    """A synthetic climate and its biases. Changes are counted from BASELINE and are the same everywhere."""

    name: str
    period: Period
    recent_warming: float
    """°C by RECENT."""
    late_warming: float
    """°C by LATE."""
    wetting_rate: float
    """The share by which precipitation grows for each °C of annual warming."""
    temperature_bias: tuple[float, float] = (0, 0)
    """°C in mid-January and in mid-July."""
    spread_bias: float = 1
    """The factor on daily temperature anomalies."""
    precipitation_bias: tuple[float, float] = (1, 1)
    """The factor in mid-January and in mid-July, before drizzle."""
    drizzle: float = 0
    """The most that drizzle adds, in mm/day."""
    winter_excess: float = 0.25
    """The share by which midwinter warms more than the year, and midsummer less."""

    @property
    def days(self) -> Days:
        return Days.of_years(range(self.period[0], self.period[1] + 1))

    def _annual_warming(self, days: Days) -> np.ndarray:
        def shapes(when: Days) -> np.ndarray:
            year = when.year
            return np.array([np.tanh((year - 1988) / 12), np.maximum(year - 2006, 0) ** 1.2])

        base, recent, late = (
            shapes(Days.of_years(range(first, last + 1))).mean(axis=1) for first, last in (BASELINE, RECENT, LATE)
        )
        weights = np.linalg.solve([recent - base, late - base], [self.recent_warming, self.late_warming])
        return weights @ (shapes(days) - base[:, None])

    def warming(self, days: Days) -> np.ndarray:
        """°C added on each day, which is most in midwinter."""
        return self._annual_warming(days) * (1 + self.winter_excess * WINTER[days.day_of_year - 1])

    def spread(self, days: Days) -> np.ndarray:
        """The factor on each day's temperature anomaly: midwinter's shrinks by 4% for each °C of annual warming."""
        return 1 - 0.02 * self._annual_warming(days) * (1 + WINTER[days.day_of_year - 1])

    def wetting(self, days: Days) -> np.ndarray:
        """The factor on each day's precipitation."""
        return 1 + self.wetting_rate * self._annual_warming(days)


def annual_cycle(january_july: tuple[float, float], days: Days) -> np.ndarray:
    """A cosine through the year between a mid-January and a mid-July value, for each of `days`."""
    january, july = january_july
    return (january + july) / 2 + (january - july) / 2 * WINTER[days.day_of_year - 1]


OBSERVED = ClimateRun("observed", (1957, 2005), recent_warming=0.9, late_warming=0.9, wetting_rate=0.06)

_MODELS = {
    "cool": ClimateRun(
        "cool", (1957, 2100), recent_warming=0.6, late_warming=3.0, wetting_rate=0.04,
        temperature_bias=(-0.8, -2.6), spread_bias=1.15, precipitation_bias=(1.35, 1.05), drizzle=0.45,
    ),
    "warm": ClimateRun(
        "warm", (1957, 2100), recent_warming=0.75, late_warming=4.5, wetting_rate=0.05,
        temperature_bias=(2.2, 0.4), spread_bias=0.85, precipitation_bias=(0.95, 0.65), drizzle=0.3,
    ),
    "mild": ClimateRun(
        "mild", (1957, 2100), recent_warming=0.5, late_warming=2.1, wetting_rate=0.06, winter_excess=0.45,
        temperature_bias=(0.6, -0.9), spread_bias=0.95, precipitation_bias=(1.15, 1.2), drizzle=0.35,
    ),
    "hot": ClimateRun(
        "hot", (1957, 2100), recent_warming=1.0, late_warming=5.3, wetting_rate=0.03, winter_excess=0.35,
        temperature_bias=(-1.6, 1.1), spread_bias=1.25, precipitation_bias=(1.1, 0.85), drizzle=0.25,
    ),
    "dry": ClimateRun(
        "dry", (1957, 2100), recent_warming=0.7, late_warming=3.6, wetting_rate=-0.01, winter_excess=0.3,
        temperature_bias=(1.0, 1.5), spread_bias=1.05, precipitation_bias=(0.8, 0.7), drizzle=0.2,
    ),
}  # fmt: skip
ENSEMBLE = tuple(_MODELS)
MODELS = ENSEMBLE[:2]
"""The two that are written as files, as the papers have two."""


def truth(name: str | None = None) -> ClimateRun:
    """The biases and change signal of a model run, or with no name of the observations."""
    if name is None:
        return OBSERVED
    if name not in _MODELS:
        raise InputError(f"The demo has no model '{name}'. {suggest(name, ENSEMBLE)}")
    return _MODELS[name]
