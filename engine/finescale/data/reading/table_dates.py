"""Finding the dates of a sheet: one column, several to choose from, or columns of year and day."""

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.reading.column import Column, is_number, number_in
from finescale.data.reading.dates import is_date, parse_dates
from finescale.data.reading.headings import heading_role
from finescale.data.reading.sheet import Sheet, cell_of
from finescale.data.reading.times import ordinals_of
from finescale.data.reading.units import DAY

_PREAMBLE_ROWS = 600
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
_GREGORIAN = "proleptic_gregorian"


@dataclass(frozen=True)
class DateColumns:
    """Where the data of a sheet start, and which columns give their dates."""

    start: int
    columns: list[int]
    form: Literal["text", "parts", "day of year", "from and to", "serial"] = "text"
    unused: tuple[int, ...] = ()
    """Other columns of dates."""


def find_dates(sheet: Sheet) -> DateColumns | None:
    """The dates of the main table, passing over any small ones in the preamble; None if there are none."""
    rows, first = sheet.top, None
    for row in range(min(len(rows), _PREAMBLE_ROWS)):
        if found := _under_headings(rows, row) or _written_out(rows, row):
            if not _is_followed_by_another(rows, found):
                return found
            first = first or found
    by_content = (_by_content(rows, row) for row in range(1, min(len(rows), _PREAMBLE_ROWS)))
    return first or next(filter(None, by_content), None)


def _is_followed_by_another(rows: list[list[str]], found: DateColumns) -> bool:
    below = rows[found.start : found.start + 40]
    end = found.start + len(list(takewhile(lambda row: is_date(cell_of(row, found.columns[0])), below)))
    if found.form in ("parts", "day of year", "serial") or end + 1 >= len(rows) or rows[end] in rows[: found.start]:
        return False
    return sum(map(bool, rows[end])) > 1 and not any(is_number(cell) or is_date(cell) for cell in rows[end])


def _under_headings(rows: list[list[str]], row: int) -> DateColumns | None:
    """Dates whose parts are named by the headings in this row, or a spreadsheet's day numbers under "date"."""
    roles = [heading_role(cell) for cell in rows[row][:12]]
    below = range(row + 1, min(row + 10, len(rows)))
    for form, keys in (("parts", ("year", "month", "day")), ("day of year", ("year", "day of year"))):
        if set(keys) <= set(roles):
            columns = [roles.index(key) for key in (*keys, "hour") if key in roles]
            start = next((one for one in below if is_number(cell_of(rows[one], columns[0]))), None)
            return None if start is None else DateColumns(start, columns, form)  # type: ignore[arg-type]
    if "date" in roles and len(below) > 1 and not re.match(r"ti[md]", rows[row][roles.index("date")].lower()):
        numbers = [number_in(cell_of(rows[one], roles.index("date"))) for one in below]
        if all(61 <= number < 80_000 for number in numbers) and numbers[0] > 367:
            return DateColumns(row + 1, [roles.index("date")], "serial")
    return None


def _written_out(rows: list[list[str]], row: int) -> DateColumns | None:
    """Dates written as such, from this row on."""
    cells, above = rows[row], rows[row - 1] if row else []
    dated = [number for number, cell in enumerate(cells[:12]) if is_date(cell)]
    # A title may hold a date too, but it has no dates below it, nor a header above.
    dated = [number for number in dated if all(is_date(cell_of(one, number)) for one in rows[row + 1 : row + 2])]
    if not dated or cells[0].startswith("#") or sum(map(bool, cells)) + sum(map(bool, above)) <= 2:
        return None

    def rank(number: int) -> tuple[bool, ...]:
        """A station's number can look like a date, and the day itself is better than the hour at which it starts."""
        varies = len({cell_of(one, number) for one in rows[row : row + 400]}) > 1
        heading = heading_role(cell_of(above, number))
        return heading == "date", heading != "station", varies, not cells[number].isdigit(), ":" not in cells[number]

    best = max(dated, key=rank)
    others = tuple(number for number in dated if number != best and rank(number)[2] and rank(number)[1])
    if len(others) == 1 and not rank(best)[0] and rank(others[0]) == rank(best):
        return DateColumns(row, [best, others[0]], "from and to")
    return DateColumns(row, [best], "text", tuple(number for number in others if not is_number(cells[number])))


