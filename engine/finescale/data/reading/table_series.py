"""The series in one table: a lone one, a row for each station or variable, or a column for each station."""

import re
from functools import partial

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.quantities import quantity_of
from finescale.data.reading.headings import without_units
from finescale.data.reading.network import Network, TableVariable
from finescale.data.reading.recognition import variable_in_words
from finescale.data.reading.table_columns import (
    DAYS_COVERED,
    differ_in_kind,
    element_column,
    station_column,
    value_columns,
)
from finescale.data.reading.table_layout import DatedTable
from finescale.data.reading.table_stations import Places, places_in, stations_by_position, stations_of
from finescale.data.reading.times import date_text, dates_of
from finescale.data.reading.units import DAY

_Attributes = dict[str, str]


def network_in(table: DatedTable, stem: str, name: str | None, places: Places, listed: _Attributes | None) -> Network:
    """The series of a table, whether its columns are variables or stations.

    `places` come from a list of stations, and `listed` holds the variable's attributes in a VALUE folder.
    """
    element = element_column(table) if listed is None else None
    station = station_column(table, element) if listed is None else None
    columns = value_columns(table, name, {element, station})
    places = places | places_in(table.notes, list(table.columns), np.arange(len(table.columns)))
    wants_whole_table = name in (None, stem, "values") and name not in columns
    if listed is None and (station or element or not wants_whole_table or not _are_stations(table, columns, places)):
        return _variables_in_columns(table, columns, station, element, places)
    if len(units := {own["units"] for own in columns.values()}) > 1:
        raise InputError(
            f"The columns of {table.origin} have different units, so they are not stations. Choose one with "
            f"`name =`: {', '.join(columns)}."
        )
    if listed is None:
        notify("data", f"Each of the {len(columns)} columns of {table.origin} is taken as a station.")
    attributes = listed or {"units": units.pop(), "long_name": stem}
    variables = {stem if listed else name or "values": TableVariable(attributes, partial(_beside, table, [*columns]))}
    places = {key: {without_units(one): at for one, at in along.items()} for key, along in places.items()}
    stations = [without_units(heading) for heading in columns]
    return Network(table.origin, table.seconds, table.calendar, stations, places, variables, listed is not None)


def _are_stations(table: DatedTable, columns: dict[str, _Attributes], places: Places) -> bool:
    """One has a position; or there are several, all of one kind, and none is called temperature or precipitation."""
    if any({heading, without_units(heading)} & places.get("lon", {}).keys() for heading in columns):
        return True
    named = any(variable_in_words(heading) or variable_in_words(own["long_name"]) for heading, own in columns.items())
    return len(columns) > 1 and not named and not differ_in_kind(table, list(columns))


def _beside(table: DatedTable, headings: list[str]) -> np.ndarray:
    values = np.empty((len(table.seconds), len(headings)))
    for number, heading in enumerate(headings):
        values[:, number] = table.numbers(heading)
    return values


def _variables_in_columns(
    table: DatedTable, columns: dict[str, _Attributes], station: str | None, element: str | None, places: Places
) -> Network:
    """Each row belongs to the station that it names, or all of them to one series."""
    stations, which, own_places = stations_of(table, station) if station else stations_by_position(table)
    places = places | own_places
    if len(stations) == 1 and not places:
        places = {key: {stations[0]: value} for key, value in table.preamble.place().items()}
    seconds = np.unique(table.seconds)
    slots = np.searchsorted(seconds, table.seconds) * len(stations) + which
    spread = partial(_spread, table, slots, (len(seconds), len(stations)))
    if element is None:
        variables = {heading: TableVariable(own, partial(spread, heading)) for heading, own in columns.items()}
    else:
        heading = next(heading for heading in columns if re.search("val|verdi|wert", heading.lower()))
        names, kinds = table.columns[element].distinct()
        variables, units = {}, table.columns.get(table.find("units") or "")
        for number, name in enumerate(names):
            rows = np.flatnonzero(kinds == number)
            attributes = {"units": columns[heading]["units"] if units is None else units[rows[0]]}
            variables[name] = TableVariable(attributes, partial(spread, heading, rows))
    return Network(table.origin, seconds, table.calendar, stations, places, variables)


def _measurements(table: DatedTable, heading: str) -> np.ndarray:
    """A column's numbers, without those that another column says were gathered over several days."""
    variable = variable_in_words(heading)
    numbers = table.numbers(heading, traces=bool(variable and quantity_of(variable).intermittent))
    for other in table.columns:
        if other != heading and re.search(DAYS_COVERED, other.lower()) and (longer := table.numbers(other) > 1).any():
            notify("data", f"{longer.sum():,} values of {table.origin} cover several days and are treated as missing.")
            numbers[longer] = np.nan
    return numbers


def _spread(
    table: DatedTable, slots: np.ndarray, shape: tuple[int, int], heading: str, rows: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """Some rows of a column as a (time, station) array; `slots` is where each row of the table goes."""
    numbers, slots, values = _measurements(table, heading)[rows], slots[rows], np.full(shape[0] * shape[1], np.nan)
    given = np.flatnonzero(~np.isnan(numbers))
    values[slots[given[::-1]]] = numbers[given[::-1]]
    if len(conflicts := given[values[slots[given]] != numbers[given]]):
        row = conflicts[0]
        date = date_text(dates_of(table.seconds[rows][[row]] // DAY, table.calendar)[0])
        raise InputError(
            f"Line {table.lines[rows][row]} of {table.origin} repeats {date} with a conflicting value of '{heading}'. "
            "Remove one of the rows, or add a 'station' column if they are different places."
        )
    taken = np.zeros(len(values), bool)
    taken[slots] = True
    if repeats := len(slots) - int(taken.sum()):
        notify("data", f"{table.origin} repeats {repeats:,} of its rows; each is used once.")
    return values.reshape(shape)
