"""The frame of methods that treat each fine cell by itself: regrid the model, then correct month by month."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from finescale.common.blocks import each_block, slices
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.field import Field
from finescale.data.regrid import bilinear, largest_overlap
from finescale.methods.base import Case, Fixed, generator

Regridding = Literal["nearest", "bilinear"]


@dataclass(frozen=True, eq=False)
class Samples:
    """One month of some cells, as (day, cell) arrays. Only the observations can have gaps."""

    observed: np.ndarray
    past: np.ndarray
    future: np.ndarray
    ties: np.random.Generator
    """For breaking ties between dry days, the same on every run."""


@dataclass(frozen=True, eq=False)
class Aligned:
    """Observations, and a model with the (fine cell, model cell) weights that put it on their cells."""

    observed: Field
    past: Field
    future: Field
    weights: sparse.csr_array

    def by_month(self, correct: Callable[[Samples], np.ndarray]) -> Fixed:
        """Gather what `correct` makes of each month's future values."""
        observed, future = self.observed, self.future
        values = allocate(len(future.days), len(observed.cells))
        models = [np.ascontiguousarray(field.values[:].T) for field in (self.past, future)]
        rows = {
            month: [field.days.month == month for field in (observed, self.past, future)]
            for month in future.days.months
        }

        def block(cells: slice) -> None:
            series = observed.values[:, cells], *((self.weights[cells] @ model).T for model in models)
            result = np.empty(series[2].shape, np.float32)
            for month, chosen in rows.items():
                observed_part, past_part, future_part = (part[days] for part, days in zip(series, chosen, strict=True))
                result[chosen[2]] = correct(
                    Samples(observed_part, past_part, future_part, generator((cells.start, month)))
                )
            values[:, cells] = result

        with activity("Correcting the model"):
            each_block(block, slices(len(observed.cells), len(observed.days)))
        return Fixed(Field(observed.variable, values, future.days, observed.cells))


def _aligned(observed: Field, past: Field, future: Field, regridding: Regridding) -> Aligned:
    fine, coarse = observed.cells, past.cells
    if regridding == "bilinear" and coarse.grid is not None:
        return Aligned(observed, past, future, bilinear(fine, coarse))
    ones, place = np.ones(len(fine), np.float32), (np.arange(len(fine)), largest_overlap(fine, coarse))
    return Aligned(observed, past, future, sparse.csr_array((ones, place), (len(fine), len(coarse))))


def aligned(case: Case, regridding: Regridding) -> Stage[Aligned]:
    assert case.nearby is not None
    return Stage(_aligned, case.observed, case.nearby.past, case.nearby.future, regridding)
