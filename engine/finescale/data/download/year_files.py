"""Downloading a window of daily data from MET Norway's OPeNDAP server into one file for each variable and year."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.files import free_bytes, replacing
from finescale.common.progress import activity, report_progress
from finescale.data.cells import Cells
from finescale.data.download.web import Service
from finescale.data.download.window import RemoteWindow
from finescale.data.reading.times import read_stamps, time_axis
from finescale.data.writing import write_elevation
from finescale.data.writing.frame import Coordinate, frame_of
from finescale.data.writing.sinks import FilePlan, netcdf_sink

REQUEST_VALUES = 5_000_000
"""20 MB. The service's own limit is not published."""
_SECONDS_A_REQUEST, _BYTES_A_SECOND = 18, 10e6
"""The server is reported to take that long over a year of seNorge, even for one point."""


@dataclass(frozen=True)
class PendingFile:
    """A file that is still to be downloaded."""

    path: Path
    window: RemoteWindow
    time: dict[str, Coordinate] | None
    """The time and its bounds, if it has any; None for the elevation."""

    @property
    def size(self) -> int:
        """In bytes."""
        return 4 * self.window.cells * (len(self.time["time"].values) if self.time else 1)


def whole_year(window: RemoteWindow, year: int) -> dict[str, Coordinate]:
    """The time coordinate of a year's file, which must hold every day of the year in its own calendar."""
    store, axis = window.store, time_axis(window.store, window.array)
    if axis is None or len(window.array.shape) != 3:
        raise InputError(f"{store.origin} is not laid out as seNorge is. Check the address of the service.")
    own = axis.text("calendar") or "standard"
    expected = {"360_day": 360, "noleap": 365, "365_day": 365}.get(own, 365 + calendar.isleap(year))
    dates = read_stamps(store, window.array, axis).dates
    if len(np.unique(dates)) != expected or len(dates) != expected or np.sum(dates // 10_000 == year) < expected - 1:
        raise InputError(
            f"{store.origin} holds {len(np.unique(dates[dates // 10_000 == year]))} of the {expected} days of {year}. "
            "Only whole years are fetched: choose other years."
        )
    about = {"standard_name": "time", "units": axis.text("units"), "calendar": own}
    if (bounds := store.arrays.get(axis.text("bounds"))) is None:
        return {"time": Coordinate(("time",), store.coordinate(axis), about)}
    return {
        "time": Coordinate(("time",), store.coordinate(axis), about | {"bounds": "time_bnds"}),
        "time_bnds": Coordinate(("time", "bnds"), store.coordinate(bounds), {}),
    }


def _size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 0.1):.1f} MB"


def _announcement(pending: list[PendingFile], wanted: int, what: str) -> str:
    if not pending:
        return "Everything is here already; there is nothing to download."
    total, (rows, columns) = sum(file.size for file in pending), pending[-1].window.grid.shape
    minutes = (_SECONDS_A_REQUEST * len(pending) + total / _BYTES_A_SECOND) / 60
    duration = f"{minutes / 60:.1f} hours" if minutes > 90 else f"{max(minutes, 2):.0f} minutes"
    here = f" Already here: {wanted - len(pending)} of {wanted}." if len(pending) < wanted else ""
    files = "1 file" if len(pending) == 1 else f"{len(pending)} files"
    return (
        f"Downloading {_size(total)} of {what} from MET Norway: {columns} × {rows} cells, {files}.{here} "
        f"Expect about {duration}."
    )


def download_all(
    met: Service,
    pending: list[PendingFile],
    attributes: dict[str, str],
    *,
    wanted: int,
    what: str,
    announce: Callable[[str], None],
) -> None:
    """Tell the size and the time, and then fetch each file. `wanted` also counts the files that are here already."""
    total, done = sum(file.size for file in pending), 0
    if pending and total > (free := free_bytes(folder := pending[0].path.parent)):
        raise InputError(f"The download is {_size(total)}, but {folder} has {_size(free)} free. Choose fewer years.")
    announce(_announcement(pending, wanted, what))

    def advance(size: int) -> None:
        nonlocal done
        done += size
        met.finished = done / total
        report_progress(met.finished)

    met.finished = 0.0
    with activity(f"Downloading {what}"):
        for file in pending:
            _download(file, attributes, advance)


def _download(file: PendingFile, attributes: dict[str, str], advance: Callable[[int], None]) -> None:
    """Fetch one file in blocks. It gets its name only when it is whole, which is all that resuming needs."""
    window, cells = file.window, Cells.all_of(file.window.grid)
    attributes = attributes | {
        "Conventions": "CF-1.8",
        "source": window.store.origin,
        "history": "Cut to a window by Finescale; the values are unchanged",
    }
    if window.version:
        attributes["version"] = window.version
    if window.store.synthetic:
        attributes["synthetic"] = "true"
    if file.time is None:
        write_elevation(file.path, cells, window.read(slice(0, 1)).ravel(), attributes=attributes)
        advance(file.size)
        return
    frame, steps = frame_of(cells), len(file.time["time"].values)
    kept = "units", "long_name", "standard_name", "cell_methods", "version"
    about = {key: text for key in kept if (text := window.array.text(key))}
    blocks = slices(steps, window.cells, REQUEST_VALUES)
    chunks = (min(blocks[0].stop, 31), *frame.tile(64))
    sizes, coordinates = {"time": steps, **frame.sizes}, file.time | frame.coordinates
    plan = FilePlan({window.array.name: about | frame.references}, sizes, chunks, coordinates, attributes)
    with replacing(file.path) as temporary, netcdf_sink(temporary, plan) as put:
        for block in blocks:
            values = window.read(block)
            where = {"time": block, **{name: slice(0, size) for name, size in frame.sizes.items()}}
            put(window.array.name, where, values)
            advance(values.nbytes)
