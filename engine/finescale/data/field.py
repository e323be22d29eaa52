"""The one form that data take after reading."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from finescale.common.blocks import slices
from finescale.common.storage import Table, allocate
from finescale.data.cells import Cells
from finescale.data.days import Days

Variable = Literal["temperature", "precipitation"]
UNITS: dict[Variable, str] = {"temperature": "°C", "precipitation": "mm/day"}

TRACE = 0.1
"""The least precipitation, in mm, that makes a day wet."""

WET = 0.0999
"""Compare with this, not with TRACE: a stored 0.1 is wet however it was rounded."""


@dataclass(frozen=True, eq=False)
class Field:
    """A float32 (time, cell) table in °C or mm/day, with NaN for gaps. Nothing changes it in place."""

    variable: Variable
    values: Table
    days: Days
    cells: Cells

    def has_gaps(self) -> bool:
        return any(np.isnan(self.values[rows].sum()) for rows in slices(*self.values.shape))

    def select(self, *, days: np.ndarray | None = None, cells: np.ndarray | None = None) -> "Field":
        """The days and cells for which the boolean masks are True."""
        rows = np.arange(len(self.days)) if days is None else np.flatnonzero(days)
        columns = np.arange(len(self.cells)) if cells is None else np.flatnonzero(cells)
        if (len(rows), len(columns)) == self.values.shape:
            return self
        values = allocate(len(rows), len(columns))
        for block in slices(len(rows), len(self.cells)):
            whole_rows = self.values[rows[block]]
            values[block] = whole_rows if cells is None else whole_rows.take(columns, axis=1)
        return Field(self.variable, values, self.days[rows], self.cells if cells is None else self.cells[columns])
