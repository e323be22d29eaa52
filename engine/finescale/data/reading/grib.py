"""GRIB files as stores: one for each variable, with its messages laid out by time, level and member."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.extras import require
from finescale.common.progress import report_progress
from finescale.data.reading.store import Array, Index, MemoryStore, Store
from finescale.data.reading.times import ordinals_of

_LOCK = threading.Lock()  # not every build of ecCodes is thread-safe
_CALENDAR = "proleptic_gregorian"
_GAP = 1e30


@dataclass(frozen=True)
class _Message:
    """One map in the file. It covers the `minutes` that end at `clock` (HHMM) on `date` (YYYYMMDD)."""

    offset: int
    size: int
    date: int
    clock: int
    minutes: int
    level: int
    member: int


@contextmanager
def _library(origin: str) -> Iterator[Any]:
    eccodes = require("eccodes", "grib", f"Reading {origin}")
    try:
        with _LOCK:
            yield eccodes
    except (eccodes.CodesInternalError, OSError) as error:
        raise InputError(
            f"{origin} is a truncated or damaged GRIB file ({error}). Download or copy it again."
        ) from None


def open_grib(path: Path, origin: str) -> list[Store]:
    """Index the messages of a file; their values are decoded when they are read."""
    messages: dict[tuple[str, ...], list[_Message]] = {}
    stores: dict[tuple[str, ...], tuple[MemoryStore, dict[str, str]]] = {}
    size = path.stat().st_size
    with _library(origin) as eccodes, path.open("rb") as file:
        while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
            try:
                text, number = partial(eccodes.codes_get_string, handle), partial(eccodes.codes_get_long, handle)
                name = text("cfVarName") if text("cfVarName") != "unknown" else text("shortName")
                key = name, text("typeOfLevel"), text("md5GridSection")
                if key not in stores:
                    attributes = {"units": text("units"), "long_name": text("name"), "GRIB_stepType": text("stepType")}
                    stores[key] = _with_grid(eccodes, handle, origin), attributes
                member = number("number") if eccodes.codes_is_defined(handle, "number") else 0
                eccodes.codes_set(handle, "stepUnits", 0)  # minutes
                where, when = (
                    (number("offset"), number("totalLength")),
                    (number("validityDate"), number("validityTime")),
                )
                message = _Message(*where, *when, number("endStep") - number("startStep"), number("level"), member)
            finally:
                eccodes.codes_release(handle)
            messages.setdefault(key, []).append(message)
            report_progress(message.offset / size)
    if not stores:
        raise InputError(f"{origin} is a GRIB file with no whole map in it. Download or copy it again.")
    for (name, kind, grid), (store, attributes) in stores.items():
        _add_variable(store, path.resolve(), name, kind == "isobaricInhPa", attributes, messages[name, kind, grid])
    return [store for store, _ in stores.values()]


def _with_grid(eccodes: Any, handle: Any, origin: str) -> MemoryStore:
    """A store that has the coordinates of a message, along the dimensions "y" and "x"."""
    store = MemoryStore(origin)
    store.one_variable_per_file = True
    keys = ("Nj", "Ni")
    if not all(eccodes.codes_is_defined(handle, key) and not eccodes.codes_is_missing(handle, key) for key in keys):
        kind = eccodes.codes_get_string(handle, "gridType")
        raise InputError(f"{origin} is on a '{kind}' grid, which has no rows and columns. Get it on a regular grid.")
    shape = [eccodes.codes_get_long(handle, key) for key in keys]
    shape = shape[::-1] if eccodes.codes_get_long(handle, "jPointsAreConsecutive") else shape
    lon, lat = (eccodes.codes_get_array(handle, key).reshape(shape).round(6) for key in ("longitudes", "latitudes"))
    if (lon == lon[:1]).all() and (lat == lat[:, :1]).all():
        store.add("longitude", ("x",), lon[0], {})
        store.add("latitude", ("y",), lat[:, 0], {})
    else:
        store.add("longitude", ("y", "x"), lon, {})
        store.add("latitude", ("y", "x"), lat, {})
    return store


def _add_variable(
    store: MemoryStore, path: Path, name: str, isobaric: bool, attributes: dict[str, str], messages: list[_Message]
) -> None:
    dates, clocks, spans, levels, members = np.array(
        [(one.date, one.clock, one.minutes, one.level, one.member) for one in messages]
    ).T
    days = ordinals_of(dates, _CALENDAR) - ordinals_of(np.array([1970_01_01]), _CALENDAR)[0]
    minutes = days * 1440 + clocks // 100 * 60 + clocks % 100
    axes, places = zip(*(np.unique(along, return_inverse=True) for along in (minutes, members, levels)), strict=True)
    table = np.full([len(axis) for axis in axes], -1)
    table[places] = np.arange(len(messages))
    if (table >= 0).sum() < len(messages):
        raise InputError(
            f"{store.origin} has several maps of '{name}' for one time, as overlapping forecasts have. "
            "Keep one forecast step for each time."
        )
    time = {"units": "minutes since 1970-01-01", "calendar": _CALENDAR, "bounds": "time_bounds"}
    store.add("time", ("time",), axes[0], time)
    if spans.min() == spans.max() > 0:
        store.add("time_bounds", ("time", "ends"), np.column_stack([axes[0] - spans[0], axes[0]]), {})
    store.add("number", ("number",), axes[1], {})
    store.add("level", ("level",), axes[2], {"units": "hPa" if isobaric else ""})
    shape = store.arrays["latitude"].shape[0], store.arrays["longitude"].shape[-1]
    array = Array(
        name,
        ("time", "number", "level", "y", "x"),
        (*table.shape, *shape),
        np.dtype("f4"),
        attributes,
        (1, 1, 1, *shape),
    )
    store.add_later(array, partial(_read, path, store.origin, messages, table, shape))


def _read(
    path: Path, origin: str, messages: list[_Message], table: np.ndarray, shape: tuple[int, int], index: Index
) -> np.ndarray:
    chosen, window = np.asarray(table[index[:3]]), index[3:]
    values = np.full((*chosen.shape, *np.broadcast_to(0, shape)[window].shape), np.nan, np.float32)
    with _library(origin) as eccodes, path.open("rb") as file:
        for place, number in np.ndenumerate(chosen):
            if number >= 0:
                file.seek(messages[number].offset)
                handle = eccodes.codes_new_from_message(file.read(messages[number].size))
                try:
                    eccodes.codes_set(handle, "missingValue", _GAP)
                    values[place] = eccodes.codes_get_values(handle).reshape(shape)[window]
                finally:
                    eccodes.codes_release(handle)
    values[values > _GAP / 2] = np.nan
    return values
