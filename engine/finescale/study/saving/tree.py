"""A tree of plain values as a flat NetCDF file.

A branch is an empty variable named by its path, such as `fold_1.weather.arma`; the root is the file itself. Python's
numbers and text are attributes of their branch, and NumPy's arrays and scalars are variables. The two kinds of number
are kept apart, and so are the two orders in memory, because both decide the last digits of a simulation.
"""

import zlib
from collections.abc import Iterator, Mapping
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.blocks import slices
from finescale.common.files import replacing
from finescale.common.limits import CELL_DAYS, refuse_beyond
from finescale.common.netcdf_files import open_netcdf
from finescale.common.progress import report_progress
from finescale.common.storage import DiskTable, Table, allocate
from finescale.data.reading.netcdf import NETCDF_LOCK
from finescale.data.reading.store import Array, Store

Tree = dict[str, Any]
"""Its values are trees, None, booleans, numbers, text, tuples of text, and NumPy arrays and scalars."""

_ABSENT = "absent"


def write_tree(path: Path, tree: Tree) -> None:
    """Write a tree as a NetCDF file, which takes its name only once it is whole."""

    with replacing(path) as temporary, NETCDF_LOCK, open_netcdf(temporary, "w") as dataset:
        _write_branch(dataset, dataset, "", tree)


def _write_branch(dataset: Any, branch: Any, prefix: str, tree: Tree) -> None:
    for key, value in tree.items():
        if isinstance(value, dict):
            _write_branch(dataset, dataset.createVariable(prefix + key, "i1"), f"{prefix}{key}.", value)
        elif isinstance(value, str):
            branch.setncattr(key, value.encode() or "")
        elif isinstance(value, np.ndarray | np.generic | DiskTable | tuple):
            _write_array(dataset, prefix + key, *_storable(value))
        elif value is not None:
            branch.setncattr(key, {bool: np.int8, int: np.int64, float: np.float64}[type(value)](value))
    if absent := [key for key, value in tree.items() if value is None]:
        branch.setncattr(_ABSENT, " ".join(absent))


def _storable(value: Table | np.generic | tuple[str, ...]) -> tuple[Table, dict[str, str]]:
    """The values in a type that NetCDF has, and the attributes that tell the way back."""
    if isinstance(value, DiskTable):
        return value, {"form": "table"}
    if isinstance(value, tuple):
        lines = np.array([line.encode() for line in value], bytes)
        return lines.view("S1").reshape(len(lines), lines.itemsize), {"form": "text"}
    array = np.asarray(value)
    about = {"order": "F"} if array.ndim > 1 and abs(array.strides[0]) < abs(array.strides[-1]) else {}
    return (array.astype(np.int8), about | {"form": "boolean"}) if array.dtype == bool else (array, about)


def _blocks(shape: tuple[int, ...]) -> Iterator[Any]:
    for rows in slices(shape[0], prod(shape[1:])) if shape else [...]:
        report_progress(rows.start / shape[0] if isinstance(rows, slice) else 0.0)
        yield rows


def _checksum(block: np.ndarray, so_far: int) -> int:
    return zlib.crc32(block.astype(block.dtype.newbyteorder("<"), copy=False).tobytes(), so_far)


def _write_array(dataset: Any, name: str, values: Table, about: dict[str, str]) -> None:
    dimensions = [f"size_{size}" for size in values.shape]
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    dtype = np.float32 if isinstance(values, DiskTable) else values.dtype
    variable, checksum = dataset.createVariable(name, dtype, dimensions, fill_value=False), 0
    variable.set_auto_maskandscale(False)
    for rows in _blocks(values.shape) if prod(values.shape) else ():
        variable[rows] = block = values[rows]
        checksum = _checksum(block, checksum)
    variable.setncatts(about | {"crc32": f"{checksum:08x}"})


def read_tree(store: Store) -> Tree:
    """The tree in a file. Raises KeyError, TypeError or ValueError where the file is not such a tree."""
    branches = {"": _read_branch(store.attributes)}
    with store.opened():
        for name in sorted(store.arrays):  # a branch sorts before what it holds
            array, (parent, _, key) = store.arrays[name], name.rpartition(".")
            if "crc32" in array.attributes:
                branches[parent][key] = _read_array(store, array)
            else:
                branches[parent][key] = branches[name] = _read_branch(array.attributes)
    return branches[""]


def _read_branch(attributes: Mapping[str, Any]) -> Tree:
    def plain(value: Any) -> Any:
        return value if isinstance(value, str) else bool(value) if value.dtype == np.int8 else value.item()

    tree = {key: plain(value) for key, value in attributes.items()}
    absent = tree.pop(_ABSENT, "").split()
    return tree | dict.fromkeys(absent)


def _read_array(store: Store, array: Array) -> Any:
    form, size = array.text("form"), prod(array.shape)
    refuse_beyond(CELL_DAYS, size, f"values in {store.origin}", "Fit the model again on a smaller area.")
    values: Any = (
        allocate(*array.shape)
        if form == "table"
        else np.empty(array.shape, array.dtype, "F" if array.text("order") == "F" else "C")
    )
    checksum = 0
    for rows in _blocks(array.shape) if size else ():
        values[rows] = block = store.stored(array.name, (rows,))
        checksum = _checksum(block, checksum)
    if f"{checksum:08x}" != array.text("crc32"):
        raise ValueError(f"the values of {array.name} have changed")
    if form == "text":
        return tuple(line.tobytes().rstrip(b"\0").decode() for line in values)
    if form == "boolean":
        values = values.astype(bool)
    return values if array.shape else values[()]
