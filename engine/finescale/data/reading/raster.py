"""Elevation and other fields that don't change in time, brought to the cells of the observations."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.notices import inform, notify
from finescale.common.progress import report_progress
from finescale.data.cells import Cells
from finescale.data.grid import Grid, to_cartesian
from finescale.data.reading.choosing import data_arrays
from finescale.data.reading.coordinates import coordinate_role
from finescale.data.reading.file_part import FilePart
from finescale.data.reading.formats import open_stores
from finescale.data.reading.gis_grids import UNPLACED
from finescale.data.reading.placement import find_placement, same_layout
from finescale.data.reading.store import Array, Store
from finescale.data.reading.units import GAP_CODES, Conversion, metres_in
from finescale.data.regrid import surrounding

_ELEVATION_NAMES = {
    "elevation", "elev", "elevtn", "orog", "orography", "altitude", "alt", "dem", "dtm", "topo", "topography", "height",
    "hgt", "hsurf", "z", "surface_altitude", "height_above_mean_sea_level", "geopotential", "surface_geopotential",
}  # fmt: skip


def read_elevation(path: Path, cells: Cells) -> np.ndarray:
    """The elevation of each cell in metres, NaN where unknown, from a file on any grid."""
    part = _open_field(path, _ELEVATION_NAMES, cells)
    units = part.array.text("units")
    if not units:
        notify("elevation", f"{part.store.origin} gives no units for the elevation; metres are assumed.")
    elif metres_in(units) is None:
        raise InputError(
            f"'{part.array.name}' in {part.store.origin} is in '{units}', which is no unit of height. "
            "Give a file with the elevation in metres."
        )
    # The shore of the Dead Sea is at −430 m; anything lower is sea bed or a code for a gap.
    return _on_cells(part, Conversion(metres_in(units) or 1.0, lowest=-450, highest=9000), cells, "elevation")


def read_raster(path: Path, cells: Cells) -> np.ndarray:
    """Any static covariate for each cell, in the file's own units, NaN where unknown."""
    return _on_cells(_open_field(path, set(), cells), Conversion(codes=GAP_CODES), cells, "covariates")


def _open_field(path: Path, usual_names: set[str], cells: Cells) -> FilePart:
    store, *others = open_stores([path])
    if others:
        raise InputError(f"{path.name} holds several files. Give the one file with the field.")
    if UNPLACED in store.attributes:
        if cells.grid is None or not cells.grid.crs.is_projected:
            raise InputError(
                f"{store.origin} names no coordinate system. Put its .prj file beside it, or export it anew."
            )
        notify("data", f"{store.origin} names no coordinate system; that of the observations is assumed.")
        store.attributes = {"crs": cells.grid.crs.to_wkt()}
    array = _choose_field(store, usual_names)
    with store.opened():
        placement = find_placement(store, array, (), {})
    extra = placement.other_dimensions(array, time=())
    if varying := [dimension for dimension in extra if array.size(dimension) != 1]:
        raise InputError(
            f"'{array.name}' in {store.origin} varies along '{varying[0]}'. Give a field with one value for each cell."
        )
    return FilePart(store, array, placement, None, dict.fromkeys(extra, 0))


def _choose_field(store: Store, usual_names: set[str]) -> Array:
    listed = data_arrays(store)
    # A file of weather may have the elevation as a coordinate.
    if not any(coordinate_role(array) == "elevation" for array in listed):
        listed += [array for array in store.arrays.values() if coordinate_role(array) == "elevation"]
    arrays = {
        array.name: array
        for array in listed
        if coordinate_role(array) in (None, "elevation")
        and array.dimensions
        and "grid_mapping_name" not in array.attributes
    }
    if not arrays:
        raise InputError(f"{store.origin} holds no field of values. Give a NetCDF file with one value for each cell.")
    usual = [array for array in arrays.values() if {array.name.lower(), array.text("standard_name")} & usual_names]
    candidates = usual or list(arrays.values())
    if len(candidates) > 1:
        names = ", ".join(array.name for array in candidates)
        raise InputError(f"{store.origin} holds several candidates: {names}. Give a file with only one.")
    return candidates[0]


