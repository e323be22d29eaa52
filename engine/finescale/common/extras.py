"""Libraries that are too heavy to install for everyone."""

import os
import subprocess
import sys
import threading
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType

from finescale.common.errors import InputError

_installing = threading.Lock()


def _install(extra: str) -> bool:
    """Have launch.py add an extra to its environment. False if it didn't start this process, or if that fails."""
    launcher = os.environ.get("FINESCALE_LAUNCHER")
    if not launcher or Path(launcher).with_name(".venv").resolve() != Path(sys.prefix).resolve():
        return False
    with _installing:
        done = subprocess.run([sys.executable, launcher, "install", extra], stdout=subprocess.DEVNULL, check=False)
    invalidate_caches()
    return done.returncode == 0


def require(module: str, extra: str, why: str) -> ModuleType:
    """Import a library of one of the extras in pyproject.toml. Under launch.py it is installed if it is missing.

    `why` starts the message of a refusal, as in "Reading era5.grib".
    """
    try:
        try:
            return import_module(module)
        except ModuleNotFoundError:
            if not _install(extra):
                raise
        return import_module(module)
    except (ImportError, RuntimeError) as error:  # the second comes from a wrapper that finds no compiled library
        raise InputError(
            f"{why} needs the extra '{extra}', which is missing or broken ({error}). Install it in Finescale's folder, "
            f'with `python launch.py install {extra}` or `pip install ".[{extra}]"`.'
        ) from None
