"""A window of seNorge_2018 from MET Norway, one file for each variable and year."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

import shapely

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.data.catchment import Catchment
from finescale.data.days import Period
from finescale.data.download.opendap import RemoteStore
from finescale.data.download.studies import ELEVATION_FILE, SENORGE_NAMES, write_studies, year_file
from finescale.data.download.web import NotFound, Service
from finescale.data.download.window import RemoteWindow, RequestedArea, refuse_another_area
from finescale.data.download.year_files import PendingFile, download_all, whole_year
from finescale.data.reading.netcdf import NetcdfStore

ADDRESS = "https://thredds.met.no/thredds/dodsC/senorge"
FIRST_YEAR = 1957
_YEAR_PATH = "/seNorge_2018/Archive/seNorge2018_{}.nc"
_ELEVATION_PATH = "/geoinfo/seNorge2018_dem_UTM33.nc"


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
    _refuse_mixed_versions(folder, pending)
    attributes = {
        "title": "seNorge_2018",
        "institution": "Norwegian Meteorological Institute (MET Norway)",
        "license": "Norwegian Licence for Open Government Data (NLOD)",
        "window": area.marker,
    }
    wanted = 1 + len(variables) * (years[1] - years[0] + 1)
    download_all(met, pending, attributes, wanted=wanted, what="seNorge", announce=announce)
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


def _lacking(met: Service, folder: Path, area: RequestedArea, variables: list[str], years: Period) -> list[PendingFile]:
    """The files that are still lacking. Every year is looked at first, so that a missing one is named at once."""
    refuse_another_area((folder / ELEVATION_FILE).parent, area.marker)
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
            pending.append(PendingFile(path, window, whole_year(window, year)))
    if absent:
        raise InputError(
            f"{met.name} has no seNorge file for {', '.join(absent)} under {met.address}. "
            "Choose other years, or check the address of the service."
        )
    if not (folder / ELEVATION_FILE).exists():
        window = RemoteWindow.of(RemoteStore(met, _ELEVATION_PATH), "elevation", area)
        pending.insert(0, PendingFile(folder / ELEVATION_FILE, window, None))
    return pending


def _refuse_mixed_versions(folder: Path, pending: list[PendingFile]) -> None:
    """MET Norway replaces its archive in place, and a series from two versions would have a step in it."""
    daily = [file for file in pending if file.time]
    for name in dict.fromkeys(file.window.array.name for file in daily):
        versions = {file.path: file.window.version for file in daily if file.window.array.name == name}
        here = sorted((folder / ELEVATION_FILE).parent.glob(f"{name}_*.nc"))
        versions |= {path: NetcdfStore(path, path.name).text("version") for path in here}
        stated = {version: path for path, version in sorted(versions.items(), reverse=True) if version}
        if len(stated) > 1:
            listed = "; ".join(f"{path.name} is version {version}" for version, path in reversed(stated.items()))
            raise InputError(
                f"{folder} would hold more than one version of seNorge: {listed}. "
                "Fetch everything into a new folder, or only the years of one version."
            )
        if stated and not all(versions.values()):
            notify(
                "data", f"Some files of {name} state no version, so they may not be version {min(stated)} as the rest."
            )
