"""Named arrays with attributes: what NetCDF, Zarr, tables and xarray objects all look like to the reader."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from finescale.common.limits import refuse_beyond

Index = tuple[int | slice, ...]

_COORDINATE_VALUES = 200_000_000
_UNWRITTEN = 9.969209968386869e36  # what NetCDF leaves where no value was written


@dataclass(frozen=True)
class Array:
    """What is known of an array before any of it is read."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype
    attributes: Mapping[str, Any] = field(default_factory=dict)
    chunks: tuple[int, ...] | None = None

    @property
    def numeric(self) -> bool:
        return self.dtype.kind in "fiu"

    def text(self, attribute: str) -> str:
        """An attribute as trimmed text; empty if there is none."""
        return str(self.attributes.get(attribute, "")).strip()

    def size(self, dimension: str) -> int:
        return self.shape[self.dimensions.index(dimension)]

    def numbers(self, attribute: str) -> list[float]:
        """A numeric attribute, which some producers write as text."""
        try:
            return np.asarray(self.attributes.get(attribute, []), float).ravel().tolist()
        except (TypeError, ValueError):
            return []

    def decode(self, stored: np.ndarray) -> np.ndarray:
        """A new float array: unpacked, with NaN for the declared missing values."""
        fills = {*self.numbers("_FillValue"), *self.numbers("missing_value"), _UNWRITTEN}
        unsigned = stored.dtype.kind == "i" and self.text("_Unsigned").lower() == "true"
        values = stored.view(stored.dtype.str.replace("i", "u")) if unsigned else stored
        values = values.astype(np.float32 if stored.dtype.kind == "f" and stored.itemsize <= 4 else np.float64)
        with np.errstate(over="ignore"):
            for fill in fills:
                if not np.isnan(fill):
                    values[stored == fill] = np.nan
        for scale in self.numbers("scale_factor")[:1]:
            values *= scale
        for offset in self.numbers("add_offset")[:1]:
            values += offset
        return values


def file_or_archive(origin: str) -> str:
    """The archive of "a.csv in b.zip", but the whole of "rain in Oslo.csv"."""
    return re.split(r"\.\w+ in ", origin)[-1]


def origin_of(names: Iterable[str]) -> str:
    """What to call several files in a message."""
    first, *others = dict.fromkeys(names)
    containers = {file_or_archive(name) for name in (first, *others)}
    if others and len(containers) == 1:
        return containers.pop()
    if len(others) > 1:
        return f"{first} and {len(others)} more files"
    return " and ".join([first, *others])


class Store(ABC):
    """The named arrays and the attributes of one file or table. The file stays closed between reads."""

    origin: str
    attributes: Mapping[str, Any]
    arrays: dict[str, Array]
    one_variable_per_file: bool = False
    """Whether its format puts each variable in a file of its own, so that passing it over needs no notice."""
    keep_alive: object = None
    """Whatever must live as long as the store, such as the folder that it was unpacked to."""

    @abstractmethod
    def stored(self, name: str, index: Index = ()) -> np.ndarray:
        """Part of an array, or all of it, as it is stored."""

    def opened(self) -> AbstractContextManager[Any]:
        """Keep the file open for a run of small reads."""
        return nullcontext()

    def text(self, attribute: str) -> str:
        """A global attribute as trimmed text; empty if there is none."""
        return str(self.attributes.get(attribute, "")).strip()

    @property
    def synthetic(self) -> bool:
        """Whether the file says that its data are made up."""
        return self.text("synthetic").lower() == "true"

    def _whole(self, array: Array) -> np.ndarray:
        what = f"values of '{array.name}' in {self.origin}"
        refuse_beyond(_COORDINATE_VALUES, prod(array.shape), what, "Cut the file to the area and years that you need.")
        return self.stored(array.name)

    def coordinate(self, array: Array) -> np.ndarray:
        """The whole of a numeric array, in double precision."""
        values = array.decode(self._whole(array))
        if values.dtype == np.float32 and values.ndim <= 1 and values.size < 100_000:
            return values.astype(str).astype(float)  # 0.1, not 0.10000000149
        return values.astype(float)

    def labels(self, array: Array) -> list[str]:
        """The items of an array of names or numbers, as text."""
        values = self._whole(array)
        if values.dtype == "S1":
            items = [b"".join(row) for row in np.atleast_2d(values).tolist()]
        else:
            items = values.ravel().tolist()
        return [_label(item) for item in items]


def _label(item: Any) -> str:
    if isinstance(item, bytes):
        try:
            return item.decode().strip()
        except UnicodeDecodeError:
            return item.decode("latin-1").strip()
    return f"{item:.10g}" if isinstance(item, float) else str(item).strip()


class MemoryStore(Store):
    """Arrays that Python already holds, or makes when they are first needed."""

    def __init__(self, origin: str, attributes: Mapping[str, Any] | None = None) -> None:
        self.origin, self.attributes, self.arrays = origin, attributes or {}, {}
        self._readers: dict[str, Callable[[Index], Any]] = {}

    def add(self, name: str, dimensions: tuple[str, ...], values: Any, attributes: Mapping[str, Any]) -> None:
        """Add an array whose values are at hand."""
        self.add_later(Array(name, dimensions, values.shape, values.dtype, attributes), values.__getitem__)

    def add_later(self, array: Array, read: Callable[[Index], Any]) -> None:
        """Add an array whose values come from `read` when they are asked for."""
        self.arrays[array.name], self._readers[array.name] = array, read

    def stored(self, name: str, index: Index = ()) -> np.ndarray:
        return np.asarray(self._readers[name](index))
