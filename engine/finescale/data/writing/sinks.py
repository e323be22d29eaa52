"""NetCDF and Zarr files that take their large variables a block at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.extras import require
from finescale.common.netcdf_files import open_netcdf
from finescale.data.reading.netcdf import NETCDF_LOCK
from finescale.data.writing.frame import REALIZATION, Coordinate

Put = Callable[[str, dict[str, slice], np.ndarray], None]
"""Stores values of the named variable in the given stretch of each dimension. Realizations are added as needed."""

_DEFLATE = {"compression": "zlib", "complevel": 1, "shuffle": True}
"""Lossless, and the only compression that every NetCDF-4 reader has."""


@dataclass(frozen=True)
class FilePlan:
    """A file with float32 variables of one shape, which are NaN wherever nothing is put."""

    variables: dict[str, dict[str, Any]]
    """The attributes of each, by its name."""
    sizes: dict[str, int]
    chunks: tuple[int, ...]
    coordinates: dict[str, Coordinate]
    global_attributes: dict[str, Any]
    compressed: frozenset[str] = frozenset()
    """The variables of a NetCDF file that are deflated. Zarr compresses them all."""


@contextmanager
def netcdf_sink(path: Path, plan: FilePlan) -> Iterator[Put]:
    """Make a NetCDF-4 file, and give the function that fills it."""

    def put(variable: str, where: dict[str, slice], values: np.ndarray) -> None:
        with NETCDF_LOCK:
            if span := where.get("realization"):
                dataset["realization"][span] = span.stop
            dataset[variable][tuple(where[name] for name in plan.sizes)] = values

    with NETCDF_LOCK:
        dataset = open_netcdf(path, "w")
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
            for name, attributes in plan.variables.items():
                packing: dict[str, Any] = _DEFLATE if name in plan.compressed else {}
                created = dataset.createVariable(
                    name, "f4", tuple(plan.sizes), fill_value=np.nan, chunksizes=plan.chunks, chunk_cache=1, **packing
                )
                created.setncatts(attributes)
                created.set_auto_maskandscale(False)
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
        attributes = attributes | {"_Encoding": "utf-8"}
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    # Along an unlimited dimension the default for time bounds is a chunk for each day.
    chunks = values.shape if "time" in dimensions else None
    variable = dataset.createVariable(name, values.dtype, dimensions, chunksizes=chunks)
    variable[...] = values
    variable.setncatts({key: _attribute(value) for key, value in attributes.items()})


@contextmanager
def zarr_sink(path: Path, plan: FilePlan) -> Iterator[Put]:
    """Make a Zarr folder, and give the function that fills it. Format 2, which more programs read than format 3."""
    zarr = require("zarr", "zarr", "Writing Zarr")

    group = zarr.open_group(path, mode="w", zarr_format=2, attributes=plan.global_attributes)

    def create(name: str, dimensions: tuple[str, ...], attributes: dict[str, Any], **layout: Any) -> Any:
        return group.create_array(name, attributes=attributes | {"_ARRAY_DIMENSIONS": list(dimensions)}, **layout)

    def put(variable: str, where: dict[str, slice], values: np.ndarray) -> None:
        array = arrays[variable]
        if (span := where.get("realization")) and span.stop > array.shape[1]:
            array.resize((array.shape[0], span.stop, *array.shape[2:]))
        array[tuple(where[name] for name in plan.sizes)] = values

    layout = {"shape": tuple(plan.sizes.values()), "chunks": plan.chunks, "dtype": "f4", "fill_value": np.nan}
    arrays = {name: create(name, tuple(plan.sizes), about, **layout) for name, about in plan.variables.items()}
    yield put
    coordinates = dict(plan.coordinates)
    if "realization" in plan.sizes:
        numbers = np.arange(1, next(iter(arrays.values())).shape[1] + 1, dtype=np.int32)
        coordinates["realization"] = Coordinate(("realization",), numbers, REALIZATION)
    for name, (dimensions, values, attributes) in coordinates.items():
        create(name, dimensions, attributes, shape=values.shape, dtype=values.dtype, fill_value=None)[...] = values
    zarr.consolidate_metadata(path, zarr_format=2)
