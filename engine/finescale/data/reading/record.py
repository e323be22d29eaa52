"""The files of one variable, joined along time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.file_part import FilePart, SlabCache
from finescale.data.reading.placement import same_layout
from finescale.data.reading.store import origin_of
from finescale.data.reading.times import TimeStamps, TimeStep, date_text
from finescale.data.reading.units import DAY, Conversion


@dataclass(frozen=True)
class Segment:
    """One file's stretch of a record: its values, their times, and the conversion from their units."""

    part: FilePart
    stamps: TimeStamps
    conversion: Conversion


class Record:
    """The time steps of a variable in order, each once, whichever files hold them.

    A step that is stored more than once must have the same values each time.
    """

    def __init__(self, segments: Sequence[Segment], step: TimeStep) -> None:
        self.segments, self.step = sorted(segments, key=lambda segment: segment.stamps.dates.min()), step
        self.origin = origin_of(segment.part.store.origin for segment in self.segments)
        self.layout = self.segments[0].part.placement.layout
        self.calendars = list(dict.fromkeys(segment.stamps.calendar for segment in self.segments))
        self._refuse_unlike_files()
        self._cache = SlabCache()

        # A copy is one stored step; several may be copies of the same step.
        sizes = [len(segment.stamps.seconds) for segment in self.segments]
        self._segment = np.repeat(np.arange(len(sizes)), sizes)
        self._position = np.concatenate([segment.stamps.in_file for segment in self.segments])
        dates = np.concatenate([segment.stamps.dates for segment in self.segments])
        clock = np.concatenate([segment.stamps.within_step % DAY for segment in self.segments])
        keys = dates * DAY + (clock // int(step.seconds) if step.per_day else clock)
        _, self._first_copy, self._step_of = np.unique(keys, return_index=True, return_inverse=True)
        self._other_copies = np.setdiff1d(np.arange(len(keys)), self._first_copy, assume_unique=True)
        self.stored_steps = len(keys)
        self.dates = dates[self._first_copy]
        """YYYYMMDD for each step."""
        if len(self._other_copies):
            self._check_overlap()

    def _refuse_unlike_files(self) -> None:
        first = self.segments[0]
        for segment in self.segments[1:]:
            both = f"{first.part.store.origin} and {segment.part.store.origin}"
            if not same_layout(self.layout, segment.part.placement.layout):
                raise InputError(f"{both} have different grids or stations. Give only the files of one data set.")
            if (first.stamps.calendar == "360_day") != (segment.stamps.calendar == "360_day"):
                raise InputError(
                    f"{both} have the calendars {first.stamps.calendar} and {segment.stamps.calendar}, which can't be "
                    "joined into one series. Give only the files of one data set."
                )

    def _check_overlap(self) -> None:
        """Compare a little now, so that most conflicts show at once; `read` compares all that it is asked for."""
        repeated = np.unique(self._step_of[self._other_copies])
        orders = self.segments[0].part.placement.orders
        middle = int(np.ravel_multi_index([len(order) // 2 for order in orders], [*map(len, orders)])) if orders else 0
        self.read(repeated[:3], np.arange(max(middle - 10, 0), middle + 1))
        first, last = (date_text(date) for date in self.dates[repeated[[0, -1]]])
        steps = f"{len(repeated):,} time steps from {first} to {last}"
        notify("data", f"{steps} occur more than once in {self.origin}; each is used once.")

    def read(self, steps: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, int]:
        """Converted (step, cell) values for ascending `steps`, and the count of impossible ones that became NaN."""
        values, impossible = self._read_copies(self._first_copy[steps], index)
        others = self._other_copies[np.isin(self._step_of[self._other_copies], steps)]
        while len(others):
            repeated, once = np.unique(self._step_of[others], return_index=True)
            rows = np.searchsorted(steps, repeated)
            kept, again = values[rows], self._read_copies(others[once], index)[0]
            differ = np.abs(kept - again) > self.segments[0].conversion.tolerance + 1e-4 * np.abs(kept)
            if differ.any():
                raise self._conflict(others[once][differ.any(axis=1).argmax()])
            values[rows] = np.where(np.isnan(kept), again, kept)
            others = np.delete(others, once)
        return values, impossible

    def _read_copies(self, copies: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, int]:
        values, impossible = np.empty((len(copies), len(index)), np.float32), 0
        for number in np.unique(self._segment[copies]):
            segment, rows = self.segments[number], np.flatnonzero(self._segment[copies] == number)
            rows = rows[np.argsort(self._position[copies[rows]])]
            block, count = segment.conversion.apply(segment.part.take(self._position[copies[rows]], index, self._cache))
            if np.array_equal(rows, np.arange(len(copies))):
                return block, count
            values[rows], impossible = block, impossible + count
        return values, impossible

    def _conflict(self, copy: int) -> InputError:
        step = self._step_of[copy]
        one, other = (self.segments[self._segment[which]].part for which in (self._first_copy[step], copy))
        date = date_text(self.dates[step])
        if one is other:
            return InputError(f"{one.store.origin} has {date} twice, with conflicting values. Remove one of them.")
        return InputError(
            f"{one.store.origin} and {other.store.origin} both hold {date}, with conflicting values. "
            "Leave one out: they may be different runs, scenarios or versions."
        )

    def decompressed_per_step(self, index: np.ndarray) -> int:
        """The values decompressed for each step read for these cells; 0 if shorter reads would save nothing."""
        part = self.segments[0].part
        return part.decompressed_per_step(part.window(index)) if part.chunk(part.time) == 1 else 0
