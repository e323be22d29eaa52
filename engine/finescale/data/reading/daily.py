"""A record as a source: whole days in a calendar of 365-day years."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from finescale.common.blocks import constant_runs, slices
from finescale.common.errors import InputError
from finescale.common.notices import inform, notify
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.quantities import Quantity
from finescale.data.reading.file_part import SLAB_VALUES
from finescale.data.reading.record import Record
from finescale.data.source import Source

# The day of a 360-day year that is at the same point of the seasons as each day of a 365-day year.
_DAY_OF_360 = ((np.arange(365) + 0.5) * 360 / 365).astype(int)
_DECOMPRESSED_PER_BLOCK = 40_000_000
# Amounts are rates in mm/day by then, so their mean is the day's total.
_OVER_A_DAY: dict[str, Callable[..., Any]] = {
    "mean": partial(np.mean, dtype=float),
    "minimum": np.min,
    "maximum": np.max,
}


class FileSource(Source):
    """The whole days of a record. Steps shorter than a day are reduced by the quantity's daily statistic."""

    def __init__(self, record: Record, quantity: Quantity, label: str, synthetic: bool) -> None:
        self._quantity, self.variable, self.label, self.synthetic = quantity, quantity.variable, label, synthetic
        self.origin, self.layout, self._record = record.origin, record.layout, record
        self.days, self._first_step = whole_days(record)
        self.day_start = record.segments[0].stamps.day_start

    @property
    def quantity(self) -> Quantity:
        return self._quantity

    def read(self, cells: Cells, days: Days) -> np.ndarray:
        if not len(cells) or not len(days):
            return np.empty((len(days), len(cells)), np.float32)
        rows = np.searchsorted(self.days.number, days.number).clip(max=len(self.days) - 1)
        if (absent := self.days.number[rows] != days.number).any():
            raise InputError(
                f"{self.origin} has no data for {days.date(int(absent.argmax()))}. "
                f"Choose years from {self.days.period[0]} to {self.days.period[1]} that it covers."
            )
        starts, order = np.unique(self._first_step[rows], return_inverse=True)
        blocks = list(self._daily_values(starts, cells.index))
        values = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        return values if np.array_equal(order, np.arange(len(starts))) else values[order]

    def _block_cost(self, cells: Cells) -> tuple[int, int]:
        """Shorter blocks where a few cells cost a whole map to decompress, so that the work can be cancelled."""
        per_day = self._record.decompressed_per_step(cells.index) * self._record.step.per_day if len(cells) else 0
        if 365 * per_day <= _DECOMPRESSED_PER_BLOCK or per_day < 10 * len(cells):
            return super()._block_cost(cells)
        return per_day, _DECOMPRESSED_PER_BLOCK

    def _daily_values(self, starts: np.ndarray, index: np.ndarray) -> Iterator[np.ndarray]:
        """(day, cell) blocks for the days whose first steps are `starts`."""
        per_day = self._record.step.per_day
        for block in slices(len(starts), len(index) * per_day, SLAB_VALUES):
            values, impossible = self._record.read((starts[block, None] + np.arange(per_day)).ravel(), index)
            if impossible:
                notify("data", f"{self.origin} holds impossible values, such as −999; they are treated as missing.")
            if per_day > 1:
                statistic = _OVER_A_DAY[self.quantity.daily_statistic]
                values = statistic(values.reshape(-1, per_day, len(index)), axis=1).astype(np.float32)
            yield values


def whole_days(record: Record) -> tuple[Days, np.ndarray]:
    """The days of 365-day years that a record can give, and the index of the first time step of each.

    Incomplete days and 29 February are left out, and a 360-day year is stretched; each gives a notice.
    """
    origin, step = record.origin, record.step
    if not step.per_day:
        raise InputError(
            f"{origin} has {step.name} time steps, but fitting needs daily ones. Give daily or hourly data."
        )
    dates, starts, counts = np.unique(record.dates, return_index=True, return_counts=True)
    whole = counts == step.per_day
    if step.per_day > 1:
        lacking = f" Days that lack some of their steps are left out: {np.sum(~whole):,}." if not whole.all() else ""
        notify("data", f"The {step.name} steps of {origin} are aggregated to days.{lacking}")
    year, month, day = dates // 10_000, dates // 100 % 100, dates % 100
    if record.calendars == ["360_day"]:
        inform(
            f"{origin} has a 360-day calendar; five evenly spread days of each year are used twice to make 365.",
        )
        stored = (year * 360 + (month - 1) * 30 + day - 1)[whole]
        # Only the months that the files have: a winter must not spill into March.
        days = Days.of_years(np.unique(year), np.unique(month))
        wanted = days.year * 360 + _DAY_OF_360[days.day_of_year - 1]
        month_start = days.year * 360 + (days.month - 1) * 30  # nor lose its first day for want of November
        wanted = np.where(np.isin(wanted, stored), wanted, wanted.clip(month_start, month_start + 29))
        present = np.isin(wanted, stored)
        days, starts = days[present], starts[whole][np.searchsorted(stored, wanted[present])]
    else:
        leap = (month == 2) & (day == 29)
        if leap.any():
            inform(f"29 February is left out of {origin}: every year has 365 days.")
        kept = whole & ~leap
        days, starts = Days.from_dates(year[kept], month[kept], day[kept]), starts[kept]
    if not len(days):
        raise InputError(f"{origin} holds no whole day other than 29 February. Give files that cover whole years.")
    if gaps := gaps_in(days):
        notify("data", f"{origin} {gaps}.")
    return days, starts


def gaps_in(days: Days) -> str:
    """What is absent between the first and the last day, as the end of a sentence. Whole seasons don't count."""
    years = np.unique(days.year)
    absent_years = np.setdiff1d(np.arange(years[0], years[-1] + 1), years)
    expected = Days.of_years(years, days.months).number
    absent = Days(np.setdiff1d(expected[(expected > days.number[0]) & (expected < days.number[-1])], days.number))
    findings = []
    if len(absent_years):
        spans = (absent_years[run] for run in constant_runs(absent_years - np.arange(len(absent_years))))
        named = ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else f"{span[0]}" for span in spans)
        findings.append(f"the years {named}" if len(absent_years) > 1 else f"the year {named}")
    if len(absent):
        findings.append(f"{len(absent):,} days, the first {absent.date(0)}" if len(absent) > 1 else absent.date(0))
    return f"is missing {' and '.join(findings)}" if findings else ""
