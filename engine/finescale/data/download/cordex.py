"""A EURO-CORDEX run from the Copernicus Climate Data Store, cut to a window one five-year block at a time."""

import logging
import os
import re
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.files import free_bytes, in_words
from finescale.common.progress import activity, report_progress
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.download.web import Service
from finescale.data.download.window import refuse_another_area
from finescale.data.grid import Grid
from finescale.data.quantities import QUANTITIES
from finescale.data.reading import open_source
from finescale.data.writing import write_series

ADDRESS = "https://cds.climate.copernicus.eu/api"
DATA_SET = "projections-cordex-domains-single-levels"
EXPERIMENTS = {"rcp26": "rcp_2_6", "rcp45": "rcp_4_5", "rcp85": "rcp_8_5"}
_VARIABLES = {
    "tas": "2m_air_temperature",
    "tasmin": "minimum_2m_temperature_in_the_last_24_hours",
    "tasmax": "maximum_2m_temperature_in_the_last_24_hours",
    "pr": "mean_precipitation_flux",
}
_FIRST_YEAR, _LAST_HISTORICAL, _LAST_YEAR = 1951, 2005, 2100
_BLOCK_BYTES = 424 * 412 * 1826 * 4
"""Five years of all Europe, uncompressed."""
_MARGIN_CELLS = 3
"""One for the model cells at the catchment's edge, and two for interpolating between cells."""
POLL_SECONDS = 15.0


@dataclass(frozen=True)
class CordexRun:
    """One run, by the names that the store's download form gives its models."""

    gcm: str
    rcm: str
    experiment: str
    member: str

    @property
    def name(self) -> str:
        return f"{self.gcm}-{self.rcm}-{self.member}-{self.experiment}"

    def request(self, variable: str, first: int, last: int) -> dict[str, Any]:
        return {
            "domain": "europe",
            "experiment": "historical" if first <= _LAST_HISTORICAL else EXPERIMENTS[self.experiment],
            "horizontal_resolution": "0_11_degree_x_0_11_degree",
            "temporal_resolution": "daily_mean",
            "variable": [_VARIABLES[variable]],
            "gcm_model": self.gcm,
            "rcm_model": self.rcm,
            "ensemble_member": self.member,
            "start_year": [str(first)],
            "end_year": [str(last)],
        }


def _check(run: CordexRun, years: Sequence[int]) -> None:
    for flag, name in (("--gcm", run.gcm), ("--rcm", run.rcm), ("--member", run.member)):
        if not re.fullmatch(r"[a-z0-9_]+", name):
            raise InputError(
                f"{flag} '{name}' is not as the store's form spells it, such as mpi_m_mpi_esm_lr or r1i1p1."
            )
    if min(years) < _FIRST_YEAR or max(years) > _LAST_YEAR:
        raise InputError(f"CORDEX has the years {_FIRST_YEAR} to {_LAST_YEAR}. Give --years within those.")


def _client(service: str | None) -> Any:
    """cdsapi finds the token itself, in CDSAPI_KEY or ~/.cdsapirc."""
    import cdsapi

    settings = Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser()
    own = cdsapi.api.read_config(settings) if settings.is_file() else {}
    if not (os.environ.get("CDSAPI_KEY") or own.get("key")):
        raise InputError(
            "There is no token for the Climate Data Store. Register there, accept the CORDEX licence, and put the "
            "token in ~/.cdsapirc or in CDSAPI_KEY, as its page on the API describes."
        )
    address = Service.at("The Climate Data Store", service, "CDSAPI_URL", own.get("url", ADDRESS)).address
    logging.getLogger("multiurl").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # of a service that doesn't answer, which the first request tells
        return cdsapi.Client(
            address, quiet=True, progress=False, wait_until_complete=False, retry_max=3, sleep_max=POLL_SECONDS
        )


def _retrieve(client: Any, request: dict[str, Any], to: Path, finished: float) -> None:
    """Queue a request, wait for it in a way that can be cancelled, and download its answer."""
    job, pause = client.retrieve(DATA_SET, request), POLL_SECONDS / 16
    while not job.results_ready:
        deadline, pause = time.monotonic() + pause, min(2 * pause, POLL_SECONDS)
        while time.monotonic() < deadline:
            report_progress(finished)
            time.sleep(min(0.2, pause))
    job.download(str(to))


