"""Fields on their own grid or stations, streamed to a file or held as an xarray object."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from finescale.common.blocks import constant_runs
from finescale.common.files import replacing
from finescale.common.progress import report_progress
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.quantities import Quantity
from finescale.data.writing.dates import FileDays
from finescale.data.writing.frame import REALIZATION, Frame, frame_of, time_coordinates
from finescale.data.writing.sinks import FilePlan, Put, netcdf_sink, zarr_sink
from finescale.version import __version__

if TYPE_CHECKING:
    import xarray

_BLOCK_VALUES = 4_000_000
_FEW_REALIZATIONS = 6

Attributes = Mapping[str, str | int]


@dataclass(frozen=True)
class FileHeader:
    """What a file of simulations holds, and what it says of itself."""

    quantities: tuple[Quantity, ...]
    attributes: Attributes
    time_bounds: bool = False
    compress: bool | Literal["auto"] = False
    realizations: int = 1
    """How many are to come, by which "auto" goes."""

    @property
    def leap_days(self) -> bool:
        """Whether it has the standard calendar, in which case an attribute says how 29 February is made."""
        return "leap_days" in self.attributes

    @property
    def compressed(self) -> frozenset[str]:
        """The variables to compress. "auto" takes those for which it adds under a quarter to the time of a run.

        Fitting outweighs it for one realization, and for a few of rain, whose dry days are quick to pack.
        """
        if self.compress == "auto" and self.realizations > 1:
            few = self.realizations <= _FEW_REALIZATIONS
            return frozenset(quantity.name for quantity in self.quantities if quantity.intermittent and few)
        return frozenset(quantity.name for quantity in self.quantities if self.compress)


def write_fields(path: Path, realizations: Iterable[Mapping[str, Field]], header: FileHeader) -> None:
    """Write realizations on the same days and cells as CF NetCDF or, for a .zarr path, as Zarr.

    Each realization has a field for each of the header's quantities, by name. One is in memory at a time.
    """
    remaining = iter(realizations)
    fields = next(remaining, None)
    if fields is None:
        raise ValueError("There are no realizations to write.")
    days, indices = next(iter(fields.values())).days, {name: field.cells.index for name, field in fields.items()}
    frames = _frames(fields)
    file_days = FileDays(days, header.leap_days)
    plan = _plan(path, file_days, frames[header.quantities[0].name], header, {"realization": 0})
    with _writing(path, plan) as put:
        number = 0
        while fields is not None:
            for name, index in indices.items():
                if not np.array_equal(fields[name].days.number, days.number):
                    raise ValueError("Realizations must have the same days.")
                if not np.array_equal(fields[name].cells.index, index):
                    raise ValueError("Realizations must have the same cells.")
                member = {"realization": slice(number, number + 1)}
                _stream(fields[name], file_days, frames[name], plan, partial(put, name), member)
            del fields  # before the next one is made
            fields, number = next(remaining, None), number + 1


def write_series(path: Path, field: Field, *, attributes: Attributes, quantity: Quantity | None = None) -> None:
    """One field with no realization dimension, as observations and model runs come; by default as `tas` or `pr`."""
    frame, quantity = frame_of(field.cells), quantity or replace(field.quantity, daily_statistic="")
    days = FileDays(field.days)
    plan = _plan(path, days, frame, FileHeader((quantity,), attributes), {})
    with _writing(path, plan) as put:
        _stream(field, days, frame, plan, partial(put, quantity.name), {})


def write_elevation(path: Path, cells: Cells, metres: np.ndarray, *, attributes: Attributes) -> None:
    """The height of each cell, as `orog`."""
    frame = frame_of(cells)
    shape = tuple(frame.sizes.values())
    about = {"standard_name": "surface_altitude", "long_name": "elevation", "units": "m"} | frame.references
    values = np.full(shape, np.nan, np.float32)
    values[frame.positions] = metres
    plan = FilePlan({"orog": about}, frame.sizes, shape, frame.coordinates, _global_attributes("Elevation", attributes))
    with _writing(path, plan) as put:
        put("orog", {name: slice(0, size) for name, size in frame.sizes.items()}, values)


def to_dataset(realizations: Sequence[Mapping[str, Field]], header: FileHeader) -> "xarray.Dataset":
    """Realizations in memory, laid out as `write_fields` lays them out."""
    import xarray

    frames, variables = _frames(realizations[0]), {}
    days = FileDays(next(iter(realizations[0].values())).days, header.leap_days)
    for quantity in header.quantities:
        frame = frames[quantity.name]
        values = np.full((len(days), len(realizations), *frame.sizes.values()), np.nan, np.float32)
        for number, fields in enumerate(realizations):
            place: tuple[Any, ...] = (slice(None), number, *frame.positions)
            values[place] = days.take(fields[quantity.name].values, intermittent=quantity.intermittent)
        about = {key: value for key, value in _about(quantity, frame, header).items() if key != "coordinates"}
        variables[quantity.name] = ("time", "realization", *frame.sizes), values, about
    coordinates: dict[str, Any] = time_coordinates(days, bounds=header.time_bounds) | frame.coordinates
    coordinates["realization"] = (("realization",), np.arange(1, len(realizations) + 1, dtype=np.int32), REALIZATION)
    return xarray.decode_cf(
        xarray.Dataset(variables, {key: tuple(item) for key, item in coordinates.items()}, dict(header.attributes))
    )


def _frames(fields: Mapping[str, Field]) -> dict[str, Frame]:
    """One frame around the cells of all the fields, with the positions of each field's own."""
    index = np.unique(np.concatenate([field.cells.index for field in fields.values()]))
    whole = frame_of(Cells(next(iter(fields.values())).cells.layout, index))
    own = {name: np.searchsorted(index, field.cells.index) for name, field in fields.items()}
    return {name: replace(whole, positions=tuple(along[own[name]] for along in whole.positions)) for name in fields}