def _on_cells(part: FilePart, conversion: Conversion, cells: Cells, topic: str) -> np.ndarray:
    """A raster's value for each cell: copied from the same grid, averaged from a finer one, else interpolated.

    `topic` is the study key under which notices are given.
    """

    def values_at(index: np.ndarray) -> np.ndarray:
        """NaN for −1."""
        values = np.full(index.shape, np.nan)
        if (inside := index >= 0).any():
            taken, impossible = conversion.apply(part.take(np.zeros(1, int), index[inside]))
            values[inside] = taken[0]
            if impossible:
                notify(topic, f"{origin} holds impossible values, such as −9999; they are treated as unknown.")
        return values

    raster, origin = part.placement.layout, part.store.origin
    if not len(cells) or same_layout(raster, cells.layout):
        return values_at(cells.index)
    if not cells.located or not isinstance(raster, Grid):
        lacking = "is not a grid" if cells.located else "can't be matched to series that have no positions"
        raise InputError(f"{origin} {lacking}. Give a grid that covers located observations, or leave it out.")
    parents = raster.locate(*cells.lonlat)
    inside = parents >= 0
    if not inside.any():
        raise InputError(f"{origin} does not cover the area around {cells.name(0)}. Give a file that does.")
    ratio = 1.0  # of the area of a cell to that of a cell of the raster
    if cells.grid is not None:
        area = float(np.median(cells.grid.areas(cells.index[inside][:100])))
        ratio = area / float(np.median(raster.areas(parents[inside][:100])))
        shifts = to_cartesian(*Cells(raster, parents[inside]).lonlat) - to_cartesian(*cells.lonlat)[inside]
        if abs(ratio - 1) < 0.05 and np.linalg.norm(shifts, axis=1).max() < 0.02 * area**0.5:
            return values_at(parents)  # another window of the same grid
    if cells.grid is None or ratio < 2:
        inform(f"{origin} is on another grid than the observations and is interpolated bilinearly.")
        corners, weights = surrounding(cells, raster)
        values = values_at(np.where(inside[:, None], corners, -1))
        weights = np.where(np.isnan(values), 0, weights)
        with np.errstate(invalid="ignore"):
            return np.nansum(weights * values, axis=1) / weights.sum(axis=1)
    inform(f"{origin} is on a finer grid than the observations and is averaged over each cell.")
    means = _averaged(raster, values_at, cells)
    # Long, narrow cells of the raster can leave a cell without any centre in it.
    return np.where(np.isnan(means), values_at(np.where(np.isnan(means), parents, -1)), means)


def _averaged(raster: Grid, values_at: Callable[[np.ndarray], np.ndarray], cells: Cells) -> np.ndarray:
    """The mean of the known values whose centres lie in each cell; NaN where there are none."""
    assert cells.grid is not None
    total, count = np.zeros(len(cells)), np.zeros(len(cells))
    x, y = raster.from_lonlat(*(corner.ravel() for corner in cells.grid.corners(cells.index)))
    rows, columns = _spanned(raster.y_edges, y), _spanned(raster.x_edges, x)
    for band in slices(len(rows), len(columns), 500_000):
        report_progress(band.start / len(rows))
        fine = Cells(raster, (rows[band, None] * len(raster.x) + columns).ravel())
        parents, values = cells.grid.locate(*fine.lonlat), values_at(fine.index)
        positions = np.searchsorted(cells.index, parents).clip(max=len(cells) - 1)
        counted = (cells.index[positions] == parents) & np.isfinite(values)
        total += np.bincount(positions[counted], values[counted], len(cells))
        count += np.bincount(positions[counted], minlength=len(cells))
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def _spanned(edges: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The rows or columns from the least of the known positions to the greatest."""
    known = positions[np.isfinite(positions)]
    return np.flatnonzero((edges[1:] >= known.min()) & (edges[:-1] <= known.max()))
