"""Stations in CF's ragged arrays, where the values of all stations follow one another, as (time, station) arrays."""

from functools import cache, partial

import numpy as np

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.data.reading.store import Array, Index, MemoryStore, Store
from finescale.data.reading.times import time_axis

_STORAGE = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned", "bounds")


def unragged(store: Store) -> Store:
    """The same data with a dimension of time and one of stations; any other store is returned as it is."""
    marks = {"sample_dimension", "instance_dimension"}
    key = next((array for array in store.arrays.values() if marks & array.attributes.keys()), None)
    if key is None:
        return store
    faulty = InputError(
        f"The ragged array of {store.origin} doesn't add up. Get the file again, or save it as a table."
    )
    contiguous = "sample_dimension" in key.attributes
    sizes = {name: array.size(name) for array in store.arrays.values() for name in array.dimensions}
    other = key.text("sample_dimension" if contiguous else "instance_dimension")
    if len(key.dimensions) != 1 or other not in sizes or not key.numeric:
        raise faulty
    samples, stations = (other, key.dimensions[0]) if contiguous else (key.dimensions[0], other)
    along = [array for array in store.arrays.values() if array.dimensions == (samples,) and array is not key]
    numbers = store.coordinate(key)
    adds_up = numbers.sum() == sizes[samples] if contiguous else (numbers < sizes[stations]).all()
    if not along or (axis := time_axis(store, along[0])) is None or not adds_up or (numbers < 0).any():
        raise faulty
    which = np.repeat(np.arange(len(numbers)), numbers.astype(int)) if contiguous else numbers.astype(int)
    times, when = np.unique(axis.decode(store.stored(axis.name)), return_inverse=True)
    shape = len(times), sizes[stations]
    limits.refuse_beyond(limits.UPLOAD_BYTES, shape[0] * shape[1], f"times × stations in {store.origin}", "Cut it.")
    if len(np.unique(when * shape[1] + which)) < len(which):
        raise InputError(f"{store.origin} has a station with the same time twice. Remove one of them.")

    @cache
    def spread(name: str) -> np.ndarray:
        values = np.full(shape, np.nan)
        values[when, which] = store.arrays[name].decode(store.stored(name))
        return values

    def read(name: str, index: Index) -> np.ndarray:
        return spread(name)[index]

    result = MemoryStore(store.origin, store.attributes)
    for array in store.arrays.values():
        attributes = {name: value for name, value in array.attributes.items() if name not in _STORAGE}
        if array is axis:
            result.add(array.name, (samples,), times, attributes)
        elif array.dimensions == (samples,) and array.numeric and array is not key:
            spread_out = Array(array.name, (samples, stations), shape, np.dtype(float), attributes)
            result.add_later(spread_out, partial(read, array.name))
        elif samples not in array.dimensions and array is not key:
            result.add_later(array, partial(store.stored, array.name))
    return result
