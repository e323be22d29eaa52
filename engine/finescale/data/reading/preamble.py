"""What the lines above a table's header say of its columns and of where it was measured."""

import re
from dataclasses import dataclass
from functools import cached_property
from html import unescape

from finescale.data.reading.column import is_number, number_in
from finescale.data.reading.headings import heading_role
from finescale.data.reading.sheet import cell_of
from finescale.data.reading.units import parse_units

PLACE = ("lon", "lat", "elevation")
_LABELS = {"lon": "longitude?|lon", "lat": "latitude?|lat", "elevation": "elevation|altitude"}
_NUMBER = r"(-?\d+(?:[.,]\d+)?)(?![.,]?\d)"


@dataclass(frozen=True)
class Preamble:
    """The rows above the header."""

    rows: list[list[str]]

    @cached_property
    def lines(self) -> list[str]:
        """Each row as a sentence. Units in a last cell of their own are put in brackets, as a sentence has them."""
        lines = []
        for row in self.rows:
            *cells, last = filter(None, row)
            apart = any(" " in cell for cell in cells) and parse_units(last)
            lines.append(" ".join([*cells, f"({last})" if apart else last]).lstrip("# "))
        return lines

    def legend(self, heading: str) -> str:
        """What is said of a column in a line that starts with its heading, as in "24-28 RR : rain in 0.1 mm"."""
        lines = (re.sub(r"^\d+ ?- ?\d+ +", "", line) for line in self.lines)
        rests = (line[len(heading) :] for line in lines if line.lower().startswith(heading.lower()))
        return next((rest.lstrip(" :=") for rest in rests if rest[:1] in (" ", ":", "=")), "")

    def units(self) -> str:
        """The units that are stated for the table as a whole, as in "Unit: mm"."""
        stated = (re.search(r"\b(?:units?|enhet|einheit|unité)\b *[:=]? *(.+)", line, re.I) for line in self.lines)
        found = {units for match in stated if match and (units := units_among(match[1]))}
        return found.pop() if len(found) == 1 else ""

    def place(self) -> dict[str, float]:
        """The position, from "Latitude: 35.9" and the like or from a small table of its own; empty if there is none."""
        found = {}
        for header, below in zip(self.rows, self.rows[1:], strict=False):
            for number, heading in enumerate(header):
                if (key := heading_role(heading)) in PLACE and is_number(cell_of(below, number)):
                    found[key] = number_in(below[number])
        for key, label in _LABELS.items():
            pattern = rf"\b(?:{label})\b *[:=]? *{_NUMBER}(?![:']) *°? *([SW]\b|f(?:ee)?t\b|\d)?"
            matches = [match for line in self.lines if (match := re.search(pattern, line, re.IGNORECASE))]
            if len(matches) == 1 and not (after := (matches[0][2] or "").lower()).isdigit():
                found[key] = number_in(matches[0][1]) * {"s": -1, "w": -1, "ft": 0.3048, "feet": 0.3048}.get(after, 1)
        return found if abs(found.get("lon", 999)) <= 360 and abs(found.get("lat", 999)) <= 90 else {}


def units_among(text: str) -> str:
    """The first units of temperature or precipitation in a sentence; empty if there are none."""
    text = unescape(text)
    text = re.sub(r"\b(tenths? of( an?)?|1/10)\s*", "0.1 ", re.sub(r"\b0[, ]1\b", "0.1", text), flags=re.IGNORECASE)
    text = re.sub(r"\bhundredths? of( an?)?\s*", "0.01 ", text, flags=re.IGNORECASE)
    words = re.sub(r"([()\[\]])|[,;]|\.$", r" \1 ", text).split()
    for start in range(len(words)):
        for stop in range(min(start + 4, len(words)), start, -1):
            phrase = " ".join(words[start:stop])
            if re.search(r"[()\[\]]", phrase) or not parse_units(phrase):
                continue
            before = words[start - 1].lower() if start else "("
            # "2 m" is a height and "<0.05 mm" a limit; "in" and single letters are units only where one is expected.
            is_measure = re.fullmatch(r"[<>]?[\d.]+", before)
            is_word = len(phrase) == 1 or phrase.lower() in ("in", "meter", "meters", "metres")
            stands_alone = before in ("(", "[", "in") and words[stop : stop + 1] in ([], [")"], ["]"])
            if not is_measure and (stands_alone or not is_word):
                return phrase
    return ""
