"""Finding the gauges in a table or a NetCDF file of discharge."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from finescale.common.errors import InputError
from finescale.data.reading.headings import heading_role, is_flag
from finescale.data.reading.netcdf import NetcdfStore
from finescale.data.reading.recognition import variable_in_words
from finescale.data.reading.sheet import Sheet, read_sheet
from finescale.data.reading.store import Array, Store
from finescale.data.reading.table_layout import DatedTable, dated_table
from finescale.data.reading.times import read_stamps, time_axis
from finescale.data.reading.workbook import is_workbook, read_workbook

_PER_SECOND = r"\s*(?:/\s*|_per_|[_. ])?s(?:e[ck](?:ond)?)?(?:\^?[-−]1)?"
_UNITS = {
    "m3/s": rf"m(?:\^|\*\*)?3{_PER_SECOND}|cumecs?|cms",
    "l/s": r"l\s*/\s*s|l s-1",
    "ft3/s": rf"ft\^?3{_PER_SECOND}|cfs",
    "mm/day": r"mm(?:\s*(?:/\s*|_per_|[_. ])?d(?:ay)?(?:\^?[-−]1)?)?",
}
_DISCHARGE = re.compile(
    r"discharge|flow|runoff|water_volume_transport|vannf|vattenf|avrenning|abfluss|durchfluss|d[eé]bit|caudal"
    r"|(?<![^\W_])q(obs)?(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class StoredGauge:
    """One series in a file. It is parsed only when it is read, so that a fault in another does no harm."""

    origin: str
    names: tuple[str, ...]
    """What it may be called, such as its name and its number."""
    units: str
    calendar: str
    read: Callable[[], tuple[np.ndarray, np.ndarray]]
    """Gives the times, in seconds since the calendar's day 0, and the values."""
    area: float | None = None
    cell_shares: np.ndarray | None = None


def split_units(heading: str) -> tuple[str, str]:
    """A heading such as "Gaulfoss (m³/s)" as its name and the usual spelling of its units, if it has any."""
    text = unicodedata.normalize("NFKC", heading)
    for units, pattern in _UNITS.items():
        # Units that go on, as l/s/km² and mm/month do, are other units.
        if match := re.search(rf"(?<![^\W_])(?:{pattern})(?![^\W_]|\s*/| k?m| h)", text, re.IGNORECASE):
            return text[: match.start()].rstrip(" _,([") or heading, units
    return heading, ""


def _units_in_header(sheet: Sheet) -> Sheet:
    """With a row of units under the header joined to it, since the table reader knows only those of weather."""
    only_units = re.compile(rf"[(\[]?(?:{'|'.join(_UNITS.values())})[)\]]?", re.IGNORECASE)
    for row, (above, cells) in enumerate(pairwise(map(sheet.row, range(min(len(sheet), 50))))):
        found = [bool(only_units.fullmatch(unicodedata.normalize("NFKC", cell))) for cell in cells]
        # "MM" beside "YYYY" is the month.
        is_units = any(found) and not any(cell[:1].isdigit() or heading_role(cell) == "day" for cell in cells)
        if is_units and len(above) == len(cells):
            header = [f"{name} {cell}" if own else name for name, cell, own in zip(above, cells, found, strict=True)]
            kept = (number for number in range(len(sheet)) if number != row + 1)
            return Sheet.of(sheet.origin, ((sheet.lines[at], header if at == row else sheet.row(at)) for at in kept))
    return sheet


def _first_dated_table(path: Path) -> DatedTable:
    sheets = read_workbook(path, path.name).values() if is_workbook(path) else [read_sheet(path, path.name)]
    for sheet in sheets:
        if (table := dated_table(_units_in_header(sheet))) is not None:
            return table
    raise InputError(
        f"{path.name} has no column of dates. It needs a header such as 'date,discharge (m3/s)' and one row a day, "
        "with dates such as 2020-01-31."
    )


def _discharge_headings(table: DatedTable) -> list[str]:
    """Columns that are called discharge; else those that have its units; else all that are not weather."""
    numeric = [
        heading
        for heading, cells in table.columns.items()
        if heading_role(heading) is None and not is_flag(heading, table.columns) and cells.holds_numbers()
    ]
    others = [heading for heading in numeric if not variable_in_words(heading)]
    with_units = [heading for heading in others if split_units(heading)[1]]
    if headings := [heading for heading in numeric if _DISCHARGE.search(heading)] or with_units or others:
        return headings
    raise InputError(f"{table.origin} has no column of discharge. Add one, headed 'discharge (m3/s)' for example.")


