"""The few cells on which dependence is measured, so that a model can be run there for hundreds of years."""

import numpy as np

from finescale.common.blocks import constant_runs
from finescale.data.cells import Cells
from finescale.data.field import Field

SAMPLE_SIZE = 42


def spread_sample(cells: Cells, most: int = SAMPLE_SIZE) -> Cells:
    """Up to `most` cells that cover the area evenly and include every scale of distance.

    A third are the middles of equal parts of the area. Each brings its nearest neighbour and one a little further off.
    """
    if len(cells) <= most:
        return cells
    positions, parts = cells.positions, [np.arange(len(cells))]
    while len(parts) < max(most // 3, 1):
        largest = parts.pop(0)
        along = positions[largest, np.ptp(positions[largest], axis=0).argmax()]
        parts += np.array_split(largest[np.argsort(along, kind="stable")], 2)
    chosen = []
    for number, part in enumerate(parts):
        middle = part[np.linalg.norm(positions[part] - positions[part].mean(axis=0), axis=1).argmin()]
        # Ties in distance are settled in another direction each time, so that the close pairs don't all run one way.
        aim = positions[middle] + 1e-3 * np.array([np.cos(2.4 * number), np.sin(2.4 * number)])
        near = part[np.argsort(np.linalg.norm(positions[part] - aim, axis=1), kind="stable")]
        further = max(2, round(len(part) ** (0.5 + 0.15 * (number % 3))) - 1)
        chosen += [*near[:2], *near[further : further + 1]]
    return cells[np.unique(chosen)]


def on_cells(field: Field, cells: Cells) -> Field:
    """The field on those of its cells that are among `cells`."""
    return field.select(cells=np.isin(field.cells.index, cells.index))


def records(pooled: Field) -> list[Field]:
    """The realizations that lie end to end in a pooled field, each by itself."""
    number = pooled.days.number
    runs = constant_runs(np.cumsum(np.diff(number, prepend=number[:1] - 1) <= 0))
    return [Field(pooled.variable, pooled.values[rows], pooled.days[rows], pooled.cells) for rows in runs]
