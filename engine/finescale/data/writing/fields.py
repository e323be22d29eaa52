"""Fields on their own grid or stations, streamed to a file or held as an xarray object."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from finescale.common.blocks import runs
from finescale.common.files import replacing
from finescale.common.progress import report
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.quantities import Variable
from finescale.data.writing.frame import REALIZATION, Frame, frame_of, time_coordinate
from finescale.data.writing.sinks import Plan, Put, netcdf_sink, zarr_sink
from finescale.version import __version__

if TYPE_CHECKING:
    import xarray

_VARIABLES: dict[Variable, tuple[str, dict[str, str]]] = {
    "temperature": ("tas", {"standard_name": "air_temperature", "long_name": "air temperature", "units": "degC"}),
    "precipitation": (
        "pr",
        {"standard_name": "lwe_precipitation_rate", "long_name": "precipitation", "units": "mm day-1"},
    ),
}
_BLOCK_VALUES = 4_000_000

Attributes = Mapping[str, str | int]


def write_fields(path: Path, realizations: Iterable[Field], *, attributes: Attributes) -> None:
    """Realizations on the same days and cells, one in memory at a time, as CF NetCDF or, for a .zarr path, Zarr."""
    remaining = iter(realizations)
    field = next(remaining, None)
    if field is None:
        raise ValueError("There are no realizations to write.")
    days, index, frame = field.days.number, field.cells.index, frame_of(field.cells)
    plan = _plan(path, field, frame, attributes, {"realization": 0})
    with _writing(path, plan) as put:
        number = 0
        while field is not None:
            if not (np.array_equal(field.days.number, days) and np.array_equal(field.cells.index, index)):
                raise ValueError("Realizations must have the same days and cells.")
            _stream(field, frame, plan, put, {"realization": slice(number, number + 1)})
            del field  # before the next one is made
            field, number = next(remaining, None), number + 1


def write_series(path: Path, field: Field, *, attributes: Attributes) -> None:
    """One field with no realization dimension, as observations and model runs come."""
    frame = frame_of(field.cells)
    plan = _plan(path, field, frame, attributes, {})
    with _writing(path, plan) as put:
        _stream(field, frame, plan, put, {})


def write_elevation(path: Path, cells: Cells, metres: np.ndarray, *, attributes: Attributes) -> None:
    frame = frame_of(cells)
    shape = tuple(frame.sizes.values())
    about = {"standard_name": "surface_altitude", "long_name": "elevation", "units": "m"} | frame.references
    values = np.full(shape, np.nan, np.float32)
    values[frame.positions] = metres
    plan = Plan("orog", frame.sizes, shape, about, frame.coordinates, _global_attributes("Elevation", attributes))
    with _writing(path, plan) as put:
        put({name: slice(0, size) for name, size in frame.sizes.items()}, values)


def to_dataarray(fields: Sequence[Field]) -> "xarray.DataArray":
    """Realizations in memory, laid out as `write_fields` lays them out."""
    import xarray

    frame, (name, about) = frame_of(fields[0].cells), _VARIABLES[fields[0].variable]
    values = np.full((len(fields[0].days), len(fields), *frame.sizes.values()), np.nan, np.float32)
    for number, field in enumerate(fields):
        place: tuple[Any, ...] = (slice(None), number, *frame.positions)
        values[place] = field.values[:]
    coordinates: dict[str, Any] = {"time": time_coordinate(fields[0].days), **frame.coordinates}
    coordinates["realization"] = (("realization",), np.arange(1, len(fields) + 1, dtype=np.int32), REALIZATION)
    about = about | {key: value for key, value in frame.references.items() if key != "coordinates"}
    variables = {name: (("time", "realization", *frame.sizes), values, about)}
    return xarray.decode_cf(xarray.Dataset(variables, {key: tuple(item) for key, item in coordinates.items()}))[name]


def _global_attributes(title: str, attributes: Attributes) -> dict[str, Any]:
    """With no time of writing, so that the same input gives the same bytes."""
    source = f"Finescale {__version__}"
    return {"Conventions": "CF-1.8", "title": title, "source": source, "history": f"Written by {source}", **attributes}


def _plan(path: Path, field: Field, frame: Frame, attributes: Attributes, members: dict[str, int]) -> Plan:
    # Tiles that hold none of the cells are never written and take no room, which does the work of compression.
    side, chunk_values = (64, 400_000) if path.suffix == ".zarr" else (16, 16_000)  # in Zarr, each chunk is a file
    tile = frame.tile(side if len(frame.sizes) == 2 else side**2)
    length = max(1, min(chunk_values // prod(tile), 4 * _BLOCK_VALUES // prod(frame.sizes.values()), len(field.days)))
    name, about = _VARIABLES[field.variable]
    return Plan(
        name,
        {"time": len(field.days), **members, **frame.sizes},
        (length, *(1 for _ in members), *tile),
        # On the variable too, which is all that remains once it is taken out of the file.
        about | frame.references | {key: attributes[key] for key in attributes.keys() & {"synthetic"}},
        {"time": time_coordinate(field.days), **frame.coordinates},
        _global_attributes(f"Daily {field.variable}", attributes),
    )


@contextmanager
def _writing(path: Path, plan: Plan) -> Iterator[Put]:
    sink = zarr_sink if path.suffix == ".zarr" else netcdf_sink
    with replacing(path) as temporary, sink(temporary, plan) as put:
        yield put


def _strips(frame: Frame, tile: tuple[int, ...]) -> Iterator[tuple[dict[str, slice], list[int], np.ndarray]]:
    """Each row of adjacent tiles that hold cells: its window, its shape, and the cell at each place in it, or −1."""
    counts = [size // side + 2 for size, side in zip(frame.sizes.values(), tile, strict=True)]  # a spare ends each row
    tiles = np.ravel_multi_index([along // side for along, side in zip(frame.positions, tile, strict=True)], counts)
    order = np.argsort(tiles, kind="stable")
    for run in runs(np.cumsum(np.diff(tiles[order], prepend=0) > 1)):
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


def _stream(field: Field, frame: Frame, plan: Plan, put: Put, member: dict[str, slice]) -> None:
    """Write whole chunks only, so that none is read back or written twice."""
    strips = list(_strips(frame, plan.chunks[-len(frame.sizes) :]))
    width = max(len(field.cells), *(len(column) for _, _, column in strips))
    length = plan.chunks[0] * max(1, _BLOCK_VALUES // (width * plan.chunks[0]))
    for start in range(0, len(field.days), length):
        report(start / len(field.days))
        rows = slice(start, min(start + length, len(field.days)))
        values = np.full((rows.stop - start, len(field.cells) + 1), np.nan, np.float32)  # column −1 is the filling
        values[:, :-1] = field.values[rows]
        for window, shape, column in strips:
            block = values.take(column, axis=1).reshape(len(values), *(1 for _ in member), *shape)
            put({"time": rows, **member, **window}, block)
