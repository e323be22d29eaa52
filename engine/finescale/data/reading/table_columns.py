"""Telling the columns of a table apart by what they hold: stations, names of variables, values and codes."""

import re

import numpy as np

from finescale.common.errors import InputError
from finescale.data.reading.headings import STATION_WORDS, heading_role, is_flag, units_in
from finescale.data.reading.preamble import units_among
from finescale.data.reading.recognition import variable_in_words
from finescale.data.reading.table_layout import DatedTable

DAYS_COVERED = r"period over which|days of accumulation"
_ABOUT_A_VALUE = rf"{DAYS_COVERED}|duration|duur|uurvak|hourly division|maximum hourly|at \d+ ?cm|\bsource ident"


def _is_label(table: DatedTable, heading: str) -> bool:
    """Whether a column holds names, or whole numbers that are not measurements by their heading."""
    numbers = table.columns[heading].parsed()
    if np.isinf(numbers).mean() > 0.5:
        return True
    return bool((numbers == numbers.round()).all()) and not (units_in(heading) or variable_in_words(heading))


def _repeats(*keys: np.ndarray) -> int:
    """The number of rows whose keys an earlier row has too."""
    joined = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        joined = joined * (int(np.ptp(key)) + 1) + key - key.min()
    joined.sort()
    return int((joined[1:] == joined[:-1]).sum())


def element_column(table: DatedTable) -> str | None:
    """The column that says which variable each row holds, in a table with all values in one column."""
    if not any(re.fullmatch(r"(data[ _]?)?val(ue|eur)|verdi|wert", heading.lower()) for heading in table.columns):
        return None
    for heading, column in table.columns.items():
        if heading_role(heading) is None and not is_flag(heading, ()) and np.isinf(column.parsed()).all():
            names = column.distinct()[0]
            if len(names) < 100 and any(len(name) > 1 and variable_in_words(name) for name in names):
                return heading
    return None


def station_column(table: DatedTable, element: str | None) -> str | None:
    """The column that says which station each row belongs to; None if all belong to the same, or to several.

    Failing a usual heading, it is the column of labels that tells the rows of one date apart, or one that speaks of a
    station and holds a name or always the same number.
    """
    if usual := table.find("station") or table.find("name"):
        return usual
    keys = [table.seconds // 60, *([table.columns[element].distinct()[1]] if element else [])]
    repeats = _repeats(*keys)
    unknown = [one for one in list(table.columns)[:12] if one != element and heading_role(one) is None]
    spoken = [heading for heading in unknown if re.search(STATION_WORDS, heading.lower())]
    for heading in dict.fromkeys([*spoken, *unknown]):
        if is_flag(heading, table.columns) or not _is_label(table, heading):
            continue
        names, which = table.columns[heading].distinct()
        is_text = np.isinf(table.columns[heading].parsed()).all()
        # A gauge that stays dry, or is out of order, always has the same number too.
        is_number_of_station = len(names) == 1 and names[0].lstrip("0").isdigit() and len(which) > 9
        if heading in spoken and (is_text or is_number_of_station):
            return heading
        few = len(names) <= 3 * len(which) / (len(which) - repeats)
        if repeats > len(which) / 10 and few and _repeats(*keys, which) <= repeats / 100:
            return heading
    return None


def value_columns(table: DatedTable, name: str | None, labels: set[str | None]) -> dict[str, dict[str, str]]:
    """The attributes of each column of measurements, and of the one that is asked for by `name`."""
    stated = dict(zip(table.columns, table.notes.columns.get("units", []), strict=False))
    found = {}
    for heading, column in table.columns.items():
        legend = table.preamble.legend(heading)
        is_other = heading in labels or heading_role(heading) or is_flag(heading, table.columns)
        is_other = is_other or bool(re.search(_ABOUT_A_VALUE, f"{heading} {legend}".lower()))
        if heading == name or (not is_other and column.holds_numbers() and not _is_remark(table, heading)):
            units = units_in(heading) or stated.get(heading, "").strip("-") or units_among(legend)
            # A legend without such units is about something else, even if it speaks of rain.
            found[heading] = {"units": units, "long_name": legend if units else ""}
    if not found:
        raise InputError(f"{table.origin} has dates but no column of numbers. Add the values, under a heading.")
    shared = table.preamble.units()
    if len(found) == 1 and (column_of_units := table.find("units")):
        shared = texts[0] if len(texts := table.columns[column_of_units].distinct()[0]) == 1 else shared
    return {heading: own | {"units": own["units"] or shared} for heading, own in found.items()}


def _is_remark(table: DatedTable, heading: str) -> bool:
    return heading.endswith(":") and not np.isfinite(table.columns[heading].parsed()).any()


def differ_in_kind(table: DatedTable, headings: list[str]) -> bool:
    """Whether some columns look like precipitation and others like temperature, so that they can't be stations."""
    like_rain = like_temperature = False
    for heading in headings[:40]:
        numbers = table.columns[heading].parsed()
        numbers = numbers[np.abs(numbers) < 900]
        numbers = numbers[(numbers > -90) & (numbers != -1)]
        if len(numbers) >= 30:
            zeros, below = np.mean(numbers == 0), len(np.unique(numbers[numbers < 0]))
            like_rain |= 0.2 < zeros < 0.98 and not below
            like_temperature |= zeros < 0.1 and below > 3
    return like_rain and like_temperature
