"""NetCDF and Zarr files that take one large variable a block at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from finescale.data.reading.netcdf import NETCDF_LOCK
from finescale.data.writing.frame import REALIZATION, Coordinate

Put = Callable[[dict[str, slice], np.ndarray], None]
"""Stores values in the given stretch of each dimension. The realization dimension grows as needed."""


@dataclass(frozen=True)
class Plan:
    """A file with one float32 variable, which is NaN wherever nothing is put."""

    name: str
    sizes: dict[str, int]
    chunks: tuple[int, ...]
    attributes: dict[str, Any]
    coordinates: dict[str, Coordinate]
    global_attributes: dict[str, Any]


@contextmanager
def netcdf_sink(path: Path, plan: Plan) -> Iterator[Put]:
    import netCDF4

    def put(where: dict[str, slice], values: np.ndarray) -> None:
        with NETCDF_LOCK:
            if span := where.get("realization"):
                dataset["realization"][span] = span.stop
            variable[tuple(where[name] for name in plan.sizes)] = values

    with NETCDF_LOCK:
        dataset = netCDF4.Dataset(path.resolve(), "w")
    try:
        with NETCDF_LOCK:
            dataset.setncatts({key: _attribute(value) for key, value in plan.global_attributes.items()})
            # CDO takes the first unlimited dimension for time, so time must be one if realization is.
            for name, size in plan.sizes.items():
                dataset.createDimension(name, None if name in ("time", "realization") else size)
            for name, coordinate in plan.coordinates.items():
                _add_coordinate(dataset, name, coordinate)
            if "realization" in plan.sizes:
                dataset.createVariable("realization", "i4", ("realization",)).setncatts(REALIZATION)
            variable = dataset.createVariable(
                plan.name, "f4", tuple(plan.sizes), fill_value=np.nan, chunksizes=plan.chunks, chunk_cache=1
            )
            variable.setncatts(plan.attributes)
            variable.set_auto_maskandscale(False)
        yield put
    finally:
        with NETCDF_LOCK:
            dataset.close()


def _attribute(value: Any) -> Any:
    """CF 1.8 has no 64-bit integers. Text goes as bytes, which keeps it of the classic type whatever its letters."""
    if isinstance(value, int):
        return np.int32(value) if abs(value) < 2**31 else str(value)
    return value.encode() if isinstance(value, str) and value else value


def _add_coordinate(dataset: Any, name: str, coordinate: Coordinate) -> None:
    dimensions, values, attributes = coordinate
    if values.dtype.kind == "U":  # CDO reads characters, but not strings
        encoded = np.char.encode(values, "utf-8")
        values, dimensions = encoded.view("S1").reshape(len(values), -1), (*dimensions, "name_length")
        dataset.createDimension("name_length", values.shape[1])
        attributes = attributes | {"_Encoding": "utf-8"}
    variable = dataset.createVariable(name, values.dtype, dimensions)
    variable[...] = values
    variable.setncatts({key: _attribute(value) for key, value in attributes.items()})


@contextmanager
def zarr_sink(path: Path, plan: Plan) -> Iterator[Put]:
    """Format 2, which more programs read than format 3."""
    import zarr

    group = zarr.open_group(path, mode="w", zarr_format=2, attributes=plan.global_attributes)

    def create(name: str, dimensions: tuple[str, ...], attributes: dict[str, Any], **layout: Any) -> Any:
        return group.create_array(name, attributes=attributes | {"_ARRAY_DIMENSIONS": list(dimensions)}, **layout)

    def put(where: dict[str, slice], values: np.ndarray) -> None:
        if (span := where.get("realization")) and span.stop > array.shape[1]:
            array.resize((array.shape[0], span.stop, *array.shape[2:]))
        array[tuple(where[name] for name in plan.sizes)] = values

    shape = tuple(plan.sizes.values())
    array = create(
        plan.name, tuple(plan.sizes), plan.attributes, shape=shape, chunks=plan.chunks, dtype="f4", fill_value=np.nan
    )
    yield put
    coordinates = dict(plan.coordinates)
    if "realization" in plan.sizes:
        numbers = np.arange(1, array.shape[1] + 1, dtype=np.int32)
        coordinates["realization"] = Coordinate(("realization",), numbers, REALIZATION)
    for name, (dimensions, values, attributes) in coordinates.items():
        create(name, dimensions, attributes, shape=values.shape, dtype=values.dtype, fill_value=None)[...] = values
    zarr.consolidate_metadata(path, zarr_format=2)
