"""Finding the gauges in a table or a NetCDF file of discharge."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from finescale.common.errors import InputError
from finescale.data.reading.netcdf import NetcdfStore
from finescale.data.reading.recognition import variable_in_words
from finescale.data.reading.sheet import Sheet, is_number, read_sheet
from finescale.data.reading.store import Array, Store
from finescale.data.reading.table_layout import DatedTable, dated_table, heading_role
from finescale.data.reading.times import read_stamps, time_axis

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
_REMARK = re.compile(r"flag|qualit|kvalitet|(?<![^\W_])(qc|cd|code)(?![^\W_])", re.IGNORECASE)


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
    for row, (above, cells) in enumerate(pairwise(sheet.rows[:50])):
        found = [bool(only_units.fullmatch(unicodedata.normalize("NFKC", cell))) for cell in cells]
        if any(found) and len(above) == len(cells) and not any(cell[:1].isdigit() for cell in cells):
            header = [f"{name} {cell}" if own else name for name, cell, own in zip(above, cells, found, strict=True)]
            rows = [*sheet.rows[:row], header, *sheet.rows[row + 2 :]]
            return replace(sheet, rows=rows, lines=sheet.lines[: row + 1] + sheet.lines[row + 2 :])
    return sheet


def _rows_of(table: DatedTable, heading: str, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
    return table.seconds[rows], table.numbers(heading)[rows]


def gauges_in_table(path: Path) -> list[StoredGauge]:
    """A gauge for each column of numbers, or for each station that a column names.

    Columns that are called discharge or have its units are preferred to those that don't.
    """
    if (table := dated_table(_units_in_header(read_sheet(path, path.name)))) is None:
        raise InputError(
            f"{path.name} has no column of dates. It needs a header such as 'date,discharge (m3/s)' and one row a day, "
            "with dates such as 2020-01-31."
        )
    headings = [
        heading
        for heading, cells in table.columns.items()
        if heading_role(heading) is None and not _REMARK.search(heading) and any(map(is_number, cells))
    ]
    headings = (
        [heading for heading in headings if _DISCHARGE.search(heading)]
        or [heading for heading in headings if split_units(heading)[1] and not variable_in_words(heading)]
        or [heading for heading in headings if not variable_in_words(heading)]
    )
    if not headings:
        raise InputError(f"{path.name} has no column of discharge. Add one, headed 'discharge (m3/s)' for example.")
    stations = np.array(table.columns.get(table.find("name") or table.find("station") or "", []))
    numbers = np.array(table.columns.get(table.find("station") or "", stations))
    gauges = []
    for heading in headings:
        name, units = split_units(heading)
        stated = table.columns.get(table.find("units") or "", [""])[0]
        bracketed = re.search(r"[(\[]([^()\[\]]*/[^()\[\]]*)[)\]]", heading)
        units = units or stated or (bracketed[1] if bracketed else "")
        gauge = partial(StoredGauge, path.name, units=units, calendar=table.calendar)
        if len(stations) == 0:
            gauges.append(gauge(names=(name, heading), read=partial(_rows_of, table, heading, slice(None))))
        for station in dict.fromkeys(stations.tolist()):
            rows = stations == station
            names = (station, str(numbers[rows][0])) if len(headings) == 1 else (f"{station} {name}",)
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
        if is_discharge and array.numeric and len(array.shape) <= 2 and not _REMARK.search(array.name):
            axis = time_axis(store, array)
            if axis is not None and axis.dimensions:
                return _gauges_of(store, array, axis)
    raise InputError(f"{path.name} has no discharge by time, or by time and gauge. Call that variable 'discharge'.")
