"""GeoTIFF and ESRI ASCII grids as stores with one field."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.extras import require
from finescale.common.notices import notify
from finescale.data.reading.projections import parse_crs
from finescale.data.reading.store import Array, Index, MemoryStore, Store
from finescale.data.reading.text import decode_text

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
UNPLACED = "has no coordinate system"
"""The attribute that marks a store whose x and y are in an unknown projection."""

_ASCII_HEADER = re.compile(r"\s*([a-z_]{2,})[ \t]+(\S+)", re.IGNORECASE)


def is_ascii_grid(start: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*n(cols|rows)\s+\d", start, re.IGNORECASE))


@contextmanager
def _tiff(path: Path, origin: str) -> Iterator[Any]:
    """Only as a TIFF and without the files beside it, since other formats can point at other files or the network."""
    rasterio = require("rasterio", "geotiff", f"Reading {origin}")
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # that it has no position, which is refused below
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO"),
            rasterio.open(path, driver="GTiff") as image,
        ):
            yield image
    except rasterio.errors.RasterioError:
        raise InputError(f"{origin} is a truncated or damaged TIFF file. Download or copy it again.") from None


def open_geotiff(path: Path, origin: str) -> Store:
    """Its one band, which is read a window at a time."""
    with _tiff(path := path.resolve(), origin) as image:
        move, shape = image.transform, image.shape
        if move.is_identity or move.b or move.d:
            raise InputError(f"{origin} doesn't say where it lies, or is rotated. Export it as a north-up GeoTIFF.")
        if image.count > 1:
            raise InputError(f"{origin} has {image.count} bands. Give a file with one, or daily data as NetCDF.")
        x, y = move.c + move.a * (np.arange(shape[1]) + 0.5), move.f + move.e * (np.arange(shape[0]) + 0.5)
        store = _placed(origin, x, y, image.crs.to_wkt() if image.crs else "")
        attributes = {"units": image.units[0] or "", "scale_factor": image.scales[0], "add_offset": image.offsets[0]}
        attributes |= {} if image.nodata is None else {"_FillValue": image.nodata}
        array = Array("values", ("y", "x"), shape, np.dtype(image.dtypes[0]), attributes)
    store.add_later(array, partial(_read_window, path, origin))
    return store


def _read_window(path: Path, origin: str, index: Index) -> np.ndarray:
    with _tiff(path, origin) as image:
        spans = [span.indices(size)[:2] for span, size in zip(index, image.shape, strict=True)]  # type: ignore[union-attr]
        return np.asarray(image.read(1, window=tuple(spans)))


def open_ascii_grid(path: Path, origin: str) -> Store:
    """Its coordinate system is that of the .prj file beside it."""
    limits.refuse_beyond(limits.UPLOAD_BYTES, path.stat().st_size, f"bytes in {origin}", "Save it as a GeoTIFF.")
    text, start, header = decode_text(path.read_bytes(), origin).replace(",", "."), 0, {}
    try:
        while (match := _ASCII_HEADER.match(text, start)) and match[1].lower() != "nan":
            header[match[1].lower()], start = float(match[2]), match.end()
        with warnings.catch_warnings(action="error"):  # how older versions of NumPy report text that is no number
            values = np.fromstring(text[start:], np.float32, sep=" ").reshape(
                int(header["nrows"]), int(header["ncols"])
            )
        axes = []
        for axis, count in zip("xy", values.shape[::-1], strict=True):
            step = header.get(f"d{axis}") or header["cellsize"]
            first = header[f"{axis}llcenter"] if f"{axis}llcenter" in header else header[f"{axis}llcorner"] + step / 2
            axes.append(first + step * np.arange(count))
    except (KeyError, ValueError, OverflowError, DeprecationWarning):
        raise InputError(
            f"{origin} is an ASCII grid with a faulty header or missing values. Export it again."
        ) from None
    beside = path.with_suffix(".prj")
    has_system = beside.is_file() and not beside.is_symlink() and beside.stat().st_size < 100_000
    store = _placed(origin, axes[0], axes[1][::-1], decode_text(beside.read_bytes(), beside.name) if has_system else "")
    store.add("values", ("y", "x"), values, {"_FillValue": header.get("nodata_value", -9999)})
    return store


def _placed(origin: str, x: np.ndarray, y: np.ndarray, system: str) -> MemoryStore:
    """A store with these axes. With no `system`, they are degrees if they can be."""
    crs = parse_crs(system) if system else None
    if crs is None and np.abs(x).max() <= 360 and np.abs(y).max() <= 90:
        notify("data", f"{origin} names no coordinate system; longitude and latitude are assumed.")
        crs = parse_crs(4326)
    store = MemoryStore(origin, {UNPLACED: True} if crs is None else {"crs": crs.to_wkt()})
    metres = crs.axis_info[0].unit_conversion_factor if crs is not None and crs.is_projected else 1.0
    store.add("x", ("x",), x * metres, {})
    store.add("y", ("y",), y * metres, {})
    return store
