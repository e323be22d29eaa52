"""The model scale of a study: which model cells are fitted, and the observations averaged over them."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.notices import inform, notify
from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.regrid import Overlap, overlap
from finescale.data.source import Source
from finescale.methods.base import Covariates
from finescale.study.inputs.loading import Months, Years, days_of, drop_traces

REGION_CELLS = 160_000
_REGION_SIDE, _REGION_STEP = 350, 50

Window = tuple[int, int, int, int]


def region_window(area: Cells) -> Window | None:
    """The rows and columns of the region whose observations make the model scale; None if that is the whole grid.

    It is about Trøndelag's size, and its edges are rounded so that neighbouring catchments can share the work.
    """
    if area.grid is None or np.prod(area.grid.shape) <= REGION_CELLS:
        return None
    ends = []
    for places, size in zip(area.rows_columns, area.grid.shape, strict=True):
        middle = round(places.mean() / _REGION_STEP) * _REGION_STEP
        ends += [
            max(min(middle - _REGION_SIDE // 2, places.min()), 0),
            min(max(middle + _REGION_SIDE // 2, places.max() + 1), size),
        ]
    return int(ends[0]), int(ends[1]), int(ends[2]), int(ends[3])


def region_cells(source: Source, window: Window | None, years: Years, months: Months) -> Cells:
    """The cells of the region that have data on most of a dozen days spread over the training years."""
    cells = Cells.all_of(source.layout) if window is None else _in_window(source, window)
    days = days_of(source, years, months)
    sample = np.unique(np.linspace(0, len(days) - 1, 12).astype(int))
    known = np.array([~np.isnan(source.read(cells, days[[day]])[0]) for day in sample])
    return cells[2 * known.sum(axis=0) >= max(known.any(axis=1).sum(), 1)]


def _in_window(source: Source, window: Window) -> Cells:
    assert isinstance(source.layout, Grid)
    rows, columns = np.arange(*window[:2]), np.arange(*window[2:])
    inform(f"The model scale is fitted on the {len(rows)} × {len(columns)} cells around the catchment.")
    return Cells(source.layout, (rows[:, None] * len(source.layout.x) + columns).ravel())


def nearby_cells(area: Cells, model: Source) -> Cells:
    """The model's cells on the area and one further, as regridding needs."""
    if isinstance(model.layout, Grid):
        return Cells(model.layout, model.layout.around(*area.lonlat))
    return overlap(area, model.layout).coarse


def overlap_with(fine: Cells, model: Source) -> Overlap:
    """The areas that the fine cells share with the climate model's cells."""
    with activity("Upscaling"):
        return overlap(fine, model.layout)


def covered_cells(found: Overlap) -> Cells:
    """The model cells of which the observations cover at least half."""
    covered = found.coverage > 0.5 - 1e-3
    if not covered.any():
        notify(
            "model_area", "The observations cover less than half of every model cell, so all that they touch are used."
        )
        return found.coarse
    return found.coarse[covered]


@dataclass(frozen=True, eq=False)
class Upscaler:
    """Averages fine values over the model cells that are fitted."""

    overlap: Overlap
    cells: Cells

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.overlap.average(values)[..., np.searchsorted(self.overlap.coarse.index, self.cells.index)]


def upscale_field(upscaler: Upscaler, field: Field | None) -> Field | None:
    """A fine field averaged over the model cells, by area."""
    if field is None:
        return None
    with activity("Upscaling"):
        parts = map_blocks(lambda rows: upscaler(field.values[rows]), slices(*field.values.shape))
        return Field(field.variable, np.concatenate(list(parts), dtype=np.float32), field.days, upscaler.cells)


def upscale_source(upscaler: Upscaler, source: Source, fine: Cells, years: Years, months: Months) -> Field | None:
    """Like `upscale_field`, but read a few days at a time, so that a large region is never in memory."""
    days, rain = days_of(source, years, months), source.quantity.intermittent
    if len(days) < 28:
        return None
    with activity("Upscaling the region"):
        parts = [upscaler(drop_traces(block) if rain else block) for _, block in source.blocks(fine, days)]
    field = Field(source.variable, np.concatenate(parts, dtype=np.float32), days, upscaler.cells)
    filled = np.isfinite(field.values[:]).sum(axis=1) > 0
    return field.select(days=filled) if filled.sum() >= 28 else None


def upscale_covariates(upscaler: Upscaler, fine: Covariates) -> Covariates:
    """Covariates on the model cells. Positions are their own; the rest are averages, as the paper's elevation is."""
    own = {"lon": upscaler.cells.longitudes, "lat": upscaler.cells.lonlat[1]} if upscaler.cells.located else {}
    return {name: own[name] if name in own else upscaler(values) for name, values in fine.items()}


def on_parent_cells(field: Field | None, parent_model_cell: np.ndarray) -> Field | None:
    """A field at model scale on the model cells that hold a cell of the area."""
    return field and field.select(cells=np.isin(np.arange(len(field.cells)), parent_model_cell))
