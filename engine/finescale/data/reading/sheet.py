"""A delimited text file as rows of cells, and the numbers in them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.data.reading.text import decode_text

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "missing", "-", "--", "---", "–", "—", ".", "?", "m"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
# Full-width letters and digits, and spaces that can't be told from others by eye.
_LOOK_ALIKES = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)} | {0xA0: " ", 0x3000: " ", 0x200B: ""}
_DELIMITERS = ("\t", ";", "|", ",", " ")


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, with their cells trimmed."""

    origin: str
    rows: list[list[str]]
    lines: list[int]
    """Where each row is in the file."""


def read_sheet(path: Path, origin: str) -> Sheet:
    """Read a text file, guessing its encoding and its delimiter; `origin` names it in messages."""
    cure = "Cut the table, or convert it to NetCDF."
    limits.refuse_beyond(limits.UPLOAD_BYTES, path.stat().st_size, f"bytes of text in {origin}", cure)
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        raise InputError(f"{origin} is a spreadsheet or a zip file, whatever its name says. Save it as CSV.")
    text = decode_text(content, origin).replace("\r\r\n", "\n")
    text = text if text.isascii() else text.translate(_LOOK_ALIKES)
    if re.search(r"[\0-\x08]", text[:4000]):
        raise InputError(f"{origin} is neither NetCDF nor a text table. Give NetCDF, Zarr or CSV, or a zip of them.")
    delimiter = _delimiter(text)
    lines = io.StringIO(text, newline=None)
    trimmed = map(str.strip, lines) if delimiter == " " else lines
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    rows, numbers = [], []
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows.append(cells)
                numbers.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} of {origin} can't be read ({error}). Check its quotes.") from None
    return Sheet(origin, rows, numbers)


def _delimiter(text: str) -> str:
    """The first of the usual ones that cuts most lines into the same number of cells."""
    lines = [line for line in islice(io.StringIO(text[:2_000_000], newline=None), 300) if line.strip()]
    lines = [re.sub(r'"[^"]*"', "x", line.rstrip("\n")) for line in lines if not line.startswith("#")] or [""]
    for delimiter in _DELIMITERS[:-1]:
        counts = Counter(line.count(delimiter) for line in lines)
        # Commas within words that are set apart by spaces are decimal commas; the header then has none.
        decimal = delimiter == "," and not any(re.search(r"\D,|,\D|\d{4},", line) for line in lines)
        if counts[0] <= len(lines) / 2 and not (decimal and all(" " in line.strip() for line in lines)):
            return delimiter
    return " "


def _plain(cell: str) -> str:
    return cell.lower().replace("−", "-").replace(",", ".").lstrip("'")


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or holds a usual word for a gap, such as "NA"."""
    return cell.lower() in _MISSING


def parse_numbers(cells: Sequence[str], lines: Sequence[int], column: str, origin: str) -> np.ndarray:
    """A column of cells as floats, with NaN for gaps. Any other text is refused with its line, never skipped."""
    numbers = {}
    for cell in dict.fromkeys(cells):
        if is_number(cell):
            numbers[cell] = float(_plain(cell))
        elif is_missing(cell):
            numbers[cell] = np.nan
        else:
            raise InputError(
                f"Line {lines[cells.index(cell)]} of {origin}: '{cell[:40]}' under '{column}' is not a number. "
                "Write a plain number, or leave the cell empty if the value is missing."
            )
    commas = [cell for cell in numbers if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell)]
    if commas and any(re.search(r"\.\d", cell) for cell in numbers):
        raise InputError(
            f"Line {lines[cells.index(commas[0])]} of {origin}: '{commas[0]}' under '{column}' is ambiguous, since "
            "other numbers have a decimal point. Use one decimal mark and no thousands separator."
        )
    return np.array([numbers[cell] for cell in cells], float)
