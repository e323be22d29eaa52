"""Zip archives and gzip files, unpacked under names of our own so that no member can point anywhere else."""

import gzip
import lzma
import shutil
import stat
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.folders import cache_folder
from finescale.common.progress import report_progress

ZIP_SIGNATURE = b"PK"
GZIP_SIGNATURE = b"\x1f\x8b"
DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, UnicodeError)
"""What the standard library raises for a faulty archive, whichever way it is compressed."""

_PIECE_BYTES = 16_000_000


class UnpackedGzip:
    """The content of a gzip file, which is deleted along with this object."""

    def __init__(self, path: Path, origin: str) -> None:
        folder = Path(tempfile.mkdtemp(prefix="unpacked-", dir=cache_folder()))
        delete = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.file, size = folder / "content", 0
        room = min(shutil.disk_usage(folder).free * 9 // 10, limits.UNPACKED_BYTES)
        cure = "Make room in the cache folder, or set FINESCALE_CACHE to a folder on a larger disk."
        try:
            with path.open("rb") as raw, gzip.open(raw) as packed, self.file.open("wb") as file:
                while piece := packed.read(_PIECE_BYTES):
                    limits.refuse_beyond(room, size := size + len(piece), f"bytes unpacked from {origin}", cure)
                    file.write(piece)
                    report_progress(raw.tell() / path.stat().st_size)
        except DAMAGED as error:
            delete()
            raise InputError(f"{origin} is a truncated or damaged gzip file ({error}). Download it again.") from None
        if not size:
            raise InputError(f"{origin} is empty. Download or pack it again.")


class UnpackedZip:
    """The plain files of an archive that have one of `suffixes`. They are deleted along with this object."""

    def __init__(self, path: Path, suffixes: Collection[str]) -> None:
        self.files: dict[PurePosixPath, Path] = {}
        """From the name in the archive to the unpacked file."""
        self._folder = Path(tempfile.mkdtemp(prefix="unpacked-", dir=cache_folder()))
        delete = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        try:
            with zipfile.ZipFile(path) as archive:
                self._unpack(archive, path.name, suffixes)
        except DAMAGED as error:
            delete()
            raise InputError(
                f"{path.name} is a truncated, damaged or encrypted zip file ({error}). Download or pack it again."
            ) from None

    def _unpack(self, archive: zipfile.ZipFile, origin: str, suffixes: Collection[str]) -> None:
        members = {
            name: member
            for member in archive.infolist()
            if (name := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower() in suffixes
            and not (name.name.startswith(".") or member.is_dir() or stat.S_ISLNK(member.external_attr >> 16))
        }
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        size = sum(member.file_size for member in members.values())
        limits.refuse_beyond(limits.UNPACKED_BYTES, size, f"bytes unpacked from {origin}", "Pack fewer files in it.")
        if size > shutil.disk_usage(self._folder).free:
            raise InputError(
                f"{origin} unpacks to {size / 1e9:.1f} GB, more than is free in the cache folder. "
                "Make room, or set FINESCALE_CACHE to a folder on a larger disk."
            )
        numbers: dict[PurePosixPath, int] = {}  # the files of one shapefile must keep a common stem
        done = 0
        for name, member in sorted(members.items()):
            number = numbers.setdefault(name.with_suffix(""), len(numbers))
            self.files[name] = self._folder / f"{number}{name.suffix.lower()}"
            with archive.open(member) as packed, self.files[name].open("wb") as file:
                while piece := packed.read(_PIECE_BYTES):
                    done += file.write(piece)
                    report_progress(done / size)