def _by_content(rows: list[list[str]], row: int) -> DateColumns | None:
    """A column of years with those of month and day beside it, or the day of the year, whatever their headings."""
    for first, cell in enumerate(rows[row][:10]):
        if not re.fullmatch(r"(1[7-9]|2[0-2])\d\d", cell):
            continue
        cells = [[cell_of(one, first + step) for step in range(3)] for one in rows[row : row + 400][:-1]]
        year, second, third = np.array([list(map(number_in, one)) for one in cells]).reshape(-1, 3).T
        if len(cells) < 10 or not _count_up_to(year - 1699, 600):
            return None
        if _count_up_to(second, 12) and _count_up_to(third, 31) and np.isin(np.diff(third), (0, 1)).mean() > 0.8:
            return DateColumns(row, [first, first + 1, first + 2], "parts") if np.ptp(third) else None
        if _count_up_to(second, 366) and second.max() > 53 and (np.diff(second) == 1).mean() > 0.8:
            return DateColumns(row, [first, first + 1], "day of year")
    return None


def _count_up_to(numbers: np.ndarray, most: int) -> bool:
    return bool(((numbers >= 1) & (numbers <= most) & (numbers == numbers.round())).all())


def read_dates(sheet: Sheet, found: DateColumns, rows: np.ndarray, headings: list[str]) -> tuple[np.ndarray, str, list]:
    """Each row's time in seconds since day 0 of the calendar, the calendar, and the columns that are used up."""
    columns, origin, lines = list(found.columns), sheet.origin, sheet.lines[rows]
    names = [cell_of(headings, number) for number in columns]
    parts = [sheet.column(number, rows) for number in columns]
    if found.form == "from and to":
        (start, calendar), (end, _) = (_parsed([part], "{}", lines, origin) for part in parts)
        if (np.abs(end - start) <= DAY + 3600).all():
            notify("data", f"Each row of {origin} is dated to the middle between '{names[0]}' and '{names[1]}'.")
            return (start + end - (end > start)) // 120 * 60, calendar, columns
        notify("data", f"{origin} has several columns of dates; '{names[0]}' is used.")
        return start, calendar, columns
    if found.form == "serial":
        notify("data", f"The numbers under '{names[0]}' in {origin} are read as a spreadsheet's dates, from 1900.")
        days = ordinals_of(np.array([1899_12_30]), _GREGORIAN)[0] + _within(parts[0], 61, 2e5, lines, names[0], origin)
        return np.round(days * 1440).astype(np.int64) * 60, _GREGORIAN, columns
    if found.form == "day of year":
        return _from_day_of_year(parts, names, lines, origin), _GREGORIAN, columns
    if found.unused:
        notify("data", f"{origin} has several columns of dates; '{names[0]}' is used.")
    pattern = "{}" if found.form == "text" else "{}-{}-{}"
    clock = next((number for number, cell in enumerate(sheet.row(rows[0])) if _CLOCK.fullmatch(cell)), None)
    if len(parts) == 4:
        pattern += " {}"
    elif clock is not None:
        columns, parts, pattern = [*columns, clock], [*parts, sheet.column(clock, rows)], pattern + " {}"
    return *_parsed(parts, pattern, lines, origin), [*columns, *found.unused]


def _parsed(parts: list[Column], pattern: str, lines: np.ndarray, origin: str) -> tuple[np.ndarray, str]:
    """Parse each different date once; `pattern` makes a date of its parts."""
    keys = np.zeros(len(lines), np.int64)
    for part in parts:
        texts, which = part.distinct()
        keys = keys * len(texts) + which
    first, which = np.unique(keys, return_index=True, return_inverse=True)[1:]
    order = np.argsort(first)  # so that the first faulty line is the one that is named
    whole = ".0" if len(parts) > 2 else ""
    texts = [pattern.format(*(part[row].removesuffix(whole) for part in parts)).strip() for row in first[order]]
    seconds, calendar = parse_dates(texts, lines[first[order]].tolist(), origin)
    return seconds[np.argsort(order)][which], calendar


def _within(
    part: Column, least: float, most: float | np.ndarray, lines: np.ndarray, name: str, origin: str
) -> np.ndarray:
    numbers = part.parsed()
    if (wrong := ~((numbers >= least) & (numbers <= most))).any():
        row = int(wrong.argmax())
        raise InputError(f"Line {lines[row]} of {origin}: '{part[row][:40]}' under '{name}' gives no date. Correct it.")
    return numbers


def _from_day_of_year(parts: list[Column], names: list[str], lines: np.ndarray, origin: str) -> np.ndarray:
    years = _within(parts[0], 1, 9997, lines, names[0], origin).astype(np.int64)
    starts, ends = (ordinals_of((years + later) * 10_000 + 101, _GREGORIAN) for later in (0, 1))
    days = _within(parts[1], 1, ends - starts, lines, names[1], origin).astype(np.int64)
    hours = _within(parts[2], 0, 24, lines, names[2], origin).astype(np.int64) if len(parts) > 2 else 0
    return (starts + days - 1) * DAY + hours * 3600
