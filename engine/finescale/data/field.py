"""The one form that data take after reading."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import slices
from finescale.common.storage import Table, allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.quantities import Quantity, Variable, quantity_of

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

    @property
    def quantity(self) -> Quantity:
        """What all quantities of its variable have in common: units, limits, and whether there are dry days."""
        return quantity_of(self.variable)

    def has_gaps(self) -> bool:
        """Whether any value is missing."""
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
