"""xarray objects as sources."""

from typing import TYPE_CHECKING, Any

import numpy as np

from finescale.data.reading.choosing import series_in
from finescale.data.reading.ecmwf import AS_DOWNLOADED
from finescale.data.reading.opening import open_record
from finescale.data.reading.recognition import likely_quantity
from finescale.data.reading.store import MemoryStore
from finescale.data.source import Source

if TYPE_CHECKING:
    import xarray


def source_from_array(array: "xarray.DataArray", *, variable: str | None) -> Source:
    """Daily data from an xarray array, in memory or behind Dask. A grid mapping must be among its coordinates.

    `variable` is "temperature", "precipitation" or a quantity such as "tasmin"; None infers it.
    """
    name = str(array.name or "values")
    return open_record([_as_store(array, name)], variable=variable, name=name, units=None, member=None).source(name)


def quantity_in_array(array: "xarray.DataArray") -> str | None:
    """The name of the quantity that a series holds, by its usual names; None for anything else."""
    found = [likely_quantity(series) for series in series_in(_as_store(array, str(array.name)))]
    return next((quantity.name for quantity in found if quantity), None)


def _as_store(array: "xarray.DataArray", name: str) -> MemoryStore:
    store = MemoryStore(f"the array '{name}'" if array.name else "the array", array.attrs)
    for key, coordinate in array.coords.items():
        store.add(str(key), tuple(map(str, coordinate.dims)), *_encoded(coordinate))
    attributes = {key: array.encoding[key] for key in ("grid_mapping",) if key in array.encoding} | dict(array.attrs)
    attributes["coordinates"] = " ".join(map(str, array.coords))
    store.add(name, tuple(map(str, array.dims)), array.variable, attributes)
    return store


def _encoded(coordinate: "xarray.DataArray") -> tuple[np.ndarray, dict[str, Any]]:
    """A coordinate as a file would hold it: times are numbers again."""
    import cftime

    # ERA5's steps are told from daily sums by the units that they were downloaded with, which resampling drops.
    downloaded = str(coordinate.encoding.get("units")).startswith(AS_DOWNLOADED)
    values, units = coordinate.to_numpy(), "seconds since 1970-01-01" if downloaded else "s since 1970-01-01"
    if values.dtype.kind == "M":
        seconds = (values - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
        return np.asarray(seconds), {"units": units, "calendar": "proleptic_gregorian"}
    if values.size and isinstance(first := values.flat[0], cftime.datetime):
        return np.asarray(cftime.date2num(values, "seconds since 1970-01-01")), {
            "units": units,
            "calendar": first.calendar,
        }
    return values, dict(coordinate.attrs)
