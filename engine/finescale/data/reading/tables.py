"""Text files and workbooks as stores of (time, station) arrays, with their lists of stations and of variables."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.network import joined
from finescale.data.reading.recognition import variable_in_words
from finescale.data.reading.sheet import Sheet, read_sheet
from finescale.data.reading.store import Store
from finescale.data.reading.table_layout import DatedTable, TextTable, dated_table, plain_table
from finescale.data.reading.table_series import network_in
from finescale.data.reading.table_stations import Places, places_in
from finescale.data.reading.workbook import is_workbook, read_workbook

_DOCUMENTATION = ("metadaten_", "sources.", "elements.", "readme")
"""How the names start of files that agencies pack beside their data, and whose dates are not those of values."""


def open_tables(files: dict[Path, str], name: str | None, container: str | None) -> list[Store]:
    """The stores of the tables with dates. A table without dates may list the stations, or the variables' units.

    `files` gives each path's own name, `container` the folder or zip that holds them, and `name` the column that is
    wanted.
    """
    origins = {path: f"{own} in {container}" if container else own for path, own in files.items()}
    stems = {path: PurePosixPath(own.removesuffix(".gz")).stem for path, own in files.items()}
    listing = next((path for path, own in files.items() if own.lower() == "variables.txt"), None)
    variables = {} if listing is None else _variables(plain_table(read_sheet(listing, origins[listing])))
    wanted = [path for path in files if path != listing and stems[path] not in variables]
    if container:
        wanted = [path for path in wanted if not files[path].lower().startswith(_DOCUMENTATION)]
    if variables:  # of a VALUE folder, parse only what may be asked for
        listed = [path for path in files if stems[path] in variables]
        likely = [path for path in listed if (stems[path] == name if name else variable_in_words(stems[path]))]
        wanted += likely or listed
    dated: list[tuple[DatedTable, str]] = []
    places: Places = {}
    for sheet, stem, may_lack_dates in _sheets(wanted, origins, stems, packed=bool(container)):
        plain = plain_table(sheet) if len(sheet) < 100_000 else None
        lists_stations = plain and plain.find("lon") and plain.find("lat") and not plain.find("date")
        if not (lists_stations and stem.lower() == "stations") and (table := dated_table(sheet)):
            dated.append((table, stem))
        elif plain and lists_stations:
            identifiers = plain.columns[plain.find("station") or plain.find("name") or next(iter(plain.columns))]
            places = places_in(plain, list(identifiers), np.arange(len(identifiers)))
        elif not may_lack_dates:
            raise InputError(
                f"{sheet.origin} has no column of dates. A table needs a header and one row a day, with dates such as "
                "2020-01-31, or columns of year, month and day."
            )
        elif not variables:
            notify("data", f"{sheet.origin} has no column of dates and is not read.")
    networks = [network_in(table, stem, name, places, variables.get(stem)) for table, stem in dated]
    return [network.store() for network in joined(networks)]


def _sheets(
    paths: list[Path], origins: dict[Path, str], stems: dict[Path, str], *, packed: bool
) -> Iterator[tuple[Sheet, str, bool]]:
    """Each sheet, with the name that it gives its values, and whether it came along with others unasked."""
    for path in paths:
        if not is_workbook(path):
            yield read_sheet(path, origins[path]), stems[path], packed
            continue
        sheets = read_workbook(path, origins[path])
        for title, sheet in sheets.items():
            yield (sheet, title, True) if len(sheets) > 1 else (sheet, stems[path], packed)


def _variables(table: TextTable) -> dict[str, dict[str, str]]:
    """The attributes of each variable of a VALUE folder."""
    blank = [""] * len(table.lines)
    units, codes = (list(table.columns.get(key, blank)) for key in (table.find("units") or "", "missing_code"))
    names = next(map(list, table.columns.values()), [])
    return {name: {"units": unit, "missing_value": code} for name, unit, code in zip(names, units, codes, strict=True)}