def _about(quantity: Quantity, frame: Frame, header: FileHeader) -> dict[str, Any]:
    """The attributes of one variable."""
    about: dict[str, Any] = dict(quantity.cf_attributes) | frame.references
    if quantity.daily_statistic:
        about["cell_methods"] = quantity.cell_methods
    if "synthetic" in header.attributes:  # the variable is all that remains once it is taken out of the file
        about["synthetic"] = header.attributes["synthetic"]
    return about


def _global_attributes(title: str, attributes: Attributes) -> dict[str, Any]:
    """With no time of writing, so that the same input gives the same bytes."""
    source = f"Finescale {__version__}"
    return {"Conventions": "CF-1.8", "title": title, "source": source, "history": f"Written by {source}", **attributes}


def _plan(path: Path, days: FileDays, frame: Frame, header: FileHeader, members: dict[str, int]) -> FilePlan:
    # Tiles that hold none of the cells are never written and take no room.
    side, chunk_values = (64, 400_000) if path.suffix == ".zarr" else (16, 16_000)  # in Zarr, each chunk is a file
    tile = frame.tile(side if len(frame.sizes) == 2 else side**2)
    length = max(1, min(chunk_values // prod(tile), 4 * _BLOCK_VALUES // prod(frame.sizes.values()), len(days)))
    variables = " and ".join(dict.fromkeys(quantity.variable for quantity in header.quantities))
    return FilePlan(
        {quantity.name: _about(quantity, frame, header) for quantity in header.quantities},
        {"time": len(days), **members, **frame.sizes},
        (length, *(1 for _ in members), *tile),
        time_coordinates(days, bounds=header.time_bounds) | frame.coordinates,
        _global_attributes(f"Daily {variables}", header.attributes),
        header.compressed,
    )


@contextmanager
def _writing(path: Path, plan: FilePlan) -> Iterator[Put]:
    sink = zarr_sink if path.suffix == ".zarr" else netcdf_sink
    with replacing(path) as temporary, sink(temporary, plan) as put:
        yield put


def _strips(frame: Frame, tile: tuple[int, ...]) -> Iterator[tuple[dict[str, slice], list[int], np.ndarray]]:
    """Each row of adjacent tiles that hold cells: its window, its shape, and the cell at each place in it, or −1."""
    counts = [size // side + 2 for size, side in zip(frame.sizes.values(), tile, strict=True)]  # a spare ends each row
    tiles = np.ravel_multi_index([along // side for along, side in zip(frame.positions, tile, strict=True)], counts)
    order = np.argsort(tiles, kind="stable")
    for run in constant_runs(np.cumsum(np.diff(tiles[order], prepend=0) > 1)):
        cells = order[run]
        window = {
            name: slice(int(along[cells].min()) // side * side, min((int(along[cells].max()) // side + 1) * side, size))
            for (name, size), along, side in zip(frame.sizes.items(), frame.positions, tile, strict=True)
        }
        shape = [span.stop - span.start for span in window.values()]
        offsets = [along[cells] - span.start for along, span in zip(frame.positions, window.values(), strict=True)]
        column = np.full(prod(shape), -1)
        column[np.ravel_multi_index(offsets, shape)] = cells
        yield window, shape, column


def _stream(
    field: Field, days: FileDays, frame: Frame, plan: FilePlan, put: Callable[..., None], member: dict[str, slice]
) -> None:
    """Write whole chunks only, so that none is read back or written twice."""
    strips = list(_strips(frame, plan.chunks[-len(frame.sizes) :]))
    width = max(len(field.cells), *(len(column) for _, _, column in strips))
    length = plan.chunks[0] * max(1, _BLOCK_VALUES // (width * plan.chunks[0]))
    for start in range(0, len(days), length):
        report_progress(start / len(days))
        rows = slice(start, min(start + length, len(days)))
        values = np.full((rows.stop - start, len(field.cells) + 1), np.nan, np.float32)  # column −1 is the filling
        values[:, :-1] = days.take(field.values, rows, intermittent=field.quantity.intermittent)
        for window, shape, column in strips:
            block = values.take(column, axis=1).reshape(len(values), *(1 for _ in member), *shape)
            put({"time": rows, **member, **window}, block)