def _stated_units(table: DatedTable, heading: str) -> str:
    """From the heading or a column of units. Unknown ones, such as l/s/km², are passed on so as to be refused."""
    if units := split_units(heading)[1]:
        return units
    if column := table.find("units"):
        return " and ".join(filter(None, table.columns[column].distinct()[0]))
    bracketed = re.search(r"[(\[]([^()\[\]]*/[^()\[\]]*)[)\]]", heading)
    return bracketed[1] if bracketed else ""


def _rows_of(table: DatedTable, heading: str, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
    return table.seconds[rows], table.numbers(heading)[rows]


def gauges_in_table(path: Path) -> list[StoredGauge]:
    """A gauge for each column of discharge in a text table or a workbook, or for each station that a column names."""
    table, gauges = _first_dated_table(path), []
    headings = _discharge_headings(table)
    labels = [table.columns[heading] for role in ("name", "station") if (heading := table.find(role))]
    for heading in headings:
        name = split_units(heading)[0]
        gauge = partial(StoredGauge, path.name, units=_stated_units(table, heading), calendar=table.calendar)
        if not labels:
            gauges.append(gauge(names=(name, heading), read=partial(_rows_of, table, heading, slice(None))))
            continue
        stations, station_of_row = labels[0].distinct()
        for number, station in enumerate(stations):
            rows = np.flatnonzero(station_of_row == number)
            names = tuple(label[rows[0]] for label in labels) if len(headings) == 1 else (f"{station} {name}",)
            gauges.append(gauge(names=names, read=partial(_rows_of, table, heading, rows)))
    return gauges


def _cell_shares(store: Store, dimension: str) -> np.ndarray | None:
    """(gauge, 3, cell): the longitude, latitude and `catchment_weight` of a grid's cells, where the file has them."""
    weight, lon, lat = (store.arrays.get(name) for name in ("catchment_weight", "lon", "lat"))
    if not (weight and lon and lat) or weight.dimensions[:1] != (dimension,) or len(weight.shape) != 3:
        return None
    places = [store.coordinate(lon), store.coordinate(lat)]
    if (*lat.dimensions, *lon.dimensions) == weight.dimensions[1:]:
        places = list(np.meshgrid(*places))
    elif not lon.dimensions == lat.dimensions == weight.dimensions[1:]:
        return None
    return np.array([[*places, own] for own in store.coordinate(weight)]).reshape(weight.shape[0], 3, -1)


def _gauges_of(store: Store, array: Array, axis: Array) -> list[StoredGauge]:
    stamps = read_stamps(store, array, axis)
    dimension = next((name for name in array.dimensions if name not in axis.dimensions), "")
    along = [other for other in store.arrays.values() if other.dimensions[:1] == (dimension,)]
    labels = [store.labels(other) for other in along if not other.numeric]
    labels += [store.labels(other) for other in along if other.numeric and other.name == dimension]
    areas = [
        store.coordinate(other) * {"m2": 1e-6, "km2": 1.0}.get(other.text("units").replace("^", ""), np.nan)
        for other in along
        if "area" in other.name.lower() and other.numeric and len(other.shape) == 1
    ]
    shares = _cell_shares(store, dimension)

    def read(number: int) -> tuple[np.ndarray, np.ndarray]:
        index = tuple(number if name == dimension else slice(None) for name in array.dimensions)
        return stamps.within_step, array.decode(store.stored(array.name, index)).astype(float)

    return [
        StoredGauge(
            store.origin,
            tuple(names[number] for names in labels) or (str(number + 1) if dimension else array.name,),
            array.text("units"),
            stamps.calendar,
            partial(read, number),
            float(areas[0][number]) if areas and areas[0][number] > 0 else None,
            None if shares is None or not np.nansum(shares[number, 2]) else shares[number][:, shares[number, 2] > 0],
        )
        for number in range(array.size(dimension) if dimension else 1)
    ]


def gauges_in_netcdf(path: Path) -> list[StoredGauge]:
    """The gauges of the first variable that is called discharge or has its units, by time or by time and gauge."""
    store = NetcdfStore(path, path.name)
    for array in store.arrays.values():
        words = f"{array.name} {array.text('standard_name')} {array.text('long_name')}"
        is_discharge = _DISCHARGE.search(words) or split_units(array.text("units"))[1] == "m3/s"
        if is_discharge and array.numeric and len(array.shape) <= 2 and not is_flag(array.name, store.arrays):
            axis = time_axis(store, array)
            if axis is not None and axis.dimensions:
                return _gauges_of(store, array, axis)
    raise InputError(f"{path.name} has no discharge by time, or by time and gauge. Call that variable 'discharge'.")
