"""Downscaling areas (Yuan et al. 2019, section 2a), and observations averaged into a perfect model."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.grid import Grid
from finescale.data.quantities import Quantity
from finescale.data.regrid import Overlap, overlap
from finescale.data.source import Source


def parent_cells(fine: Cells, coarse: Grid) -> Cells:
    """The coarse cells that hold the centre of a fine one."""
    index = np.unique(coarse.locate(*fine.lonlat))
    return Cells(coarse, index[index >= 0])


def cells_under(coarse: Cells, fine: Grid) -> Cells:
    """Every cell of the fine grid that overlaps one of the coarse cells."""
    assert coarse.grid is not None
    near = Cells(fine, fine.around(*coarse.grid.corners(coarse.index)))
    if len(near) == 0:
        return near
    found = overlap(near, coarse.grid)
    return near[found.areas @ np.isin(found.coarse.index, coarse.index) > 0]


def downscaling_area(catchment: Cells, models: Sequence[Grid | Stations]) -> Cells:
    """The model cells that hold the centre of a catchment cell, then every fine cell that overlaps those.

    Several models give the union of their areas, so that all methods are fitted and scored on the same cells.
    """
    index = [catchment.index]
    for model in models:
        if catchment.grid is not None and isinstance(model, Grid) and len(coarse := parent_cells(catchment, model)):
            index.append(cells_under(coarse, catchment.grid).index)
    return Cells(catchment.layout, np.unique(np.concatenate(index)))


class UpscaledSource(Source):
    """A perfect model: gridded observations averaged over blocks of `factor` × `factor` cells."""

    def __init__(self, observations: Source, factor: int) -> None:
        fine = observations.layout
        if type(fine) is not Grid or max(fine.shape) <= factor:
            raise InputError(
                f"upscale = {factor} needs observations on a grid with a known projection and more than {factor} cells "
                f"across, which {observations.origin} is not. Choose a smaller number, or give the model's own files."
            )

        def centres(edges: np.ndarray) -> np.ndarray:
            # Two at least, so that the spacing is known; a block beyond the data stays empty.
            count = max(2, -(-(len(edges) - 1) // factor))
            return edges[0] + (np.arange(count) + 0.5) * factor * np.diff(edges).mean()

        self.layout = Grid(fine.crs, centres(fine.x_edges), centres(fine.y_edges))
        self.variable, self.days, self.synthetic = observations.variable, observations.days, observations.synthetic
        self.label, self.origin = f"{observations.label}, {factor} × {factor} means", observations.origin
        self._observations, self._fine, self.day_start = observations, fine, observations.day_start
        self._under = lru_cache(maxsize=4)(self._find_under)

    @property
    def quantity(self) -> Quantity:
        return self._observations.quantity

    def _find_under(self, cells: Cells) -> tuple[Cells, Overlap]:
        fine = cells_under(cells, self._fine)
        return fine, overlap(fine, self.layout)

    def read(self, cells: Cells, days: Days) -> np.ndarray:
        fine, found = self._under(cells)
        values = np.full((len(days), len(cells)), np.nan, np.float32)
        _, here, there = np.intersect1d(cells.index, found.coarse.index, return_indices=True)
        for rows in slices(len(days), len(fine), 8_000_000):
            values[rows, here] = found.average(self._observations.read(fine, days[rows]))[:, there]
        return values
