"""The one place where NetCDF files are opened.

On Windows netCDF4 can't open a path with letters such as æ, ø or å in it (Unidata/netcdf4-python, issues 941 and 1482).
There it is given only the file's name, from within its folder. This has not been tried on Windows itself.
"""

import atexit
import os
import shutil
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import Any, Literal
from uuid import uuid4

from finescale.common.folders import cache_folder

ONLY_ASCII_PATHS = os.name == "nt"


def open_netcdf(path: Path, mode: Literal["r", "w", "a", "r+"] = "r") -> Any:
    """A `netCDF4.Dataset`. The caller holds the lock on the library, and a file to be written has an ASCII name."""
    import netCDF4

    path = path.resolve()
    if not ONLY_ASCII_PATHS or str(path).isascii():
        return netCDF4.Dataset(path, mode)
    if not path.name.isascii():
        status = path.stat()
        path = _under_ascii_name(path, (status.st_size, status.st_mtime_ns))
    with chdir(path.parent):  # for a moment only, and all other work has absolute paths
        return netCDF4.Dataset(path.name, mode)


@cache
def _under_ascii_name(path: Path, _version: tuple[int, int]) -> Path:
    """A second name for the file, until the process ends. A new size or time of change gives a new one."""
    alias = cache_folder() / f"{uuid4().hex}.nc"
    atexit.register(alias.unlink, missing_ok=True)
    try:
        alias.hardlink_to(path)
    except OSError:  # on another drive
        shutil.copyfile(path, alias)
    return alias
