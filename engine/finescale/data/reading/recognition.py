"""Recognising what an array or a column holds, by the names in the table of quantities."""

import re

from finescale.data.quantities import QUANTITIES, Quantity, Variable, quantity_of
from finescale.data.reading.store import Array
from finescale.data.reading.units import parse_units

_OTHER_THINGS = r"dew|soil|skin|sea\b|bulb|snow|solid|convective|flag|quality|qc|error|stderr|spread|count|anomal"


def _words(text: str) -> list[str]:
    """The words of a name or a title in lower case; none if it is about something else, such as the dew point."""
    words = re.findall(r"[^\W_]+", text.lower())
    if re.search(_OTHER_THINGS, " ".join(words)):
        return []
    # A single letter says something only at the start.
    return words[:1] + [word for word in words[1:] if len(word) > 1]


def _any_match(pattern: str, words: list[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def variable_in_words(text: str) -> Variable | None:
    """The variable that a name or a title speaks of, such as "temperature" for "Tmax (K)"."""
    words = _words(text)
    return next((row.variable for row in QUANTITIES.values() if _any_match(row.variable_names, words)), None)


def variable_of(array: Array) -> Variable | None:
    """The variable that an array holds, by its standard name, its name or its long name, in that order."""
    standard = array.text("standard_name")
    for row in QUANTITIES.values():
        if re.fullmatch(row.standard_names, standard):
            return row.variable
    if re.search(_OTHER_THINGS, f"{standard} {array.name}".lower().replace("_", " ")):
        return None
    units = array.text("units")
    if units and not parse_units(units):  # then a long name that speaks of temperature is about something else
        return variable_in_words(array.name)
    return variable_in_words(array.name) or variable_in_words(array.text("long_name"))


def stated_quantity(array: Array) -> Quantity | None:
    """The quantity that an array plainly holds; None for other things, and for a temperature that doesn't say which.

    The name counts most, since attributes are often copied from another variable. Then come `cell_methods` and the
    long name. A bare "tas" counts least, since it is also used for any temperature.
    """
    name, long_name = (_words(re.sub(r"\d[ _-]*min", "", text)) for text in (array.name, array.text("long_name")))
    variable = variable_of(array)
    if variable is None:
        return next((row for row in QUANTITIES.values() if _any_match(row.usual_names, name[:1])), None)
    rows = [row for row in QUANTITIES.values() if row.variable == variable]
    statistics = re.findall(r"time: (\w+)", array.text("cell_methods"))[:1]

    def named_in(words: list[str]) -> list[Quantity]:
        return [row for row in rows if _any_match(f"{row.usual_names}|{row.statistic_names}", words)]

    clues = (
        rows,
        named_in(name),
        [row for row in rows if row.daily_statistic in statistics],
        named_in(long_name),
        [row for row in rows if row.name in name],
    )
    return next((matches[0] for matches in clues if len(matches) == 1), None)


def likely_quantity(array: Array) -> Quantity | None:
    """As `stated_quantity`, but a temperature that doesn't say which it is counts as the mean."""
    variable = variable_of(array)
    return stated_quantity(array) or (quantity_of(variable) if variable else None)
