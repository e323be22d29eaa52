"""Zarr folders as stores."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.extras import require
from finescale.data.reading.store import Array, Index, Store

# Other codecs, pickle above all, can run whatever the file asks for.
_CODECS = {
    "astype", "bitround", "blosc", "bytes", "bz2", "crc32", "crc32c", "delta", "fixedscaleoffset", "fletcher32", "gzip",
    "lz4", "lzma", "quantize", "sharding_indexed", "shuffle", "transpose", "vlen-bytes", "vlen-utf8", "zlib", "zstd",
}  # fmt: skip


def is_zarr(path: Path) -> bool:
    """Whether a folder is a Zarr group, of version 2 or 3."""
    return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


class ZarrStore(Store):
    """A Zarr folder. Links and codecs that could run code are refused before any values are read."""

    def __init__(self, path: Path) -> None:
        zarr = require("zarr", "zarr", "Reading Zarr")
        from zarr.storage import LocalStore

        self.origin, self.arrays, self._arrays = path.name, {}, {}
        if link := next((item for item in path.rglob("*") if item.is_symlink()), None):
            raise InputError(
                f"{self.origin} holds a link, '{link.name}', which is not followed. Copy the data into it."
            )
        with self._readable_errors():
            group = zarr.open_group(LocalStore(path, read_only=True), mode="r", use_consolidated=False)
            self.attributes = dict(group.attrs)
            for folder in sorted(path.iterdir()):
                documents = [json.loads(file.read_bytes()) for file in _metadata_files(folder)]
                if unknown := {codec for document in documents for codec in _codecs(document)} - _CODECS:
                    raise InputError(
                        f"{self.origin} is encoded with '{min(unknown)}', which is not read. Save it with zstd."
                    )
                if documents and isinstance(array := group[folder.name], zarr.Array):
                    self._arrays[folder.name], self.arrays[folder.name] = array, _as_array(folder.name, array)

    @contextmanager
    def _readable_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each codec has errors of its own
            raise InputError(f"{self.origin} is a damaged Zarr folder ({error}). Copy or save it again.") from None

    def stored(self, name: str, index: Index = ()) -> np.ndarray:
        with self._readable_errors():
            return np.asarray(self._arrays[name][index or ...])


def _metadata_files(folder: Path) -> list[Path]:
    return [file for file in (folder / "zarr.json", folder / ".zarray") if file.is_file()]


def _codecs(document: dict[str, Any]) -> Iterator[str]:
    for key in ("compressor", "filters", "codecs", "index_codecs"):
        listed = document.get(key) or []
        for codec in listed if isinstance(listed, list) else [listed]:
            for name in {codec.get("id"), codec.get("name"), codec.get("configuration", {}).get("id")} - {None}:
                yield name.removeprefix("numcodecs.")
            yield from _codecs(codec.get("configuration", {}))


def _as_array(name: str, array: Any) -> Array:
    attributes = dict(array.attrs)
    dimensions = attributes.pop("_ARRAY_DIMENSIONS", None) or getattr(array.metadata, "dimension_names", None) or ()
    if len(dimensions) != array.ndim:
        raise ValueError(f"the dimensions of '{name}' have no names")
    # xarray keeps the missing value in the format's own field in version 2, and as base64 in version 3.
    if array.metadata.zarr_format == 2 and array.fill_value is not None:
        attributes["_FillValue"] = array.fill_value
    elif array.dtype.kind == "f" and isinstance(fill := attributes.get("_FillValue"), str) and fill.endswith("="):
        attributes["_FillValue"] = struct.unpack("<d", base64.b64decode(fill))[0]
    return Array(name, tuple(dimensions), array.shape, array.dtype, attributes, array.chunks)
