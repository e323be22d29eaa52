"""Putting a simulation on the same footing as the observations."""

from collections.abc import Iterable, Sequence

import numpy as np

from finescale.common.blocks import map_blocks, seeded_sample, slices
from finescale.common.progress import report_progress
from finescale.common.storage import allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.stats.variogram import daily_mean


def pool(realizations: Iterable[Field], count: int, observed: Field | None) -> Field:
    """Put `count` realizations end to end as one field, holding one of them in memory at a time.

    Only the observed days are kept, with the same gaps. A prediction made of other years shares no day with the
    observations and is kept whole.
    """
    for number, field in enumerate(realizations):
        if number == 0:
            shared = np.isin(field.days.number, observed.days.number if observed else [])
            masked = observed if observed and shared.any() and observed.has_gaps() else None
            rows = np.flatnonzero(shared | ~shared.any())
            if count == 1 and masked is None and len(rows) == len(field.days):
                return field
            values = allocate(count * len(rows), len(field.cells))
            pooled = Field(field.variable, values, Days(np.tile(field.days.number[rows], count)), field.cells)
        for block in slices(len(rows), len(field.cells)):
            report_progress((number + block.start / len(rows)) / count)
            part = field.values[rows[block]]
            if masked is not None:
                same_days = np.searchsorted(masked.days.number, field.days.number[rows[block]])
                part[np.isnan(masked.values[same_days])] = np.nan
            values[number * len(rows) + block.start : number * len(rows) + block.stop] = part
    return pooled


def join(fields: Sequence[Field]) -> Field:
    """Fields on the same cells as one series in order of time; a day that several have is taken from the first."""
    if len(fields) == 1:
        return fields[0]
    days = np.unique(np.concatenate([field.days.number for field in fields]))
    values = allocate(len(days), len(fields[0].cells))
    for field in reversed(fields):
        for rows in slices(*field.values.shape):
            values[np.searchsorted(days, field.days.number[rows])] = field.values[rows]
    return Field(fields[0].variable, values, Days(days), fields[0].cells)


def areal_mean(field: Field) -> np.ndarray:
    """The (day,) mean over the cells that have a value."""
    means = map_blocks(lambda rows: daily_mean(field.values[rows]), slices(*field.values.shape))
    return np.concatenate(list(means)).astype(float)


def sample_cells(field: Field, most: int = 300) -> np.ndarray:
    """The (day, cell) values of a seeded sample of the cells, the same for every field on these cells."""
    cells = seeded_sample(len(field.cells), most)
    return np.concatenate([field.values[rows].take(cells, axis=1) for rows in slices(*field.values.shape)])
