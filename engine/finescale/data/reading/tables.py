"""Tables as stores of (time, station) arrays: one series, a row or a column for each station, or a VALUE folder."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path, PurePosixPath

import numpy as np

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.recognition import variable_in_words
from finescale.data.reading.sheet import is_missing, is_number, read_sheet
from finescale.data.reading.store import Array, MemoryStore, Store
from finescale.data.reading.table_layout import DatedTable, TextTable, dated_table, heading_role, plain_table, units_in
from finescale.data.reading.times import date_text, dates_of, ordinals_of
from finescale.data.reading.units import DAY

_PLACE = ("lon", "lat", "elevation")
_Places = dict[str, dict[str, float]]
"""From each of `_PLACE` to its value for each station."""


def open_tables(files: dict[Path, str], name: str | None, container: str | None) -> list[Store]:
    """A store for each table with dates. A table without dates may list the stations, or the variables' units.

    `files` gives each path's own name, `container` the folder or zip that holds them, and `name` the column that is
    wanted.
    """
    origins = {path: f"{own} in {container}" if container else own for path, own in files.items()}
    stems = {path: PurePosixPath(own).stem for path, own in files.items()}
    listing = next((path for path, own in files.items() if own.lower() == "variables.txt"), None)
    variables = {} if listing is None else _variables(plain_table(read_sheet(listing, origins[listing])))
    wanted = [path for path in files if path != listing and stems[path] not in variables]
    if variables:  # of a VALUE folder, parse only what may be asked for
        listed = [path for path in files if stems[path] in variables]
        likely = [path for path in listed if (stems[path] == name if name else variable_in_words(stems[path]))]
        wanted += likely or listed
    dated: dict[Path, DatedTable] = {}
    places: _Places = {}
    for path in wanted:
        sheet = read_sheet(path, origins[path])
        plain = plain_table(sheet) if len(sheet.rows) < 100_000 else None
        lists_stations = plain and plain.find("lon") and plain.find("lat") and not plain.find("date")
        if not (lists_stations and stems[path].lower() == "stations") and (table := dated_table(sheet)):
            dated[path] = table
        elif plain and lists_stations:
            identifiers = plain.columns[plain.find("station") or plain.find("name") or next(iter(plain.columns))]
            places = _places(plain, identifiers)
        elif not container:
            raise InputError(
                f"{origins[path]} has no column of dates. A table needs a header and one row a day, with dates such as "
                "2020-01-31; dates that a spreadsheet shows as plain numbers must be formatted as dates."
            )
        elif not variables:
            notify("data", f"{origins[path]} has no column of dates and is not read.")
    return [_store(table, stems[path], name, places, variables.get(stems[path])) for path, table in dated.items()]


def _variables(table: TextTable) -> dict[str, dict[str, str]]:
    """The attributes of each variable of a VALUE folder."""
    blank = [""] * len(table.lines)
    units, codes = table.columns.get(table.find("units") or "", blank), table.columns.get("missing_code", blank)
    names = next(iter(table.columns.values()), [])
    return {name: {"units": unit, "missing_value": code} for name, unit, code in zip(names, units, codes, strict=True)}


def _places(table: TextTable, stations: list[str]) -> _Places:
    """The positions and elevations that a table gives; `stations` names the station of each row."""
    places: _Places = {}
    for key in _PLACE:
        if heading := table.find(key):
            pairs = zip(stations[::-1], table.numbers(heading)[::-1].tolist(), strict=True)
            places[key] = {station: value for station, value in pairs if not np.isnan(value)}
    return places


def _store(table: DatedTable, stem: str, name: str | None, places: _Places, listed: dict[str, str] | None) -> Store:
    """A table as a store, whether its columns are variables or stations.

    `listed` holds the variable's attributes, if the table is part of a VALUE folder.
    """
    units = _value_columns(table, name)
    places = places | _places(table.notes, list(table.columns))
    station_column = table.find("station") or table.find("name")
    wants_whole_table = name in (None, stem, "values") and name not in units
    if listed is None and (station_column or not wants_whole_table or not _are_stations(list(units), places)):
        return _variables_in_columns(table, units, station_column, places)
    if len(set(units.values())) > 1:
        raise InputError(
            f"The columns of {table.origin} have different units, so they are not stations. Choose one with "
            f"`name =`: {', '.join(units)}."
        )
    if listed is None:
        notify("data", f"Each of the {len(units)} columns of {table.origin} is taken as a station.")
    attributes = listed or {"units": next(iter(units.values())), "long_name": stem}
    store = _stations_in_columns(table, list(units), stem if listed else name or "values", attributes, places)
    store.one_variable_per_file = listed is not None
    return store


def _value_columns(table: DatedTable, name: str | None) -> dict[str, str]:
    """The heading and the units of each column of numbers, and of the one that is asked for."""
    headings = [
        heading
        for heading, cells in table.columns.items()
        if heading == name or (heading_role(heading) is None and _holds_numbers(cells))
    ]
    if not headings:
        raise InputError(f"{table.origin} has dates but no column of numbers. Add the values, under a heading.")
    stated = dict(zip(table.columns, table.notes.columns.get("units", []), strict=False))
    return {heading: units_in(heading) or stated.get(heading, "").strip("-") for heading in headings}


def _stations_in_columns(
    table: DatedTable, headings: list[str], name: str, attributes: dict[str, str], places: _Places
) -> Store:
    store, stations = MemoryStore(table.origin), [_without_units(heading) for heading in headings]
    places = {key: {_without_units(one): at for one, at in along.items()} for key, along in places.items()}
    _add(store, name, (len(table.seconds), len(stations)), attributes, partial(_side_by_side, table, headings))
    _add_coordinates(store, table, table.seconds, stations, places)
    return store


def _variables_in_columns(
    table: DatedTable, units: dict[str, str], station_column: str | None, places: _Places
) -> Store:
    """Each row belongs to the station that it names, or all of them to one series."""
    store = MemoryStore(table.origin)
    rows = table.columns[station_column] if station_column else ["series"] * len(table.seconds)
    stations, places = sorted(set(rows)), places | _places(table, rows)
    position = {station: number for number, station in enumerate(stations)}
    seconds, when = np.unique(table.seconds, return_inverse=True)
    slots = when * len(stations) + np.array([position[station] for station in rows])
    shape = len(seconds), len(stations)
    limits.refuse_beyond(limits.UPLOAD_BYTES, shape[0] * shape[1], f"dates × stations in {table.origin}", "Cut it.")
    for heading in units:
        _add(store, heading, shape, {"units": units[heading]}, partial(_spread, table, heading, slots, shape))
    _add_coordinates(store, table, seconds, stations, places)
    return store


def _without_units(heading: str) -> str:
    return heading.rpartition(units)[0].rstrip(" _,([") if (units := units_in(heading)) else heading


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in set(cells) if not is_missing(cell)]
    return not filled or any(is_number(cell) or cell[:1].isdigit() for cell in filled)


def _are_stations(headings: list[str], places: _Places) -> bool:
    """One of them has a position, or there are several and none is named as temperature or precipitation is."""
    if any({heading, _without_units(heading)} & places.get("lon", {}).keys() for heading in headings):
        return True
    return len(headings) > 1 and not any(variable_in_words(heading) for heading in headings)


def _add(
    store: MemoryStore, name: str, shape: tuple[int, int], attributes: dict[str, str], make: Callable[[], np.ndarray]
) -> None:
    """Add a column that is parsed only when it is read, so that a fault in another column does no harm."""
    made = cache(make)
    store.add_later(Array(name, (":time", "station"), shape, np.dtype(float), attributes), lambda index: made()[index])


def _side_by_side(table: DatedTable, headings: list[str]) -> np.ndarray:
    return np.column_stack([table.numbers(heading) for heading in headings])


def _spread(table: DatedTable, heading: str, slots: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A column as a (time, station) array; `slots` is where each row goes."""
    numbers, values = table.numbers(heading), np.full(shape[0] * shape[1], np.nan)
    given = np.flatnonzero(~np.isnan(numbers))
    values[slots[given[::-1]]] = numbers[given[::-1]]
    if len(conflicts := given[values[slots[given]] != numbers[given]]):
        row = conflicts[0]
        date = date_text(dates_of(table.seconds[[row]] // DAY, table.calendar)[0])
        raise InputError(
            f"Line {table.lines[row]} of {table.origin} repeats {date} with a conflicting value of '{heading}'. "
            "Remove one of the rows, or add a 'station' column if they are different places."
        )
    if repeats := len(slots) - len(np.unique(slots)):
        notify("data", f"{table.origin} repeats {repeats:,} of its rows; each is used once.")
    return values.reshape(shape)


def _add_coordinates(
    store: MemoryStore, table: DatedTable, seconds: np.ndarray, stations: list[str], places: _Places
) -> None:
    """Add times, station names and positions, under names with a colon, which no heading is likely to have."""
    minutes = (seconds - ordinals_of(np.array([1950_01_01]), table.calendar)[0] * DAY) // 60
    store.add(":time", (":time",), minutes, {"units": "minutes since 1950-01-01", "calendar": table.calendar})
    store.add(":name", ("station",), np.array(stations), {})
    for key, standard_name in zip(_PLACE, ("longitude", "latitude", "surface_altitude"), strict=True):
        if key in places:
            values = np.array([places[key].get(station, np.nan) for station in stations])
            store.add(f":{key}", ("station",), values, {"standard_name": standard_name})
            if key == "lon" and np.isnan(values).any():
                lacking = stations[int(np.isnan(values).argmax())]
                notify("data", f"Not every station of {table.origin} has a position; '{lacking}' has none.")
