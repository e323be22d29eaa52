"""A data set that is open but not yet loaded."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from finescale.common.blocks import slices
from finescale.common.limits import CELL_DAYS, refuse_beyond
from finescale.common.progress import report_progress
from finescale.common.storage import allocate
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.quantities import Quantity, Variable, quantity_of

_READ_VALUES = 8_000_000


class Source(ABC):
    """Daily data of one quantity that are read on demand: from files, the demo, or another source averaged.

    Any thread may read from it.
    """

    variable: Variable
    label: str
    """What the data call themselves, for legends: "seNorge" only when they are seNorge."""
    origin: str
    """Where they come from, for messages: usually a file name."""
    synthetic: bool = False
    layout: Grid | Stations
    days: Days
    """Ascending, each once."""
    day_start: float = 0.0
    """The hours from midnight of a day's date to its start: −18 if it runs from 06 UTC on the day before."""

    @property
    def quantity(self) -> Quantity:
        """Which of its variable's quantities it holds. A source that can tell a minimum from a mean overrides this."""
        return quantity_of(self.variable)

    @abstractmethod
    def read(self, cells: Cells, days: Days) -> np.ndarray:
        """A new float32 (time, cell) array in °C or mm/day for some of `self.days`, with NaN where data are missing.

        It takes memory in proportion to the window around `cells`, not to the files.
        """

    def blocks(self, cells: Cells, days: Days) -> Iterator[tuple[slice, np.ndarray]]:
        """Read a few days at a time, never across the turn of a year; yields the rows of `days` and their values."""
        refuse_beyond(
            CELL_DAYS, len(cells) * len(days), f"cells × days in {self.origin}", "Choose catchments or fewer years."
        )
        for year in days.year_blocks:
            for part in slices(year.stop - year.start, *self._block_cost(cells)):
                rows = slice(year.start + part.start, year.start + part.stop)
                report_progress(rows.start / len(days))
                yield rows, self.read(cells, days[rows])

    def _block_cost(self, cells: Cells) -> tuple[int, int]:
        """The values that are handled for each day that is read, and the most that one block may take."""
        return len(cells), _READ_VALUES

    def load(self, cells: Cells, days: Days) -> Field:
        """Read all the cells and days into a field, which is kept on disk if it is large."""
        values = None
        for rows, block in self.blocks(cells, days):
            if values is None:  # only now has the size been accepted
                values = allocate(len(days), len(cells))
            values[rows] = block
        return Field(self.variable, allocate(0, len(cells)) if values is None else values, days, cells)
