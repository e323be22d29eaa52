"""A window of seNorge_2018 from MET Norway, one file for each variable and year."""

import calendar
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import shapely

from finescale.common import limits
from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.files import replacing
from finescale.common.progress import activity, report_progress
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.days import Period
from finescale.data.download.opendap import RemoteStore
from finescale.data.download.studies import ELEVATION_FILE, SENORGE_NAMES, write_studies, year_file
from finescale.data.download.web import NotFound, Service
from finescale.data.download.window import RemoteWindow, RequestedArea
from finescale.data.reading.netcdf import NetcdfStore
from finescale.data.reading.times import read_stamps, time_axis
from finescale.data.writing import write_elevation
from finescale.data.writing.frame import Coordinate, frame_of
from finescale.data.writing.sinks import FilePlan, netcdf_sink

ADDRESS = "https://thredds.met.no/thredds/dodsC/senorge"
FIRST_YEAR = 1957
REQUEST_VALUES = 5_000_000
"""20 MB. The service's own limit is not published."""

_YEAR_PATH = "/seNorge_2018/Archive/seNorge2018_{}.nc"
_ELEVATION_PATH = "/geoinfo/seNorge2018_dem_UTM33.nc"


@dataclass(frozen=True)
class _PendingFile:
    """A file that is still to be downloaded."""

    path: Path
    window: RemoteWindow
    time: Coordinate | None
    """None for the elevation."""

    @property
    def size(self) -> int:
        """In bytes."""
        return 4 * self.window.cells * (len(self.time.values) if self.time else 1)


def fetch_senorge(
    folder: Path,
    *,
    catchments: Sequence[Catchment] = (),
    region: tuple[float, float, float, float] | None = None,
    variables: Sequence[str],
    years: Period,
    service: str | None = None,
    announce: Callable[[str], None],
) -> list[Path]:
    """Fetch what `folder` still lacks, and return a study file for each variable, then one for all if several.

    `variables` are keys of `SENORGE_NAMES`. `region` is west, south, east and north in degrees. `announce` is told the
    size before any data are fetched.
    """
    catchments = [*catchments, *([] if region is None else [_region(*region)])]
    _check_request(folder, catchments, variables, years)
    variables = list({SENORGE_NAMES[variable]: variable for variable in variables}.values())  # "tas" is "temperature"
    area = RequestedArea.around(catchments)
    met = Service.at("MET Norway's server", service, "FINESCALE_SENORGE_URL", ADDRESS)
    with activity("Asking MET Norway what it has"):
        pending = _lacking(met, folder, area, variables, years)
    total = sum(file.size for file in pending)
    folder.mkdir(parents=True, exist_ok=True)
    if total > (free := shutil.disk_usage(folder).free):
        raise InputError(f"The download is {_size(total)}, but {folder} has {_size(free)} free. Choose fewer years.")
    announce(_announcement(pending, total, wanted=1 + len(variables) * (years[1] - years[0] + 1)))
    done = 0

    def advance(size: int) -> None:
        nonlocal done
        done += size
        met.finished = done / total
        report_progress(met.finished)

    met.finished = 0.0
    with activity("Downloading seNorge"):
        for file in pending:
            _download(file, area, advance)
    return write_studies(folder, catchments, variables, years)


def _region(west: float, south: float, east: float, north: float) -> Catchment:
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"The region {west:g} {south:g} {east:g} {north:g} is not a box. Give west, south, east and north in "
            "degrees, as in 10 62.5 11.5 63.3."
        )
    return Catchment("region", shapely.box(west, south, east, north))


def _check_request(folder: Path, catchments: list[Catchment], variables: Sequence[str], years: Period) -> None:
    if not catchments:
        raise InputError("No area was given for the download. Name a catchment or a region.")
    if not variables or not set(variables) <= SENORGE_NAMES.keys():
        raise InputError("seNorge has temperature and precipitation: tas, tasmin, tasmax and pr. Choose one or more.")
    if not FIRST_YEAR <= years[0] <= years[1] < date.today().year:
        raise InputError(
            f"The years {years[0]} to {years[1]} can't be fetched. Give a first and a last year from {FIRST_YEAR} to "
            f"{date.today().year - 1}."
        )
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the download.")


