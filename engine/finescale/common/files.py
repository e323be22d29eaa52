"""Writing files so that nothing is half-written and a user's text stays text."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from uuid import uuid4

from finescale.common.errors import InputError

_NO_ROOM = errno.ENOSPC, errno.EFBIG, errno.EDQUOT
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
    temporary = path.with_name(f".{uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if temporary.is_dir():
            remove(path)
        os.replace(temporary, path)  # noqa: PTH105
    except (OSError, RuntimeError) as error:
        # The NetCDF library reports every failed write as a RuntimeError that doesn't say why.
        if getattr(error, "errno", None) not in _NO_ROOM and not str(error).startswith("NetCDF: HDF error"):
            raise
        raise InputError(
            f"{path.name} could not be written ({getattr(error, 'strerror', error)}): the disk or your quota is "
            f"probably full, with {in_words(free_bytes(path))} free. Make room and give the same command again."
        ) from None
    finally:
        remove(temporary)


def free_bytes(path: Path) -> int:
    """On the disk on which `path` is or would be."""
    return shutil.disk_usage(next(one for one in (path, *path.absolute().parents) if one.exists())).free


def in_words(size: int) -> str:
    """A number of bytes for a message."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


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


def stays_within(name: str) -> bool:
    """Whether a name that a visitor gave is a relative path that leads downwards only, on any system.

    It is judged by its letters alone: on Windows, merely resolving a network path would contact that computer.
    """
    path = PureWindowsPath(name)
    return not ("\0" in name or path.anchor or ".." in (part.strip() for part in path.parts))


def spreadsheet_text(text: str) -> str:
    """`text` for a CSV cell, with a leading apostrophe where a spreadsheet would run it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
