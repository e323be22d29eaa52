"""The Schaake shuffle (Clark et al. 2004), with the observed record as its template (Vrac and Friederichs 2015)."""

from dataclasses import dataclass, replace

import numpy as np

from finescale.common.blocks import each_block, slices
from finescale.common.progress import activity
from finescale.common.storage import allocate
from finescale.data.field import Field
from finescale.methods.base import Fitted, Seed
from finescale.methods.change.years import is_long
from finescale.methods.correction.record import fill_gaps, repeated_over


def shuffled(field: Field, observed: Field) -> Field:
    """Reorder each cell's values within each calendar month so that their ranks follow the observed ones."""
    template, values = repeated_over(fill_gaps(observed, everywhere=True), field.days), allocate(*field.values.shape)
    areal = np.concatenate([template.values[rows].mean(axis=1) for rows in slices(*values.shape)])
    # Ties, which are mostly dry days, go by the areal mean: extra rain falls on the days when it rained nearby.
    by_area = np.argsort(areal, kind="stable")
    group = field.days.month
    if is_long(observed.days, field.days):  # a day that moved further than a decade would undo the model's path
        group = group + 12 * (field.days.year // 10)
    months = [by_area[group[by_area] == own] for own in np.unique(group)]

    def block(cells: slice) -> None:
        own, pattern = field.values[:, cells], template.values[:, cells]
        result = np.empty_like(own)
        for rows in months:
            order = np.argsort(pattern[rows].T, axis=1, kind="stable")
            part = np.empty(order.shape, np.float32)
            np.put_along_axis(part, order, np.sort(own[rows].T, axis=1), axis=1)
            result[rows] = part.T
        values[:, cells] = result

    with activity("Shuffling"):
        each_block(block, slices(len(field.cells), len(field.days)))
    return replace(field, values=values)


@dataclass(frozen=True, eq=False)
class Shuffled:
    """A random method whose every realization is shuffled."""

    method: Fitted
    observed: Field

    def simulate(self, seed: Seed) -> Field:
        return shuffled(self.method.simulate(seed), self.observed)