def _fetch_block(client: Any, run: CordexRun, variable: str, first: int, to: Path, finished: float) -> None:
    import requests

    # Some runs end in 2099, and their last block is then listed under that year.
    for last in (_LAST_YEAR, _LAST_YEAR - 1) if first + 4 == _LAST_YEAR else (first + 4,):
        try:
            return _retrieve(client, run.request(variable, first, last), to, finished)
        except (requests.ConnectionError, requests.Timeout):
            raise InputError(
                f"The Climate Data Store can't be reached at {client.url}: you seem to be offline, or the service is "
                "down. Check the connection and try again; finished files are kept."
            ) from None
        except (requests.RequestException, RuntimeError) as error:
            said = " ".join(str(error).replace(client.key, "<your token>").split())
    raise InputError(
        f"The Climate Data Store did not give {variable} of {run.name} for {first}–{first + 4}: {said}. Check your "
        "token, that you have accepted the licence, and that its form offers this run; finished files are kept."
    )


def _cut(answer: Path, variable: str, area: Catchment, to: Path, attributes: dict[str, str]) -> None:
    """Keep the window of the NetCDF files in an answer, which is a zip or a bare file."""
    files = [answer]
    if zipfile.is_zipfile(answer):
        with zipfile.ZipFile(answer) as archive:
            files = [Path(archive.extract(name, answer.parent)) for name in archive.namelist() if name.endswith(".nc")]
    if not files:
        raise InputError(f"The Climate Data Store's answer for {to.name} holds no NetCDF file. Try again later.")
    source = open_source(files, variable=variable)
    west, south, east, north = area.outline.bounds
    lon, lat = np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30))
    index = np.empty(0, int)
    if isinstance(source.layout, Grid):
        index = source.layout.around(lon.ravel(), lat.ravel(), _MARGIN_CELLS)
    if len(index) == 0:
        raise InputError("The study's area lies outside the European domain of CORDEX. Download its run by hand.")
    field = source.load(Cells(source.layout, np.asarray(index)), source.days)
    labels = {"synthetic": "true"} if source.synthetic else {}
    write_series(to, field, attributes=attributes | labels, quantity=QUANTITIES[variable])


def fetch_cordex(
    folder: Path,
    run: CordexRun,
    *,
    area: Catchment,
    variables: Sequence[str],
    years: Sequence[int],
    service: str | None = None,
    announce: Callable[[str], None],
) -> None:
    """Fetch the blocks that `folder` still lacks, as VARIABLE_FIRSTYEAR.nc in °C or mm/day and 365-day years.

    The store sends all Europe, so each block is cut to the box around `area` here and the rest is deleted at once.
    """
    _check(run, years)
    marker = " ".join(f"{edge:.3f}" for edge in area.outline.bounds)
    refuse_another_area(folder, marker)
    starts = sorted({year - (year - _FIRST_YEAR) % 5 for year in years})
    wanted = {folder / f"{name}_{first}.nc": (name, first) for first in starts for name in variables}
    if not (pending := {path: block for path, block in wanted.items() if not path.exists()}):
        announce("Everything is here already; there is nothing to download.")
        return
    client = _client(service)
    if (free := free_bytes(folder)) < 2 * _BLOCK_BYTES:
        raise InputError(f"A block needs {in_words(2 * _BLOCK_BYTES)} while it is cut, and {in_words(free)} are free.")
    total = len(pending) * _BLOCK_BYTES
    announce(
        f"Downloading {len(pending)} of {len(wanted)} blocks of {run.name}: up to {in_words(total)}, of which only the "
        f"window is kept. At 10 MB/s that takes about {total / 10e6 / 60:.0f} minutes, and each block first waits in "
        "the store's queue, which can take from minutes to hours."
    )
    attributes = {
        "title": f"EURO-CORDEX {run.name}",
        "source": f"Copernicus Climate Data Store, {DATA_SET}",
        "history": "Cut to a window, and brought to °C or mm/day and 365-day years, by Finescale",
        "window": marker,
    }
    folder.mkdir(parents=True, exist_ok=True)
    for done, (path, (variable, first)) in enumerate(pending.items()):
        with activity(f"Fetching {path.stem}"), tempfile.TemporaryDirectory(dir=folder, prefix=".") as scratch:
            _fetch_block(client, run, variable, first, Path(scratch, "answer"), done / len(pending))
            _cut(Path(scratch, "answer"), variable, area, path, attributes)
