"""Finding the header, the rows of data and the columns of a sheet."""

import re
from dataclasses import dataclass

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.column import Column, is_missing
from finescale.data.reading.dates import is_date, parse_dates
from finescale.data.reading.headings import heading_role, is_flag
from finescale.data.reading.preamble import PLACE, Preamble
from finescale.data.reading.sheet import Sheet, cell_of
from finescale.data.reading.table_dates import DateColumns, find_dates, read_dates
from finescale.data.reading.units import parse_units


@dataclass(frozen=True, eq=False)
class TextTable:
    """Columns of text under their headings."""

    origin: str
    columns: dict[str, Column]
    lines: np.ndarray

    def find(self, wanted: str) -> str | None:
        """The first heading with the wanted role, such as "station"."""
        return next((heading for heading in self.columns if heading_role(heading) == wanted), None)

    def numbers(self, heading: str, *, traces: bool = False) -> np.ndarray:
        """A column as floats, with NaN for gaps and, with `traces`, 0 for "T"; other text is refused with its line."""
        return self.columns[heading].numbers(self.lines, heading, self.origin, traces=traces)


@dataclass(frozen=True, eq=False)
class DatedTable(TextTable):
    """A table with a date for each row, held apart from the other columns as seconds since the calendar's day 0."""

    seconds: np.ndarray
    calendar: str
    notes: TextTable
    """The rows of units and positions under the header, turned so that each column of the table is a row."""
    preamble: Preamble


def plain_table(sheet: Sheet) -> TextTable:
    """A table with no dates, such as a list of stations."""
    top = list(enumerate(sheet.top[:60]))
    placed = [row for row, cells in top if {"lon", "lat"} <= set(map(heading_role, cells))]
    header = next(iter(placed or [row for row, cells in top if sum(map(bool, cells)) > 1]), 0)
    rows, headings = np.arange(header + 1, len(sheet)), sheet.top[header] if len(sheet) else []
    columns = {name: sheet.column(number, rows) for number, name in enumerate(headings)}
    return TextTable(sheet.origin, columns, sheet.lines[rows])


def dated_table(sheet: Sheet) -> DatedTable | None:
    """Find the header, the dates and the columns of a sheet; None if it has no dates."""
    if (found := find_dates(sheet)) is None:
        return None
    origin, dated = sheet.origin, found.columns[0]
    header, notes = _header(sheet, found.start, dated)
    headings = [cell.lstrip("# ") for cell in sheet.row(header)]
    rows = _data_rows(sheet, header, found)
    first = sheet.row(rows[0])
    if dated == 1 and first[0] == "1" and first[-1] and (sheet.lengths[rows[:50]] == len(headings) + 1).all():
        headings = ["", *headings]  # R's row names have no heading
    while headings and not headings[-1]:
        headings.pop()
    _refuse_ragged_rows(sheet, rows, max(len(headings), dated + 1), headings)
    seconds, calendar, used = read_dates(sheet, found, rows, headings)
    numbers: dict[str, int] = {}
    for number, name in enumerate(headings):
        repeated = name and number not in used and numbers.setdefault(name, number) != number
        if repeated and not is_flag(name, ()):  # each value may have its own "Quality" beside it
            raise InputError(f"{origin} has two columns called '{name}'. Give each its own heading.")
    columns = {name: sheet.column(number, rows) for name, number in numbers.items()}
    turned = {key: Column.of([cell_of(cells, number) for number in numbers.values()]) for key, cells in notes.items()}
    below = TextTable(origin, turned, np.full(len(numbers), sheet.lines[header + 1]))
    return DatedTable(origin, columns, sheet.lines[rows], seconds, calendar, below, Preamble(sheet.top[:header]))


def _data_rows(sheet: Sheet, header: int, found: DateColumns) -> np.ndarray:
    """The rows of data, without comments, repeats of the header or a footer."""
    rows, dated, headings = np.arange(found.start, len(sheet), dtype=np.int32), found.columns[0], sheet.row(header)
    texts = sheet.cells.vocabulary.texts
    kept = ~np.strings.startswith(texts, "#")[sheet.column(0, rows).codes]
    for place in np.flatnonzero((texts == cell_of(headings, dated))[sheet.column(dated, rows).codes]):
        kept[place] &= sheet.row(rows[place]) != headings
    rows = rows[kept]
    while len(rows) > 1:
        last = cell_of(sheet.row(rows[-1]), dated)
        is_total = dated > 0 and re.match(r"(totals?|sum|mean|average)\W*$", sheet.row(rows[-1])[0].lower())
        if not is_total and (re.match(r"\d", last) or is_date(last)):
            break
        notify("data", f"Line {sheet.lines[rows[-1]]} of {sheet.origin} has no date and is left out as a footer.")
        rows = rows[:-1]
    if not len(rows):
        raise InputError(f"{sheet.origin} has no rows but comments. Remove the # before the rows of data.")
    return rows


def _refuse_ragged_rows(sheet: Sheet, rows: np.ndarray, width: int, headings: list[str]) -> None:
    lengths, filled = sheet.lengths[rows], sheet.cells.vocabulary.texts != ""
    for number in range(width, lengths.max()):
        longer = rows[lengths > number]
        if len(beyond := longer[filled[sheet.column(number, longer).codes]]):
            raise InputError(
                f"Line {sheet.lines[beyond[0]]} of {sheet.origin} has more cells than the header's {width}. Give every "
                "column a heading; with decimal commas, set the columns apart by semicolons."
            )
    # Remarks may stand to the right of the first rows, beyond a column with no heading.
    needed = headings.index("", 2) if "" in headings[2:] else width
    if len(rows) > 1 and lengths[-1] < min(needed, lengths[:-1].min()):
        raise InputError(
            f"Line {sheet.lines[rows[-1]]} of {sheet.origin} is cut short, as in a truncated file. Get the file again."
        )


def _header(sheet: Sheet, start: int, dated: int) -> tuple[int, dict[str, list[str]]]:
    """The row of headings: the nearest above the data that is not one of units, positions or dashes."""
    notes: dict[str, list[str]] = {}
    for row in reversed(range(start)):
        cells = sheet.row(row)
        others = [cell for number, cell in enumerate(cells) if number != dated and cell]
        above_dates = cell_of(cells, dated)
        key = heading_role(above_dates)
        if is_date(above_dates):
            break
        if key in ("units", *PLACE):
            notes[key] = cells
        elif row and key is None and _are_units(others) and sheet.lengths[row - 1] == len(cells):
            notes["units"] = cells
        elif others and not all(is_missing(cell) or not cell.strip("-=_") for cell in others):
            if key is None and re.match(r"\d", above_dates):
                parse_dates([above_dates], [sheet.lines[row]], sheet.origin)  # a row of data with a faulty date
            return row, notes
    raise InputError(f"{sheet.origin} has no header. Add a first line such as 'date,temperature (degC)'.")


def _are_units(cells: list[str]) -> bool:
    return any(parse_units(cell) for cell in cells) and not any(heading_role(cell) in ("year", "day") for cell in cells)
