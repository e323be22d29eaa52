"""The days of a file: those of the 365-day calendar as they are, or with 29 February put in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from finescale.common.storage import Table
from finescale.data.days import MONTH_STARTS, Days

EPOCH = 1950
LEAP_DAY_NOTE = (
    "29 February is not simulated. It has the mean temperature of the days on either side, and the lesser of their "
    "precipitation amounts."
)
_LAST_OF_FEBRUARY = 59


@dataclass(frozen=True, eq=False)
class FileDays:
    """The rows of a file for ascending `days`. With `leap_days`, a 29 February follows each leap year's 28th."""

    days: Days
    leap_days: bool = False

    @cached_property
    def _source(self) -> np.ndarray:
        """For each row, the position among `days` of the same day or, for 29 February, of the day before."""
        year = self.days.year
        leap_year = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
        doubled = leap_year & (self.days.day_of_year == _LAST_OF_FEBRUARY) & self.leap_days
        return np.repeat(np.arange(len(self.days)), np.where(doubled, 2, 1))

    @cached_property
    def added(self) -> np.ndarray:
        """Whether each row is a 29 February."""
        return np.diff(self._source, prepend=-1) == 0

    def __len__(self) -> int:
        return len(self._source)

    @property
    def calendar(self) -> str:
        """As CF calls it. Its "standard" is the Julian calendar before 1583."""
        if not self.leap_days:
            return "noleap"
        return "standard" if self.days.period[0] > 1582 else "proleptic_gregorian"

    @property
    def dates(self) -> np.ndarray:
        """Each row's date, as datetime64."""
        days = self.days[self._source]
        months = ((days.year - 1970) * 12 + days.month - 1).astype("datetime64[M]")
        return months.astype("datetime64[D]") + (days.day_of_year - 1 - MONTH_STARTS[days.month - 1] + self.added)

    @property
    def since_epoch(self) -> np.ndarray:
        """Each row's days since the start of `EPOCH`, in the file's calendar."""
        if not self.leap_days:
            return (self.days.number - EPOCH * 365).astype(float)
        return (self.dates - np.datetime64(f"{EPOCH}-01-01")).astype(float)

    def take(self, values: Table, rows: slice = slice(None), *, intermittent: bool = False) -> np.ndarray:
        """Some of the file's rows, from a table with a row for each of `days`.

        29 February is the mean of its neighbours, or the lesser if `intermittent`, which makes no storm twice as long.
        """
        if not self.leap_days:
            return values[rows]
        source, added = self._source[rows], self.added[rows]
        block = values[source]
        before = source[added]
        after = values[before + np.append(self.days.follows, False)[before + 1]]
        block[added] = np.minimum(block[added], after) if intermittent else (block[added] + after) / 2
        return block
