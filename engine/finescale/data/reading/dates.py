"""The date column of a table, in the ways that people write dates."""

import re
from collections.abc import Sequence

import numpy as np

from finescale.common.errors import InputError
from finescale.data.days import MONTH_LENGTHS, MONTH_NAMES
from finescale.data.reading.times import ordinals_of
from finescale.data.reading.units import DAY

_MONTHS = {name[:3].lower(): number for number, name in enumerate(MONTH_NAMES, 1)} | {"mai": 5, "okt": 10, "des": 12}
_CLOCK = r"(?:(?:t|,?\s+)(\d\d?)(?:[:.](\d\d)(?:[:.]\d\d(?:[.,]\d+)?)?)?\s*([ap]m)?)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?"
_SEPARATED = re.compile(
    r"(?:[a-z]{3,9},\s*)?(\d{1,4}|[a-z]{3,9})([-/. ])\s*(\d\d?|[a-z]{3,9})[-/., ]+(\d{1,4})" + _CLOCK
)
_COMPACT = re.compile(r"(\d{4})()(\d\d)(\d\d)(?:\.0+|[t ]?(\d\d):?(\d\d)?(?::?\d\d)?z?)?()")
_MONTHLY = re.compile(r"(\d{4})(-)(\d\d)()()()()")
_EXAMPLE = "Write dates as YYYY-MM-DD."


def _fields(text: str) -> tuple[str, ...] | None:
    """A date's first part, separator, second and third part, hour, minute and "am" or "pm"; None for other text."""
    text = text.lower().lstrip("'")
    match = _SEPARATED.fullmatch(text) or _COMPACT.fullmatch(text) or _MONTHLY.fullmatch(text)
    if match is None or any(word.isalpha() and word[:3] not in _MONTHS for word in (match[1], match[3])):
        return None
    return match.groups("")


def is_date(text: str) -> bool:
    """Whether a cell is written as a date, with or without a time."""
    return _fields(text) is not None


def parse_dates(texts: Sequence[str], lines: Sequence[int], origin: str) -> tuple[np.ndarray, str]:
    """Parse a column of dates into seconds since day 0 of the calendar, and the calendar's name.

    `lines` and `origin` are for messages. Time zones are ignored, and an order of day and month that the column leaves
    open is refused.
    """

    def refusal(row: int, cause: str) -> InputError:
        return InputError(f"Line {lines[row]} of {origin}: '{texts[row][:40]}' {cause}. {_EXAMPLE}")

    parsed = np.empty((len(texts), 4), np.int64)
    either_way = np.zeros(len(texts), bool)  # rows whose day and month could be swapped
    dotted = True
    for row, text in enumerate(texts):
        if (fields := _fields(text)) is None:
            raise refusal(row, "is not a date")
        first, separator, second, third, hour, minute, half = fields
        if len(first) == 4 and first.isdigit():
            year, month, day = first, second, third or "1"
        elif len(third) != 4:
            raise refusal(row, "has a year of two digits, so the order and the century are ambiguous")
        else:
            year, month, day = (third, first, second) if first.isalpha() else (third, second, first)
            either_way[row] = month.isdigit()
            dotted &= separator == "." or month.isalpha()
        if not day.isdigit() or int(hour or 0) > 24 or int(minute or 0) > 59 or not 0 < int(year) < 9999:
            raise refusal(row, "is not a date")
        hours = int(hour or 0) % 12 + {"am": 0, "pm": 12}[half] if half else int(hour or 0)
        parsed[row] = int(year), _MONTHS.get(month[:3]) or int(month), int(day), hours * 3600 + int(minute or 0) * 60
    years, months, days, clock = parsed.T
    if (months[either_way] > 12).any() and not (days[either_way] > 12).any():
        months, days = np.where(either_way, days, months), np.where(either_way, months, days)
    elif not dotted and (months != days)[either_way].any() and not (days[either_way] > 12).any():
        raise refusal(int((either_way & (months != days)).argmax()), "is ambiguous: day or month may come first")

    # Only a model's calendar has a 30 February, and then no month has a 31st.
    calendar = "360_day" if ((months == 2) & (days == 30)).any() and not (days == 31).any() else "proleptic_gregorian"
    leap = (years % 4 == 0) & ((years % 100 != 0) | (years % 400 == 0))
    lengths = 30 if calendar == "360_day" else MONTH_LENGTHS[months.clip(1, 12) - 1] + (leap & (months == 2))
    if (wrong := (months < 1) | (months > 12) | (days < 1) | (days > lengths)).any():
        raise refusal(int(wrong.argmax()), "is not a day of the calendar, or day and month change places in the table")
    return ordinals_of(years * 10_000 + months * 100 + days, calendar) * DAY + clock, calendar
