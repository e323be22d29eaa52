"""The stations of a table: their positions, and those that moved or are spelt in two ways."""

import re
import unicodedata
from difflib import SequenceMatcher

import numpy as np

from finescale.common.notices import notify
from finescale.data.grid import to_cartesian
from finescale.data.reading.column import Column
from finescale.data.reading.preamble import PLACE
from finescale.data.reading.table_layout import DatedTable, TextTable

Places = dict[str, dict[str, float]]
"""From "lon", "lat" and "elevation" to the value for each station."""

_SAME_PLACE_KM = 0.2


def kilometres_between(one: tuple, other: tuple) -> np.ndarray:
    """Along the chord, between (longitude, latitude) positions."""
    return np.linalg.norm(to_cartesian(*map(np.atleast_1d, one)) - to_cartesian(*map(np.atleast_1d, other)), axis=-1)


def _degrees(table: TextTable, heading: str) -> np.ndarray:
    """A column of numbers, or of degrees, minutes and seconds such as +59:56:34."""
    if not len(table.lines) or ":" not in table.columns[heading][0]:
        return table.numbers(heading)
    texts, which = table.columns[heading].distinct()
    for number, text in enumerate(texts):
        if match := re.fullmatch(r"([+-]?)(\d+):(\d\d):(\d\d)", text):
            texts[number] = f"{match[1]}{int(match[2]) + int(match[3]) / 60 + int(match[4]) / 3600}"
    return Column(Column.of(texts).vocabulary, which).numbers(table.lines, heading, table.origin)


def places_in(table: TextTable, names: list[str], which: np.ndarray) -> Places:
    """The first position and elevation that a table gives for each station; `which` is each row's among `names`."""
    columns = {key: _degrees(table, heading) for key in PLACE if (heading := table.find(key))}
    firsts = {}
    for key, values in columns.items():
        known = np.flatnonzero(~np.isnan(values))[::-1]
        firsts[key] = np.full(len(names), np.nan)
        firsts[key][which[known]] = values[known]
    if {"lon", "lat"} <= columns.keys():
        lon, lat, first_lon, first_lat = columns["lon"], columns["lat"], firsts["lon"], firsts["lat"]
        rows = np.flatnonzero((np.abs(lon - first_lon[which]) > 0) | (np.abs(lat - first_lat[which]) > 0))
        moves = np.zeros(len(names))
        distances = kilometres_between((lon[rows], lat[rows]), (first_lon[which[rows]], first_lat[which[rows]]))
        np.maximum.at(moves, which[rows], distances)
        note_moves(dict(zip(names, moves, strict=True)), table.origin)
    return {
        key: {name: value for name, value in zip(names, values.tolist(), strict=True) if not np.isnan(value)}
        for key, values in firsts.items()
    }


def note_moves(kilometres: dict[str, float], origin: str) -> None:
    if moved := [f"{name} ({far:.1f} km)" for name, far in kilometres.items() if far > _SAME_PLACE_KM]:
        notify("data", f"Stations of {origin} have moved, and are kept at their first position: {', '.join(moved)}.")


def _folded(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    letters = name.casefold().translate(str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "ł": "l"}))
    return "".join(letter for letter in unicodedata.normalize("NFKD", letters) if letter.isalnum())


def stations_of(table: DatedTable, heading: str) -> tuple[list[str], np.ndarray, Places]:
    """The sorted stations that a column names, the station of each row, and their places.

    Names that are alike are one station, under the commonest, if they share their position and hardly any date.
    """
    names, which = table.columns[heading].distinct()
    if all(re.fullmatch(r"SN\d+:0", name) for name in names):  # Frost adds the number of the sensor
        names = [name.removesuffix(":0") for name in names]
    places = places_in(table, names, which)
    lon, lat = (np.array([places.get(key, {}).get(name, np.nan) for name in names]) for key in ("lon", "lat"))
    folded, spelling = list(map(_folded, names)), list(names)
    groups: dict[object, list[int]] = {}
    for number in np.argsort(-np.bincount(which), kind="stable"):
        keys = [folded[number]] if np.isnan(lon[number]) else [folded[number], (lon[number], lat[number])]
        for other in (other for key in keys for other in groups.get(key, [])[:5]):
            apart = kilometres_between((lon[number], lat[number]), (lon[other], lat[other]))[0] > _SAME_PLACE_KM
            if not apart and _are_alike(folded[number], folded[other]) and _take_turns(table, which, number, other):
                spelling[number] = names[other]
                notify("data", f"'{names[number]}' and '{names[other]}' in {table.origin} are taken as one station.")
                break
        else:
            for key in keys:
                groups.setdefault(key, []).append(number)
    stations = sorted(set(spelling))
    position = {name: number for number, name in enumerate(stations)}
    return stations, np.array([position[name] for name in spelling], np.int32)[which], places


def stations_by_position(table: DatedTable) -> tuple[list[str], np.ndarray, Places]:
    """As `stations_of`, for a table that names none: one series, or several places that share their dates."""
    names, which = ["series"], np.zeros(len(table.seconds), np.int32)
    lon, lat = table.find("lon"), table.find("lat")
    if lon and lat and len(np.unique(table.seconds)) <= len(which) / 2:
        points, among = np.unique(_degrees(table, lat) + 1j * _degrees(table, lon), return_inverse=True)
        if len(points) > 1:
            labels, rank = np.unique([f"{point.real:g}, {point.imag:g}" for point in points], return_inverse=True)
            names, which = labels.tolist(), rank[among].astype(np.int32)
    return names, which, places_in(table, names, which)


def _are_alike(one: str, other: str) -> bool:
    same_numbers = re.findall(r"[1-9]\d*", one) == re.findall(r"[1-9]\d*", other)
    return same_numbers and SequenceMatcher(None, one, other).ratio() >= 0.8


def _take_turns(table: DatedTable, which: np.ndarray, rarer: int, commoner: int) -> bool:
    return bool(np.isin(table.seconds[which == rarer], table.seconds[which == commoner]).mean() < 0.5)
