"""A delimited text file as rows of cells."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice, repeat
from pathlib import Path

import numpy as np

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.progress import report_progress
from finescale.data.reading.column import Column, Vocabulary
from finescale.data.reading.text import decode_text

# Full-width letters and digits, and spaces that can't be told from others by eye.
_LOOK_ALIKES = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)} | {0xA0: " ", 0x3000: " ", 0x200B: ""}
_ANY_LOOK_ALIKE = re.compile("[\uff01-\uff5e\xa0\u3000\u200b]")
_DELIMITERS = ("\t", ";", "|", ",")
_TOP_ROWS = 1_200
_BATCH_CELLS = 100_000
_REMEMBERED_TEXTS = 60_000

_Batch = tuple[list[str], Sequence[int], Sequence[int]]
"""The cells of some rows in one list, with each row's length and line."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that hold anything, with their cells trimmed. It takes four bytes a cell, and each text once."""

    origin: str
    cells: Column
    """Row after row."""
    starts: np.ndarray
    lengths: np.ndarray
    lines: np.ndarray
    """Where each row is in the file."""

    @classmethod
    def of(cls, origin: str, rows: Iterable[tuple[int, list[str]]]) -> "Sheet":
        """From rows, each with its line."""
        return cls.of_batches(origin, _batches(rows))

    @classmethod
    def of_batches(cls, origin: str, batches: Iterable[_Batch]) -> "Sheet":
        texts, codes, lengths, lines = [np.array([""], np.dtypes.StringDType())], [], [], []
        known: defaultdict[str, int] = defaultdict(count(1).__next__)

        def forget() -> None:
            texts.append(np.array(list(map(str.strip, known)), np.dtypes.StringDType()))
            known.clear()

        for cells, own_lengths, own_lines in batches:
            codes.append(np.fromiter(map(known.__getitem__, cells), np.int32, len(cells)))
            lengths.append(np.array(own_lengths, np.int32))
            lines.append(np.array(own_lines, np.int32))
            if len(known) > _REMEMBERED_TEXTS:  # numbers with many decimals hardly ever repeat
                forget()
        forget()
        vocabulary, flat, sizes = Vocabulary(np.concatenate(texts)), np.concatenate(codes), np.concatenate(lengths)
        starts = np.cumsum(sizes, dtype=np.int32) - sizes
        filled = np.logical_or.reduceat((vocabulary.texts != "")[flat], starts) if len(flat) else np.zeros(0, bool)
        return cls(origin, Column(vocabulary, flat), starts[filled], sizes[filled], np.concatenate(lines)[filled])

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, row: int, most: int | None = None) -> list[str]:
        start = self.starts[row]
        return list(self.cells.vocabulary.texts[self.cells.codes[start : start + self.lengths[row]][:most]])

    @cached_property
    def top(self) -> list[list[str]]:
        """The first rows, from which the layout is learnt. Very long ones are cut."""
        return [self.row(row, 40) for row in range(min(len(self), _TOP_ROWS))]

    def column(self, number: int, rows: np.ndarray) -> Column:
        """One cell of each of the rows; empty where a row is shorter."""
        codes = self.cells.codes.take(self.starts[rows] + number, mode="clip")
        codes[self.lengths[rows] <= number] = 0
        return Column(self.cells.vocabulary, codes)


def cell_of(row: list[str], number: int) -> str:
    return row[number] if number < len(row) else ""


def _batches(rows: Iterable[tuple[int, list[str]]]) -> Iterator[_Batch]:
    cells: list[str] = []
    lengths: list[int] = []
    lines: list[int] = []
    for line, row in rows:
        if row:
            cells += row
            lengths.append(len(row))
            lines.append(line)
            if len(cells) > _BATCH_CELLS:
                yield cells, lengths, lines
                cells, lengths, lines = [], [], []
    yield cells, lengths, lines


def read_sheet(path: Path, origin: str) -> Sheet:
    """Read a text file, guessing its encoding and its delimiter; `origin` names it in messages."""
    cure = "Cut the table, or convert it to NetCDF."
    limits.refuse_beyond(limits.UPLOAD_BYTES, path.stat().st_size, f"bytes of text in {origin}", cure)
    text = decode_text(path.read_bytes(), origin) or "\n"
    if re.search(r"[\0-\x08]", text[:4000]):
        raise InputError(f"{origin} is neither NetCDF nor a text table. docs/your-data.md lists the formats.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    delimiter = _delimiter(list(islice(_lines(text[:2_000_000]), _TOP_ROWS)))
    if delimiter != " " and '"' not in text:
        batches = _split(_pieces(text), delimiter)
        del text  # so that it is freed with its last piece
        return Sheet.of_batches(origin, batches)
    lines = map(str.strip, _lines(text)) if delimiter == " " else _lines(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    del text
    try:
        return Sheet.of(origin, ((reader.line_num, row) for row in reader))
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} of {origin} can't be read ({error}). Check its quotes.") from None


def _split(pieces: Iterator[str], delimiter: str) -> Iterator[_Batch]:
    """Text without quotes is cut a piece at a time, which is much quicker than by rows."""
    first = 1
    for piece in pieces:
        lengths = [marks + 1 for marks in map(str.count, piece.split("\n"), repeat(delimiter))]
        yield piece.replace("\n", delimiter).split(delimiter), lengths, range(first, first + len(lengths))
        first += len(lengths)


def _lines(text: str) -> Iterator[str]:
    return (line for piece in _pieces(text) for line in piece.split("\n"))


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, some thousands at a time."""
    start = 0
    while start < len(text):
        report_progress(start / len(text))
        end = text.find("\n", start + 200_000)
        end = len(text) if end < 0 else end
        piece = text[start:end]
        if not piece.isascii() and _ANY_LOOK_ALIKE.search(piece):
            piece = piece.translate(_LOOK_ALIKES)
        yield piece
        start = end + 1


def _delimiter(lines: list[str]) -> str:
    """The first of the usual ones that most rows of data have; else the space."""
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip() and not line.startswith("#")] or [""]
    rows = lines[len(lines) // 2 :] if len(lines) > 10 else lines  # the first half may be a preamble
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in rows)
        # Commas within words that are set apart by spaces are decimal commas; the header then has none.
        decimal = delimiter == "," and not any(re.search(r"\D,|,\D|\d{4},", line) for line in lines)
        if counts[0] <= len(rows) / 2 and not (decimal and all(" " in line.strip() for line in lines)):
            return delimiter
    return " "
