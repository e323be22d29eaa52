"""A stage's result as a file: one line of JSON, the bytes of its arrays, and a checksum. It holds no code.

Reading builds only plain values, arrays, and the engine's own frozen dataclasses and named tuples, field by field.
Unlike a model file, it is read only by the very code that wrote it.
"""

import json
import sys
import zlib
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np
import shapely
from pyproj import CRS
from scipy import sparse

from finescale.data.quantities import QUANTITIES, Quantity

_SEQUENCES = {"list": list, "tuple": tuple}
_ARRAY_KINDS = "biufcU"


class NotStorable(Exception):
    """The result holds something that is more than data, such as an open file or a function."""


def _record_fields(kind: Any) -> tuple[str, ...]:
    """The fields of one of the engine's frozen dataclasses or named tuples."""
    if isinstance(kind, type) and kind.__module__.startswith("finescale.") and kind.__qualname__.isidentifier():
        if is_dataclass(kind) and vars(kind).get("__dataclass_params__", None) is not None:
            if vars(kind)["__dataclass_params__"].frozen:
                return tuple(one.name for one in fields(kind))
        elif issubclass(kind, tuple) and hasattr(kind, "_fields"):
            return tuple(kind._fields)
    raise NotStorable(kind)


def _owner(array: np.ndarray) -> np.ndarray:
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


class Encoded:
    """A value taken apart into `nodes`, which refer to earlier nodes by number, and `blocks` of bytes."""

    def __init__(self, value: Any) -> None:
        self.nodes: list[Any] = []
        self.blocks: list[np.ndarray] = []
        self._met: dict[int, tuple[int, Any]] = {}  # holds each object too, so that its id isn't used again
        self._add(value)
        self.size = sum(block.nbytes for block in self.blocks)

    def _add(self, value: Any) -> int:
        """What occurs twice is stored once, and so is one object again when it is read."""
        if id(value) not in self._met:
            self.nodes.append(self._node(value))
            self._met[id(value)] = len(self.nodes) - 1, value
        return self._met[id(value)][0]

    def _node(self, value: Any) -> list[Any]:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return ["plain", value]
        if kind is np.ndarray:
            return self._array(value)
        if isinstance(value, np.generic):
            return ["scalar", self._add(np.array(value))]
        if kind in _SEQUENCES.values():
            return [kind.__name__, *map(self._add, value)]
        if kind is dict:
            return ["dict", self._add(list(value)), self._add(list(value.values()))]
        if kind is sparse.csr_array:
            return ["sparse", self._add((value.data, value.indices, value.indptr)), self._add(value.shape)]
        if kind is CRS:
            return ["crs", value.srs]
        if isinstance(value, shapely.Geometry):
            return ["geometry", value.wkb_hex]
        if kind is Quantity:
            if QUANTITIES.get(name := value.name) is not value:
                raise NotStorable(kind)
            return ["quantity", name]
        members = [self._add(getattr(value, name)) for name in _record_fields(kind)]
        return ["record", kind.__module__, kind.__name__, *members]

    def _array(self, array: np.ndarray) -> list[Any]:
        """The strides are kept, because the last digit of a sum depends on them."""
        whole = array if array.flags.forc else _owner(array)
        if array.dtype.kind not in _ARRAY_KINDS or not whole.flags.forc:
            raise NotStorable(array.dtype)
        self.blocks.append(whole.ravel("K").view(np.uint8))
        offset = array.ctypes.data - whole.ctypes.data
        return ["array", len(self.blocks) - 1, array.dtype.str, array.shape, offset, array.strides]

    def write(self, file: BinaryIO) -> None:
        header = json.dumps({"nodes": self.nodes, "blocks": [block.nbytes for block in self.blocks]}).encode() + b"\n"
        checksum = 0
        for part in [memoryview(header), *(block.data for block in self.blocks)]:
            file.write(part)
            checksum = zlib.crc32(part, checksum)
        file.write(checksum.to_bytes(4, "big"))


def is_storable(value: Any) -> bool:
    """Whether a value can be written. No array is copied to find out."""
    try:
        Encoded(value)
    except (NotStorable, RecursionError):
        return False
    return True


_crs = lru_cache(64)(CRS)


def _record(module: str, name: str, members: list[Any]) -> Any:
    kind: Any = vars(sys.modules[module])[name]  # a file can't cause an import
    names = _record_fields(kind)
    if issubclass(kind, tuple):
        return kind(*members)
    record = object.__new__(kind)
    for field, member in zip(names, members, strict=True):
        object.__setattr__(record, field, member)
    return record


def _built(node: list[Any], earlier: list[Any], blocks: list[np.ndarray]) -> Any:
    match node:
        case ["plain", value]:
            return value
        case ["array", block, dtype, shape, offset, strides] if np.dtype(dtype).kind in _ARRAY_KINDS:
            return np.ndarray(shape, dtype, blocks[block], offset, strides)
        case ["scalar", array]:
            return earlier[array][()]
        case ["list" | "tuple" as kind, *members]:
            return _SEQUENCES[kind](earlier[member] for member in members)
        case ["dict", keys, values]:
            return dict(zip(earlier[keys], earlier[values], strict=True))
        case ["sparse", arrays, shape]:
            return sparse.csr_array(earlier[arrays], shape=earlier[shape])
        case ["crs", text]:
            return _crs(text)
        case ["geometry", text]:
            return shapely.from_wkb(text)
        case ["quantity", name]:
            return QUANTITIES[name]
        case ["record", module, name, *members]:
            return _record(module, name, [earlier[member] for member in members])
    raise ValueError("Unknown kind of value")


def read(file: BinaryIO, size: int) -> Any:
    """The value in a file of `size` bytes. A damaged file raises an exception, of whatever kind."""
    header = file.readline()
    described, checksum = json.loads(header), zlib.crc32(header)
    if len(header) + sum(described["blocks"]) + 4 != size:
        raise ValueError("The file has the wrong size")
    blocks = [np.empty(length, np.uint8) for length in described["blocks"]]
    for block in blocks:
        file.readinto(block.data)  # type: ignore[attr-defined]
        checksum = zlib.crc32(block.data, checksum)
    if file.read() != checksum.to_bytes(4, "big"):
        raise ValueError("The file has the wrong checksum")
    values: list[Any] = []
    for node in described["nodes"]:
        values.append(_built(node, values, blocks))
    return values[-1]
