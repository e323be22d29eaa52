"""NetCDF files as stores."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.netcdf_files import open_netcdf
from finescale.common.notices import notify
from finescale.data.reading.hdf5_links import hdf5_library, points_elsewhere
from finescale.data.reading.store import Array, Index, Store

NETCDF_LOCK = threading.RLock()
"""HDF5 is not thread-safe: every use of the NetCDF library, for reading or writing, holds this lock."""

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", HDF5_SIGNATURE)


class NetcdfStore(Store):
    """A NetCDF 3 or 4 file. One that is truncated, links to other files or changes after opening is refused."""

    def __init__(self, path: Path, origin: str) -> None:
        self.origin = origin
        self._path = path.resolve()  # absolute, so that the library can't take it for a web address
        self._version = self._current_version()
        self._dataset: Any = None
        self._refuse_links()
        with self.opened() as dataset:
            self.attributes = dataset.__dict__
            self.arrays = {name: _as_array(variable) for name, variable in dataset.variables.items()}
            # The library reads zeros beyond the end of a classic file, without complaint.
            if dataset.data_model.startswith("NETCDF3") and self._version[0] < _classic_size(dataset):
                raise OSError("it is shorter than its header says")

    def _current_version(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_size, status.st_mtime_ns

    def _refuse_links(self) -> None:
        with self._path.open("rb") as file:
            if file.read(len(HDF5_SIGNATURE)) != HDF5_SIGNATURE:
                return
        with NETCDF_LOCK, self._readable_errors():
            if (library := hdf5_library()) is None:
                notify("data", "On this system, NetCDF-4 files can't be checked for links to other files.")
            elif points_elsewhere(library, self._path):
                raise InputError(f"{self.origin} links to other files, which are not followed. Save it as one file.")

    @contextmanager
    def _readable_errors(self) -> Iterator[None]:
        """Turn the library's errors into messages that name the file."""
        try:
            yield
        except FileNotFoundError:
            raise InputError(f"{self.origin} has been moved or deleted. Open it again.") from None
        except (OSError, RuntimeError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.origin} is truncated or damaged ({cause}). Download or copy it again.") from None

    @contextmanager
    def opened(self) -> Iterator[Any]:

        with NETCDF_LOCK, self._readable_errors():
            if self._dataset is not None:
                yield self._dataset
                return
            try:
                if self._current_version() != self._version:
                    raise InputError(f"{self.origin} has changed since it was opened. Open it again.")
                with open_netcdf(self._path) as self._dataset:
                    self._dataset.set_auto_maskandscale(False)
                    self._dataset.set_auto_chartostring(False)
                    yield self._dataset
            finally:
                self._dataset = None

    def stored(self, name: str, index: Index = ()) -> np.ndarray:
        with self.opened() as dataset:
            return np.asarray(dataset.variables[name][index or ...])


def _as_array(variable: Any) -> Array:
    chunks = tuple(chunking) if isinstance(chunking := variable.chunking(), list) else None
    dtype = variable.datatype if isinstance(variable.datatype, np.dtype) else np.dtype(object)
    return Array(variable.name, variable.dimensions, variable.shape, dtype, variable.__dict__, chunks)


def _classic_size(dataset: Any) -> int:
    """The least size of a classic file with this header, from the format's specification."""

    def padded(size: int) -> int:
        return size + -size % 4

    def listed(attributes: Mapping[str, Any]) -> int:
        sizes = (len(value) if isinstance(value, str) else np.asarray(value).nbytes for value in attributes.values())
        return 8 + sum(12 + padded(len(name)) + padded(size) for name, size in zip(attributes, sizes, strict=True))

    size = 24 + listed(dataset.__dict__) + sum(8 + padded(len(name)) for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        size += 20 + padded(len(name)) + 4 * variable.ndim + listed(variable.__dict__)
        size += prod(variable.shape) * variable.dtype.itemsize
    return size
