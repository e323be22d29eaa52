"""The cells of a table, held as numbers that point into a list of texts, and the numbers that they spell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf, isfinite, nan

import numpy as np

from finescale.common.errors import InputError

_MISSING = {"", "na", "n/a", "nan", "null", "none", "nil", "missing", "-", "--", "---", "–", "—", ".", "?", "m"}
_SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_TRACES = {"t", "tr", "trace", "ip"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds a usual word for a gap, such as "NA", or a spreadsheet's error."""
    return cell.lower() in _MISSING or cell.lower() in _SPREADSHEET_ERRORS


def number_in(cell: str) -> float:
    """A cell's number, with a decimal point or comma; NaN for a gap, and infinity for any other text."""
    try:
        if isfinite(number := float(cell)) and "_" not in cell:
            return number
    except ValueError:
        pass
    if _NUMBER.fullmatch(plain := cell.lower().replace("−", "-").replace(",", ".").lstrip("'")):
        return float(plain)
    return nan if is_missing(cell) else inf


def is_number(cell: str) -> bool:
    return isfinite(number_in(cell))


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The texts of a sheet's cells. Most occur many times, and are stored and parsed once."""

    texts: np.ndarray

    @cached_property
    def numbers(self) -> np.ndarray:
        """As `number_in` gives them."""
        return np.fromiter(map(number_in, self.texts), float, len(self.texts))

    @cached_property
    def has_comma(self) -> np.ndarray:
        return np.strings.find(self.texts, ",") >= 0


@dataclass(frozen=True, eq=False)
class Column:
    """Cells, each as its position in a vocabulary. A text may have more than one position."""

    vocabulary: Vocabulary
    codes: np.ndarray

    @classmethod
    def of(cls, cells: list[str]) -> "Column":
        return cls(Vocabulary(np.array(cells, np.dtypes.StringDType())), np.arange(len(cells)))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int | np.integer) -> str:
        return str(self.vocabulary.texts[self.codes[row]])

    def __iter__(self) -> Iterator[str]:
        return (self[row] for row in range(len(self)))

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts, and which of them each row has."""
        used = np.zeros(len(self.vocabulary.texts), bool)
        used[self.codes] = True
        seen: dict[str, int] = {}
        position = np.zeros(len(used), np.int32)
        position[used] = [seen.setdefault(text, len(seen)) for text in self.vocabulary.texts[used]]
        return list(seen), position[self.codes]

    def parsed(self) -> np.ndarray:
        """Each cell as `number_in` gives it."""
        return self.vocabulary.numbers[self.codes]

    def holds_numbers(self) -> bool:
        """Whether the cells are meant as numbers, even if some are faulty or all are gaps."""
        parsed = self.parsed()
        if np.isfinite(parsed).any() or np.isnan(parsed).all():
            return True
        return any(text[:1].isdigit() for text in self.distinct()[0])

    def numbers(self, lines: np.ndarray, heading: str, origin: str, *, traces: bool = False) -> np.ndarray:
        """Floats, with NaN for gaps and, with `traces`, 0 for "T". Other text is refused with its line."""
        numbers = self.parsed()
        for row in np.flatnonzero(np.isinf(numbers)):
            if not (traces and self[row].lower() in _TRACES):
                raise InputError(
                    f"Line {lines[row]} of {origin}: '{self[row][:40]}' under '{heading}' is not a number. "
                    "Write a plain number, or leave the cell empty if the value is missing."
                )
            numbers[row] = 0
        with_comma = self.vocabulary.has_comma[self.codes]
        if with_comma.any() and (numbers[~with_comma] % 1 > 0).any():
            for row in np.flatnonzero(with_comma):
                if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", self[row]):
                    raise InputError(
                        f"Line {lines[row]} of {origin}: '{self[row]}' under '{heading}' is ambiguous, since "
                        "other numbers have a decimal point. Use one decimal mark and no thousands separator."
                    )
        return numbers
