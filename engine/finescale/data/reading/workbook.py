"""Excel and OpenDocument workbooks as sheets of text."""

import zipfile
from datetime import time
from pathlib import Path

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.data.reading.archives import DAMAGED
from finescale.data.reading.sheet import Sheet

WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """Whether a file is a workbook, whatever its name says."""
    with path.open("rb") as file:
        start = file.read(4)
    if not start.startswith(b"PK"):
        return start == _OLD_EXCEL
    try:
        with zipfile.ZipFile(path) as archive:
            return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()))
    except DAMAGED:
        return path.suffix.lower() in WORKBOOK_SUFFIXES


def read_workbook(path: Path, origin: str) -> dict[str, Sheet]:
    """The sheets that hold anything, by title. Formulas give their saved results, and error cells are empty."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            limits.refuse_beyond(limits.UPLOAD_BYTES, size, f"bytes unpacked from {origin}", "Save it as CSV.")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        cells = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    except (CalamineError, *DAMAGED) as error:
        raise InputError(
            f"{origin} is a damaged or locked spreadsheet ({error}). Save it again, without a password, or as CSV."
        ) from None
    if not (cells := {title: rows for title, rows in cells.items() if rows}):
        raise InputError(f"{origin} is a spreadsheet with nothing in it. Save it again with its data.")
    return {
        title: Sheet.of(
            f"sheet '{title}' of {origin}" if len(cells) > 1 else origin,
            ((line, [_text(cell) for cell in row]) for line, row in enumerate(rows, 1)),
        )
        for title, rows in cells.items()
    }


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # the digits that a spreadsheet shows
    return f"{cell:%H:%M}" if isinstance(cell, time) else str(cell)
