"""The series of a table by time and station, joined with those of other tables and made a store."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.preamble import PLACE
from finescale.data.reading.store import Array, Index, MemoryStore, Store, origin_of
from finescale.data.reading.table_stations import Places, kilometres_between, note_moves
from finescale.data.reading.times import date_text, dates_of, ordinals_of
from finescale.data.reading.units import DAY, parse_units


@dataclass(frozen=True)
class TableVariable:
    """A variable that is parsed only when it is read, so that a fault in another column does no harm."""

    attributes: dict[str, str]
    values: Callable[[], np.ndarray]
    """Makes the (time, station) array."""


@dataclass(frozen=True, eq=False)
class Network:
    """Variables at some stations, with times in seconds since the calendar's day 0."""

    origin: str
    seconds: np.ndarray
    calendar: str
    stations: list[str]
    places: Places
    variables: dict[str, TableVariable]
    one_variable_per_file: bool = False

    def __post_init__(self) -> None:
        size = len(self.seconds) * len(self.stations)
        limits.refuse_beyond(limits.UPLOAD_BYTES, size, f"dates × stations in {self.origin}", "Cut it.")

    def position(self, station: str) -> tuple[float, float]:
        return self.places.get("lon", {}).get(station, np.nan), self.places.get("lat", {}).get(station, np.nan)

    def store(self) -> Store:
        """Times, station names and positions get names with a colon, which no heading is likely to have."""
        store, shape = MemoryStore(self.origin), (len(self.seconds), len(self.stations))
        store.one_variable_per_file = self.one_variable_per_file
        for name, variable in self.variables.items():
            array = Array(name, (":time", "station"), shape, np.dtype(float), variable.attributes)
            store.add_later(array, partial(_part, cache(variable.values)))
        minutes = (self.seconds - ordinals_of(np.array([1950_01_01]), self.calendar)[0] * DAY) // 60
        store.add(":time", (":time",), minutes, {"units": "minutes since 1950-01-01", "calendar": self.calendar})
        store.add(":name", ("station",), np.array(self.stations), {})
        for key, standard_name in zip(PLACE, ("longitude", "latitude", "surface_altitude"), strict=True):
            if key in self.places:
                values = np.array([self.places[key].get(station, np.nan) for station in self.stations])
                store.add(f":{key}", ("station",), values, {"standard_name": standard_name})
                if key == "lon" and np.isnan(values).any():
                    lacking = self.stations[int(np.isnan(values).argmax())]
                    notify("data", f"Not every station of {self.origin} has a position; '{lacking}' has none.")
        return store


def _part(make: Callable[[], np.ndarray], index: Index) -> np.ndarray:
    return make()[index]


def joined(networks: list[Network]) -> list[Network]:
    """Make one network of the tables that hold the same variables at different stations, as one file a station does.

    Tables that agree on their stations are left to be joined along time, as other files are.
    """
    groups: list[list[Network]] = []
    for network in sorted(networks, key=lambda one: one.seconds.min()):
        group = next((group for group in groups if _belong_together(group[0], network)), None)
        groups.append([network]) if group is None else group.append(network)
    return [one for group in groups for one in (group if _have_same_stations(group) else [_union(group)])]


def _belong_together(one: Network, other: Network) -> bool:
    shared = one.variables.keys() & other.variables.keys()
    units = [[parse_units(own.variables[name].attributes["units"]) for name in shared] for own in (one, other)]
    named = "series" not in (*one.stations, *other.stations)
    return bool(shared) and named and units[0] == units[1] and one.calendar == other.calendar


def _have_same_stations(group: list[Network]) -> bool:
    places = [np.array([one.position(station) for station in one.stations]) for one in group]
    return all(
        one.stations == group[0].stations and np.allclose(own, places[0], rtol=0, atol=1e-3, equal_nan=True)
        for one, own in zip(group, places, strict=True)
    )


def _union(group: list[Network]) -> Network:
    origin = origin_of(one.origin for one in group)
    seconds = np.unique(np.concatenate([one.seconds for one in group]))
    stations = sorted({station for one in group for station in one.stations})
    places: Places = {}
    for one in reversed(group):
        for key, along in one.places.items():
            places.setdefault(key, {}).update(along)
    variables = {
        name: TableVariable(variable.attributes, partial(_union_of_values, group, name, seconds, stations))
        for one in reversed(group)
        for name, variable in one.variables.items()
    }
    union = Network(origin, seconds, group[0].calendar, stations, places, variables)
    moves = [
        (kilometres_between(one.position(name), union.position(name))[0], name)
        for one in group
        for name in one.stations
    ]
    note_moves({name: far for far, name in sorted(move for move in moves if move[0] > 0)}, origin)
    return union


def _union_of_values(group: list[Network], name: str, seconds: np.ndarray, stations: list[str]) -> np.ndarray:
    values = np.full((len(seconds), len(stations)), np.nan)
    for one in (one for one in group if name in one.variables):
        block = np.ix_(np.searchsorted(seconds, one.seconds), np.searchsorted(stations, one.stations))
        own, earlier = one.variables[name].values(), values[block]
        if len(conflicts := np.argwhere(np.abs(own - earlier) > 0)):
            row, column = conflicts[0]
            date = date_text(dates_of(one.seconds[[row]] // DAY, one.calendar)[0])
            raise InputError(
                f"{one.origin} and another file both hold {date} at '{one.stations[column]}', with conflicting values. "
                "Leave one out."
            )
        values[block] = np.where(np.isnan(own), earlier, own)
    return values
