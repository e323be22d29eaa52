"""Where Finescale keeps files of its own, also on a computer where it may write next to nothing."""

import atexit
import os
import shutil
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from finescale.common.errors import InputError


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not with tempfile, which on Windows tries new names without end where it may not write.
        (probe := folder / f".{os.urandom(8).hex()}").touch()
        probe.unlink()
    except OSError:
        return False
    return True


@cache
def _usual_or_temporary(usual: Path) -> Path:
    if _can_write(usual):
        return usual
    folder = Path(tempfile.mkdtemp(prefix="finescale-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    warnings.warn(
        f"{usual} can't be written, so nothing is kept between starts. Set FINESCALE_CACHE to a folder that can.",
        stacklevel=1,
    )
    return folder


def cache_folder() -> Path:
    """Make and return the folder for large temporary files: FINESCALE_CACHE, or the user's cache folder.

    The system's temporary folder is only the last resort, because it is often in memory.
    """
    chosen = os.environ.get("FINESCALE_CACHE")
    folder = Path(chosen) if chosen else _usual_or_temporary(user_cache_path("finescale"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} can't be made: {error.strerror}. Set FINESCALE_CACHE to another folder.") from None
    return folder


def give_numba_a_cache() -> None:
    """numba refuses to define a cached function where it can write neither beside the source nor in the home folder."""
    if os.environ.get("NUMBA_CACHE_DIR") or _can_write(Path(__file__).with_name("__pycache__")):
        return
    os.environ["NUMBA_CACHE_DIR"] = str(cache_folder() / "numba")
    if "numba" in sys.modules:
        sys.modules["numba"].core.config.reload_config()