def _lacking(
    met: Service, folder: Path, area: RequestedArea, variables: list[str], years: Period
) -> list[_PendingFile]:
    """The files that are still lacking. Every year is looked at first, so that a missing one is named at once."""
    for path in sorted((folder / ELEVATION_FILE).parent.glob("*.nc")):
        if NetcdfStore(path, str(path)).text("window") != _marker(area):
            raise InputError(f"{folder} holds a download of another area. Choose a new folder.")
    pending, absent = [], []
    for year in range(years[0], years[1] + 1):
        met.finished = (year - years[0]) / (years[1] - years[0] + 1)
        paths = {SENORGE_NAMES[variable]: folder / year_file(variable, year) for variable in variables}
        if not (lacking := {name: path for name, path in paths.items() if not path.exists()}):
            continue
        try:
            store = RemoteStore(met, _YEAR_PATH.format(year))
        except NotFound:
            absent.append(str(year))
            continue
        for name, path in lacking.items():
            window = RemoteWindow.of(store, name, area)
            days = 365 * (years[1] - years[0] + 1)
            cure = "Choose a smaller area or fewer years."
            limits.refuse_beyond(limits.CELL_DAYS, window.cells * days, "cells × days of seNorge", cure)
            pending.append(_PendingFile(path, window, _whole_year(window, year)))
    if absent:
        raise InputError(
            f"{met.name} has no seNorge file for {', '.join(absent)} under {met.address}. "
            "Choose other years, or check the address of the service."
        )
    if not (folder / ELEVATION_FILE).exists():
        window = RemoteWindow.of(RemoteStore(met, _ELEVATION_PATH), "elevation", area)
        pending.insert(0, _PendingFile(folder / ELEVATION_FILE, window, None))
    return pending


def _marker(area: RequestedArea) -> str:
    """The text by which a downloaded file tells which area it holds."""
    return " ".join(map(str, area.bounds))


def _whole_year(window: RemoteWindow, year: int) -> Coordinate:
    """The time coordinate of a year's file, which must hold every day of the year."""
    store, axis = window.store, time_axis(window.store, window.array)
    if axis is None or len(window.array.shape) != 3:
        raise InputError(f"{store.origin} is not laid out as seNorge is. Check the address of the service.")
    dates, expected = read_stamps(store, window.array, axis).dates, 365 + calendar.isleap(year)
    if len(np.unique(dates)) != expected or len(dates) != expected or np.sum(dates // 10_000 == year) < expected - 1:
        raise InputError(
            f"{store.origin} holds {len(np.unique(dates[dates // 10_000 == year]))} of the {expected} days of {year}. "
            "Only whole years are fetched: choose other years."
        )
    about = {"standard_name": "time", "units": axis.text("units"), "calendar": axis.text("calendar") or "standard"}
    return Coordinate(("time",), store.coordinate(axis), about)


def _size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 0.1):.1f} MB"


def _announcement(pending: list[_PendingFile], total: int, wanted: int) -> str:
    if not pending:
        return "Everything is here already; there is nothing to download."
    rows, columns = pending[-1].window.grid.shape
    here = f" Already here: {wanted - len(pending)} of {wanted}." if len(pending) < wanted else ""
    files = "1 file" if len(pending) == 1 else f"{len(pending)} files"
    return f"Downloading {_size(total)} of seNorge from MET Norway: {columns} × {rows} cells, {files}.{here}"


def _download(file: _PendingFile, area: RequestedArea, advance: Callable[[int], None]) -> None:
    """Fetch one file in blocks. It gets its name only when it is whole, which is all that resuming needs."""
    window, cells = file.window, Cells.all_of(file.window.grid)
    attributes = {
        "Conventions": "CF-1.8",
        "title": "seNorge_2018",
        "institution": "Norwegian Meteorological Institute (MET Norway)",
        "license": "Norwegian Licence for Open Government Data (NLOD)",
        "source": window.store.origin,
        "history": "Cut to a window by Finescale; the values are unchanged",
        "window": _marker(area),
    }
    if window.store.synthetic:
        attributes["synthetic"] = "true"
    if file.time is None:
        write_elevation(file.path, cells, window.read(slice(0, 1)).ravel(), attributes=attributes)
        advance(file.size)
        return
    frame, steps = frame_of(cells), len(file.time.values)
    about = {key: text for key in ("units", "long_name", "standard_name") if (text := window.array.text(key))}
    blocks = slices(steps, window.cells, REQUEST_VALUES)
    chunks = (min(blocks[0].stop, 31), *frame.tile(64))
    sizes, coordinates = {"time": steps, **frame.sizes}, {"time": file.time, **frame.coordinates}
    plan = FilePlan({window.array.name: about | frame.references}, sizes, chunks, coordinates, attributes)
    with replacing(file.path) as temporary, netcdf_sink(temporary, plan) as put:
        for block in blocks:
            values = window.read(block)
            where = {"time": block, **{name: slice(0, size) for name, size in frame.sizes.items()}}
            put(window.array.name, where, values)
            advance(values.nbytes)
