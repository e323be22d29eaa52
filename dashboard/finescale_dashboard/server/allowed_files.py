"""The files that one visitor can reach: the server's data folder and their own uploads, and nothing else."""

import glob
import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path

from finescale.study.analysis import InputError, Study, notify
from finescale.study.analysis.resources import cache_folder, safe_name
from finescale.study.analysis.studies import is_zarr, paths_of, read_study, resolve_paths, with_paths

_GRID_SUFFIXES = frozenset({".nc", ".nc4", ".cdf", ".netcdf", ".zarr", ".grib", ".grb", ".grib2", ".grb2", ".gz"})
RASTER_SUFFIXES = _GRID_SUFFIXES | {".tif", ".tiff", ".asc"}
SERIES_SUFFIXES = _GRID_SUFFIXES | {".csv", ".tsv", ".txt", ".dat", ".zip", ".xlsx", ".xlsm", ".xls", ".ods"}
OUTLINE_SUFFIXES = frozenset({".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".shp"})
STUDY_SUFFIXES = frozenset({".toml"})
LISTED_FILES = 5_000

Listing = dict[str, tuple[Path, ...]]
"""What each label of a picker stands for. A browser only ever sends labels."""


class AllowedFiles:
    """Lists, checks and names the files of one visitor. `data` is the shared folder and `private` their own."""

    def __init__(self, data: Path | None, private: Path) -> None:
        self.data, self.private = data, private
        self.roots = (private,) if data is None else (data, private)
        self.shares_downloads = data is not None and os.access(data, os.W_OK)
        self._uploads: Listing = {}

    def is_private(self, path: Path) -> bool:
        return path.is_relative_to(self.private)

    def allows(self, path: Path) -> bool:
        """Whether the visitor may use `path`. Other visitors' folders are refused even within the data folder."""
        real = Path(os.path.realpath(path))
        if real.is_relative_to(self.private.parent.resolve()):
            return real.is_relative_to(self.private.resolve())
        return self.data is not None and real.is_relative_to(self.data.resolve())

    def new_folder(self) -> Path:
        """Make a folder for one upload, so that it can't overwrite a file that is in use."""
        return Path(tempfile.mkdtemp(dir=self.private))

    def add(self, files: Sequence[Path]) -> list[str]:
        """Offer uploaded files, and return their labels. That of them all together comes first."""
        found: Listing = {f"{file.name} (uploaded)": (file,) for file in files}
        if len(files) > 1:
            found = {f"{files[0].name} and {len(files) - 1} more (uploaded)": tuple(files)} | found
        self._uploads = found | {label: paths for label, paths in self._uploads.items() if label not in found}
        return list(found)

    def _walk(self, top: Path) -> Iterator[Path]:
        for folder, folders, files in os.walk(top):
            inner = [
                Path(folder, name) for name in sorted(folders) if name[0] != "." and self.allows(Path(folder, name))
            ]
            stores = [path for path in inner if is_zarr(path)]
            folders[:] = [path.name for path in inner if path not in stores]
            paths = (Path(folder, name) for name in sorted(files) if name[0] != ".")
            yield from (*stores, *(path for path in paths if self.allows(path) and path.is_file()))

    def listing(self) -> Listing:
        """All files on offer, by label; slow, so for a worker thread.

        Numbered series such as tg_*.nc, and whole folders, come before single files.
        """
        if self.data is None:
            return dict(self._uploads)
        files = list(islice(self._walk(self.data), LISTED_FILES))
        if len(files) == LISTED_FILES:
            notify("data", f"Only the first {LISTED_FILES:,} files of the data folder are listed.")
        groups: dict[str, list[Path]] = {}
        for file in (file for file in files if file.suffix.lower() in SERIES_SUFFIXES):
            name = file.relative_to(self.data)
            pattern = re.sub(r"\d{4}[\d_-]*(?<=\d)", "*", name.name)
            groups.setdefault(name.with_name(pattern).as_posix(), []).append(file)
            if name.parent.name:
                groups.setdefault(f"{name.parent.as_posix()}/", []).append(file)
        found: Listing = {
            f"{name} ({len(paths)} files)": (paths[0].parent,) if name.endswith("/") else tuple(paths)
            for name, paths in sorted(groups.items())
            if len(paths) > 1
        }
        return found | {file.relative_to(self.data).as_posix(): (file,) for file in files} | self._uploads

    def paths(self, listing: Listing, labels: Sequence[str]) -> list[str]:
        """The files that some labels stand for. A label that is not in the listing is refused."""
        for label in labels:
            if label not in listing:
                raise InputError(f"'{label}' is not among the data folder's files or your uploads. Choose another.")
        return list(dict.fromkeys(str(path) for label in labels for path in listing[label]))

    def study(self, path: Path) -> Study:
        """Read a study file that may name allowed files only.

        An uploaded one takes each file from the uploads if one has its name, else from the data folder.
        """
        study = read_study(path)
        if (path,) not in self._uploads.values():
            return self._resolved_within_roots(study, path.parent, path.name)
        uploads = [paths[0] for paths in self._uploads.values() if len(paths) == 1]
        ends = {name: name.replace("\\", "/").rpartition("/")[2] for name in paths_of(study)}
        uses = Counter(ends.values())

        def uploaded(name: str) -> list[str]:
            pattern = "*".join(glob.escape(upload_name(part, whole=False)) for part in ends[name].split("*"))
            found = sorted(str(file) for file in uploads if fnmatchcase(file.name, pattern))
            if found and uses[ends[name]] > 1:
                raise InputError(f"{path.name} names '{ends[name]}' in several folders. Give each its own name.")
            if not found and self.data is None:
                raise InputError(f"{path.name} names '{name}', which is not among your uploads. Upload it too.")
            return found or [name]

        return self._resolved_within_roots(with_paths(study, uploaded), self.data or self.private, path.name)

    def _resolved_within_roots(self, study: Study, folder: Path, origin: str) -> Study:
        study = resolve_paths(study, folder, origin, roots=self.roots)
        if not all(self.allows(Path(name)) for name in paths_of(study)):
            raise InputError(f"{origin} names a file outside the data folder. Name files inside it, or upload them.")
        return study

    def download_folder(self, name: str) -> Path:
        """Where a download is kept: in the data folder if that is writable, else in the visitor's own."""
        folder = (self.data if self.shares_downloads and self.data else self.private) / safe_name(name)
        if not all(map(self.allows, (folder, folder / "senorge"))):
            raise InputError(f"'{folder.name}' in the data folder is a link that leads out of it. Have it removed.")
        return folder

    def without_paths(self, text: str) -> str:
        """`text` without the server's paths."""
        places = [
            (self.private, "your own folder"),
            (self.data, "the data folder"),
            (cache_folder(), "the cache folder"),
        ]
        for root, words in places:
            for spelling in () if root is None else dict.fromkeys((str(root), str(root.resolve()))):
                text = text.replace(spelling + os.sep, "").replace(spelling, words)
        return text

    @contextmanager
    def hiding_paths(self) -> Iterator[None]:
        """Take the server's paths out of any InputError that the block raises."""
        try:
            yield
        except InputError as error:
            raise InputError(self.without_paths(str(error))) from None


def upload_name(name: str, *, whole: bool = True) -> str:
    """What an upload is called on the server: one plain file name, whatever the browser said."""
    kept = ".".join(part and safe_name(part) for part in name.replace("\\", "/").rpartition("/")[2].split("."))
    return kept.strip(".") or "upload" if whole else kept


def suitable_labels(listing: Listing, suffixes: frozenset[str], *, several: bool) -> list[str]:
    """The labels of files with these suffixes; with `several`, also those of series and folders."""

    def suits(label: str, path: Path) -> bool:
        folder = "/ (" in label
        return several if folder else path.suffix.lower() in suffixes

    return [label for label, paths in listing.items() if (several or len(paths) == 1) and suits(label, paths[0])]
