"""Finished stages on disk, so that a later start finds them. Whatever goes wrong here, the stage is computed anew."""

import hashlib
import logging
import os
import platform
import time
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from finescale.common.errors import InputError
from finescale.common.files import free_bytes, replacing
from finescale.study.execution import stage_file

_LIBRARIES = "numpy", "scipy", "numba", "pyproj", "shapely"
_LEFT_FREE = 1_000_000_000
_ABANDONED_SECONDS = 3600
_log = logging.getLogger("finescale")


def code_digest(packages: Iterable[Path]) -> str:
    """A digest of what decides a result besides its stage's key: the code in these folders, and its libraries."""
    versions = [import_module(name).__version__ for name in _LIBRARIES]
    digest = hashlib.sha256(repr((versions, platform.python_version(), platform.machine())).encode())
    for package in packages:
        for path in sorted(package.rglob("*.py")):
            digest.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def loading_seconds(size: int) -> float:
    """About how long a file with this many bytes of arrays takes to read and check."""
    return 0.001 + size / 500e6


class StageStore:
    """A folder of up to `limit` bytes, which processes may share. The files least recently used go first.

    Only a store with the same `code` finds a file again. Nothing is kept that is made from a file under `private`.
    """

    def __init__(self, folder: Path, limit: int, code: str, private: Path | None = None) -> None:
        self.folder, self.limit, self.private, self._code = folder, limit, private, code
        self._has_warned = False

    def _path(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256((self._code + key).encode()).hexdigest()}.stage"

    def load(self, key: str) -> Any:
        """What was saved under the key, or None."""
        path = self._path(key)
        try:
            with path.open("rb") as file:
                value = stage_file.read(file, os.fstat(file.fileno()).st_size)
        except OSError:
            return None
        except Exception as error:  # damage can show as nearly any error
            _log.info("%s can't be used (%r), so its stage is computed again", path, error)
            with suppress(OSError):
                path.unlink()
            return None
        with suppress(OSError):
            os.utime(path)
        return value

    def save(self, key: str, value: Any) -> None:
        """Keep a value, unless it is more than data or would take over a quarter of the store. Then call `trim`."""
        try:
            encoded = stage_file.Encoded(value)
            if encoded.size > self.limit / 4:
                return
            if free_bytes(self.folder) < encoded.size + _LEFT_FREE:  # the user's own results need the room more
                raise OSError("the disk is nearly full")
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with replacing(self._path(key)) as temporary, temporary.open("wb") as file:
                encoded.write(file)
        except stage_file.NotStorable:
            return
        except (OSError, InputError) as error:
            if not self._has_warned:
                self._has_warned = True
                _log.warning(
                    "Finished work can't be kept in %s (%s), so the next start will be slower. Set FINESCALE_CACHE "
                    "to another folder, or FINESCALE_DISK_CACHE_MB to 0.", self.folder, error,
                )  # fmt: skip

    def trim(self) -> None:
        """Delete what is beyond the limit, and what a process that was killed left half-written."""
        found = []
        with suppress(OSError):
            for path in self.folder.iterdir():
                with suppress(OSError):  # another process may be trimming too
                    status = path.stat()
                    if path.suffix == ".stage":
                        found.append((status.st_mtime_ns, max(status.st_size, 4096), path))
                    elif path.suffix == ".partial" and time.time() - status.st_mtime > _ABANDONED_SECONDS:
                        path.unlink()
        total = 0
        for _, size, path in sorted(found, reverse=True):
            total += size
            if total > self.limit:
                with suppress(OSError):
                    path.unlink()
