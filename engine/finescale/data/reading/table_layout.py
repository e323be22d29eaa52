"""Finding the header, the dates and the columns of a sheet."""

import re
from dataclasses import dataclass

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.dates import is_date, parse_dates
from finescale.data.reading.sheet import Sheet, is_missing, is_number, parse_numbers
from finescale.data.reading.units import parse_units

_WORDS = {
    "year": r"years?|yyyy|yr|år|aar|jahr|ann[ée]e",
    "month": r"months?|mm|mon?|måned|mnd|monat|mois",
    "day": r"days?|dd|dy|dag|tag|jour",
    "hour": r"hours?|hh|hr",
    "date": r"dat[eoa]|datum|date ?time|time( ?stamp)?|tid|fecha|yyyymmdd|mess datum",
    "station": r"(station|stasjon|site|gauge|location)s? ?(id|no|nr|number|code)?|id|staid",
    "name": r"((station|stasjon|site)s? ?)?(name|navn)",
    "lon": r"lon|long|longitude|lng",
    "lat": r"lat|latitude",
    "elevation": r"alt|altitude|elev|elevation|height|masl|moh",
    "units": r"units?",
}


def heading_role(heading: str) -> str | None:
    """What a column's heading stands for, such as "date", "station" or "lon"; None for a column of values."""
    words = re.sub(r"[\s_.-]+", " ", re.sub(r"[(\[].*|_(m|deg)$", "", heading.lower())).strip()
    return next((key for key, pattern in _WORDS.items() if re.fullmatch(pattern, words)), None)


def units_in(heading: str) -> str:
    """The units in "tas (K)", "rain [mm]" or "temperature_degC"; empty if there are none."""
    if match := re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", heading):
        return match[1].strip() if parse_units(match[1]) else ""
    tails = (heading[match.end() :] for match in re.finditer(r"[_\s,]+", heading))
    # After an underscore, a lone "m" or "in" is too often something else.
    return next((tail for tail in tails if parse_units(tail) and tail.lower() not in ("m", "in", "min")), "")


@dataclass(frozen=True)
class TextTable:
    """Columns of text under their headings."""

    origin: str
    columns: dict[str, list[str]]
    lines: list[int]

    def find(self, wanted: str) -> str | None:
        """The first heading with the wanted role, such as "station"."""
        return next((heading for heading in self.columns if heading_role(heading) == wanted), None)

    def numbers(self, heading: str) -> np.ndarray:
        """A column as floats, with NaN for gaps; other text is refused with its line."""
        return parse_numbers(self.columns[heading], self.lines, heading, self.origin)


@dataclass(frozen=True)
class DatedTable(TextTable):
    """A table with a date for each row, held apart from the other columns as seconds since the calendar's day 0."""

    seconds: np.ndarray
    calendar: str
    notes: TextTable
    """The rows of units and positions under the header, turned so that each column of the table is a row."""


def plain_table(sheet: Sheet) -> TextTable:
    """A table with no dates, such as a list of stations."""
    header = next((row for row, cells in enumerate(sheet.rows) if sum(map(bool, cells)) > 1), 0)
    rows, lines = sheet.rows[header + 1 :], sheet.lines[header + 1 :]
    headings = sheet.rows[header] if sheet.rows else []
    return TextTable(sheet.origin, {name: _column(rows, number) for number, name in enumerate(headings)}, lines)


def _cell(row: list[str], number: int) -> str:
    return row[number] if number < len(row) else ""


def _column(rows: list[list[str]], number: int) -> list[str]:
    return [_cell(row, number) for row in rows]


def _date_columns(sheet: Sheet) -> tuple[int, list[int]] | None:
    """The first row of data, and the column of dates or those of year, month and day."""
    for row, cells in enumerate(sheet.rows[:200]):
        meanings = [heading_role(cell) for cell in cells[:12]]
        if {"year", "month", "day"} <= set(meanings):
            columns = [meanings.index(key) for key in ("year", "month", "day", "hour") if key in meanings]
            years = _column(sheet.rows[row + 1 : row + 10], columns[0])
            return next(((row + 1 + below, columns) for below, year in enumerate(years) if is_number(year)), None)
        dated = [number for number, cell in enumerate(cells[:12]) if is_date(cell)]
        # A title may hold a date too, but it has no dates below it, nor a header above.
        dated = [number for number in dated if all(map(is_date, _column(sheet.rows[row + 1 : row + 2], number)))]
        above = sheet.rows[row - 1] if row else []
        if dated and not cells[0].startswith("#") and sum(map(bool, cells)) + sum(map(bool, above)) > 2:
            headed = [number for number in dated if heading_role(_cell(above, number)) == "date"]
            return row, (headed or [number for number in dated if not cells[number].isdigit()] or dated)[:1]
    return None


