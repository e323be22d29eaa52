"""The time axis: days in a calendar of 365-day years."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from finescale.common.blocks import constant_runs

MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_LENGTHS) - MONTH_LENGTHS
MONTH_OF_DAY = np.repeat(np.arange(1, 13), MONTH_LENGTHS)
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip

Period = tuple[int, int]
"""The first and last calendar year."""


def month_list(months: Iterable[int]) -> str:
    """Months numbered 1 to 12 in words, for a message: "January, March" or "every month"."""
    names = [MONTH_NAMES[month - 1] for month in months]
    return "every month" if len(names) == 12 else ", ".join(names)


@dataclass(frozen=True, eq=False)
class Days:
    """Days numbered from 1 January of year 0. There may be gaps, and pooled realizations repeat the same days."""

    number: np.ndarray

    @classmethod
    def from_dates(cls, year: np.ndarray, month: np.ndarray, day: np.ndarray) -> "Days":
        """From dates that exist in a 365-day year."""
        return cls(np.asarray(year, np.int64) * 365 + MONTH_STARTS[np.asarray(month) - 1] + np.asarray(day) - 1)

    @classmethod
    def of_years(cls, years: Iterable[int], months: Iterable[int] = range(1, 13)) -> "Days":
        """Every day of the given months in the given years."""
        within_year = np.flatnonzero(np.isin(MONTH_OF_DAY, list(months)))
        return cls((np.array(list(years), np.int64)[:, None] * 365 + within_year).ravel())

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, index: Any) -> "Days":
        return Days(self.number[index])

    @cached_property
    def year(self) -> np.ndarray:
        return self.number // 365

    @cached_property
    def day_of_year(self) -> np.ndarray:
        """1 to 365."""
        return self.number % 365 + 1

    @cached_property
    def month(self) -> np.ndarray:
        """1 to 12."""
        return MONTH_OF_DAY[self.day_of_year - 1]

    @cached_property
    def months(self) -> tuple[int, ...]:
        """The calendar months that occur."""
        return tuple(np.unique(self.month).tolist())

    @cached_property
    def follows(self) -> np.ndarray:
        """Whether each day comes directly after the one before it in the series: False at the start and after a gap."""
        return np.diff(self.number, prepend=self.number[:1]) == 1

    @cached_property
    def year_blocks(self) -> list[slice]:
        """The rows of each calendar year, and of each realization where several are pooled."""
        restarts = np.cumsum(np.diff(self.number, prepend=self.number[:1] - 1) <= 0)
        return constant_runs(self.year + restarts * 100_000)

    @property
    def period(self) -> Period:
        """The first and the last calendar year."""
        return int(self.year.min()), int(self.year.max())

    @property
    def completed(self) -> "Days":
        """Every day of the years and months that occur, so that a mean over them isn't tilted by a season's gaps."""
        return Days.of_years(np.unique(self.year), self.months)

    def within(self, period: Period) -> "Days":
        """The days in a period of calendar years, both ends included."""
        return self[(self.year >= period[0]) & (self.year <= period[1])]

    def date(self, index: int) -> str:
        """One day as YYYY-MM-DD."""
        month = self.month[index]
        return f"{self.year[index]:04d}-{month:02d}-{self.day_of_year[index] - MONTH_STARTS[month - 1]:02d}"
