"""Writing files so that nothing is half-written and a user's text stays text."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

_DEVICE_NAMES = {"con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10))}


def remove(path: Path) -> None:
    """Delete a file or folder if it exists."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, for a file or folder, that takes the name `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid4().hex}.partial")
    try:
        yield temporary
        if temporary.is_dir():
            remove(path)
        os.replace(temporary, path)  # noqa: PTH105
    finally:
        remove(temporary)


def safe_name(name: str) -> str:
    """`name` as one file name on any system. Other characters are percent-encoded, so two names never become one."""

    def encoded(character: str) -> str:
        return "".join(f"%{byte:02X}" for byte in character.encode())

    kept = "".join(
        character if character.isalnum() or character in "-_ ()" else encoded(character) for character in name
    )
    if kept.endswith(" ") or kept.lower() in _DEVICE_NAMES:
        return kept[:-1] + encoded(kept[-1])
    return kept or "%"


def spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell, with a leading apostrophe where a spreadsheet would run it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