def dated_table(sheet: Sheet) -> DatedTable | None:
    """Find the header, the dates and the columns of a sheet; None if it has no dates."""
    if (found := _date_columns(sheet)) is None:
        return None
    (start, dated), origin = found, sheet.origin
    header, notes = _header(sheet, start, dated[0])
    headings = [cell.lstrip("# ") for cell in sheet.rows[header]]
    rows, lines = _data_rows(sheet, header, start, dated)
    if all(len(row) == len(headings) + 1 and row[-1] for row in rows[:50]) and dated[0] == 1 and rows[0][0] == "1":
        headings = ["", *headings]  # R's row names have no heading
    while headings and not headings[-1]:
        headings.pop()
    _refuse_ragged_rows(rows, lines, max(len(headings), dated[0] + 1), origin)
    texts, dated = _date_texts(rows, dated)
    numbered = [(name, number) for number, name in enumerate(headings) if name and number not in dated]
    if repeated := [name for name, number in numbered if name in headings[:number]]:
        raise InputError(f"{origin} has two columns called '{repeated[0]}'. Give each its own heading.")
    columns = {name: _column(rows, number) for name, number in numbered}
    turned = {key: [_cell(cells, number) for _, number in numbered] for key, cells in notes.items()}
    below = TextTable(origin, turned, [sheet.lines[header + 1]] * len(numbered))
    return DatedTable(origin, columns, lines, *parse_dates(texts, lines, origin), below)


def _data_rows(sheet: Sheet, header: int, start: int, dated: list[int]) -> tuple[list[list[str]], list[int]]:
    """The rows from `start` on and their lines, without comments, repeats of the header or a footer."""
    kept = [row for row in range(start, len(sheet.rows)) if sheet.rows[row] != sheet.rows[header]]
    kept = [row for row in kept if not sheet.rows[row][0].startswith("#")]
    while len(dated) == 1:
        last = _cell(sheet.rows[kept[-1]], dated[0])
        if re.match(r"\d", last) or is_date(last):
            break
        notify("data", f"Line {sheet.lines[kept.pop()]} of {sheet.origin} has no date and is left out as a footer.")
    return [sheet.rows[row] for row in kept], [sheet.lines[row] for row in kept]


def _refuse_ragged_rows(rows: list[list[str]], lines: list[int], width: int, origin: str) -> None:
    for row, line in zip(rows, lines, strict=True):
        if any(row[width:]):
            raise InputError(
                f"Line {line} of {origin} has more cells than the header's {width}. Give every column a heading; "
                "with decimal commas, set the columns apart by semicolons."
            )
    if len(rows) > 1 and len(rows[-1]) < min(width, *map(len, rows[:-1])):
        raise InputError(f"Line {lines[-1]} of {origin} is cut short, as in a truncated file. Get the file again.")


def _date_texts(rows: list[list[str]], dated: list[int]) -> tuple[list[str], list[int]]:
    """Each row's date and time as one text, and the columns that went into it."""
    if len(dated) > 1:
        parts = zip(*(_column(rows, number) for number in dated), strict=True)
        whole = ([part.removesuffix(".0") for part in date] for date in parts)
        return [f"{'-'.join(date[:3])} {''.join(date[3:])}".strip() for date in whole], dated
    clock = next((number for number, cell in enumerate(rows[0]) if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell)), None)
    if clock is None:
        return _column(rows, dated[0]), dated
    return [f"{_cell(row, dated[0])} {_cell(row, clock)}" for row in rows], [*dated, clock]


def _header(sheet: Sheet, start: int, dated: int) -> tuple[int, dict[str, list[str]]]:
    """The row of headings: the nearest above the data that is not one of units, positions or dashes."""
    notes: dict[str, list[str]] = {}
    for row in reversed(range(start)):
        cells = sheet.rows[row]
        others = [cell for number, cell in enumerate(cells) if number != dated and cell]
        above_dates = _cell(cells, dated)
        key = heading_role(above_dates)
        if is_date(above_dates):
            break
        if key in ("units", "lon", "lat", "elevation"):
            notes[key] = cells
        elif row and key is None and _are_units(others) and len(sheet.rows[row - 1]) == len(cells):
            notes["units"] = cells
        elif others and not all(is_missing(cell) or not cell.strip("-=_") for cell in others):
            if key is None and re.match(r"\d", above_dates):
                parse_dates([above_dates], [sheet.lines[row]], sheet.origin)  # a row of data with a faulty date
            return row, notes
    raise InputError(f"{sheet.origin} has no header. Add a first line such as 'date,temperature (degC)'.")


def _are_units(cells: list[str]) -> bool:
    return any(parse_units(cell) for cell in cells) and not any(heading_role(cell) in ("year", "day") for cell in cells)
