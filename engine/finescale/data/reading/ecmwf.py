"""The ways of ERA5 and ERA5-Land: two versions side by side, and amounts that are not what their units say."""

import re
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.file_part import FilePart
from finescale.data.reading.plausibility import falls_of_running_total, sampled_values
from finescale.data.reading.store import Index, Store, origin_of
from finescale.data.reading.times import TimeStamps, TimeStep, time_axis
from finescale.data.reading.units import DAY, parse_units

Found = list[tuple[FilePart, TimeStamps]]

_VERSION = "expver"
AS_DOWNLOADED = ("seconds since 1970-01-01", "hours since 1900-01-01")
"""The units of time in files from the present and the former Climate Data Store."""


class JoinedVersions(Store):
    """A store whose final data (expver 1) are completed by the preliminary ones (expver 5)."""

    def __init__(self, store: Store) -> None:
        self.origin, self.attributes, self._store = store.origin, store.attributes, store
        self._order = np.argsort(store.labels(store.arrays[_VERSION]))
        self.arrays = {}
        for name, array in store.arrays.items():
            kept = [place for place, dimension in enumerate(array.dimensions) if dimension != _VERSION]
            dimensions, shape, chunks = (
                along and tuple(along[place] for place in kept)
                for along in (array.dimensions, array.shape, array.chunks)
            )
            if name != _VERSION:
                self.arrays[name] = replace(array, dimensions=dimensions, shape=shape, chunks=chunks)  # type: ignore[arg-type]

    def opened(self) -> AbstractContextManager[Any]:
        return self._store.opened()

    def stored(self, name: str, index: Index = ()) -> np.ndarray:
        array = self._store.arrays[name]
        if _VERSION not in array.dimensions:
            return self._store.stored(name, index)
        place = array.dimensions.index(_VERSION)
        index = index or (slice(None),) * (len(array.shape) - 1)
        values, *later = (self._store.stored(name, (*index[:place], int(one), *index[place:])) for one in self._order)
        for other in later:
            values = np.where(np.isnan(array.decode(values)), other, values)
        return values


def with_versions_joined(store: Store) -> Store:
    """The store without its dimension of versions, if it has one."""
    versions = store.arrays.get(_VERSION)
    if versions is None or versions.dimensions != (_VERSION,) or versions.shape == (1,):
        return store
    notify("data", f"{store.origin} has final and preliminary data ('expver'); they are joined, the final ones first.")
    return JoinedVersions(store)


def as_amounts(found: Found, step: TimeStep, given: str | None) -> tuple[Found, TimeStep, str | None]:
    """The steps, their length and the units with which amounts of precipitation are read right.

    `given` are the user's units. Anything but an amount, and whatever is given as a rate, is returned as it is.
    """
    first, stamps = found[0]
    text = given or first.array.text("units")
    units, origin = parse_units(text), origin_of(part.store.origin for part, _ in found)
    if units is None or not units.quantity.intermittent or units.seconds or not step.per_day:
        return found, step, given
    if step.per_day > 1:
        probes = (found[number] for number in sorted({0, len(found) // 2, len(found) - 1}))
        if not any(falls_of_running_total(*probe, step) == {step.seconds} for probe in probes):
            return found, step, given
        notify("data", f"{origin} holds totals that run from midnight; each day gets the total at its end, 00 UTC.")
        return _totals_at_midnight(found, origin), TimeStep(DAY), given
    if not _is_from_ecmwf(first):
        return found, step, given
    made = f"{first.array.text('cell_methods')} {first.store.text('history')}"
    summed = re.search(r"time: sum|daysum|how=.?sum", made)
    averaged = not summed and re.search(r"time: mean|day(mean|avg)|how=.?mean", made)
    sample = sampled_values(first) * units.scale
    yearly = 365 * sample.mean() if len(sample) else 0
    too_small = len(stamps.seconds) >= 60 and 0 < yearly < 250 and sample.max() < 8
    subject = f"'{first.array.name}' in {origin}"
    choices = (
        f'Say what the values are: `units = "{text}/h"` for hourly amounts, which gives {24 * yearly:,.0f} mm a year, '
        f'or `units = "{text}/day"` for daily totals, which gives {yearly:,.0f} mm.'
    )
    if averaged and not given:
        if not too_small or _is_land(first):
            raise InputError(
                f"{subject} holds daily means of accumulated amounts. Means of ERA5-Land's running totals are of no "
                f"use: get its steps at 00 UTC. {choices}"
            )
        notify("data", f"{subject} holds daily means of hourly amounts; they are multiplied by 24.")
        return found, step, f"{text}/h"
    if too_small and not (summed or given):
        raise InputError(f"{subject} is too small for daily totals, as means of hourly amounts are. {choices}")
    axis = time_axis(first.store, first.array)
    raw = axis is not None and axis.text("units").startswith((*AS_DOWNLOADED, "minutes since 1970-01-01"))
    if summed or averaged or stamps.span or not raw or axis is None or axis.text("time_shift"):
        return found, step, given
    if not (stamps.seconds % DAY).any():
        notify(
            "data",
            f"{subject} is taken as ERA5-Land's total at 00 UTC, and dated to the day that ends then. "
            f'If it is dated to its own day already, set `units = "{text}/day"`.',
        )
        return _totals_at_midnight(found, origin), step, given
    if not given:
        raise InputError(f"{subject} has one step a day, which covers only part of it. Get all hours. {choices}")
    return found, step, given


def _is_from_ecmwf(part: FilePart) -> bool:
    """Files of the former Climate Data Store have no GRIB attributes."""
    array = part.array
    return array.text("GRIB_stepType") == "accum" or (array.name == "tp" and array.text("units") == "m")


def _is_land(part: FilePart) -> bool:
    return part.array.numbers("GRIB_iDirectionIncrementInDegrees") == [0.1] or "land" in part.store.origin.lower()


def _totals_at_midnight(found: Found, origin: str) -> Found:
    ends = [(part, replace(stamps, marks_end=True, span=DAY).only(stamps.seconds % DAY == 0)) for part, stamps in found]
    if not (ends := [(part, stamps) for part, stamps in ends if len(stamps.seconds)]):
        raise InputError(f"{origin} holds running totals, but not those at 00 UTC, which cover the day. Get them too.")
    return ends
