"""The form for a download of seNorge, and the download itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from hashlib import blake2b
from pathlib import Path

import panel as pn

from finescale.study.analysis import InputError
from finescale.study.analysis.fetching import FIRST_YEAR, fetch_catchment, fetch_senorge
from finescale.study.analysis.studies import Catchments, read_catchments
from finescale_dashboard.server.allowed_files import AllowedFiles
from finescale_dashboard.server.fair_queue import FairQueue
from finescale_dashboard.tabs.data.file_picker import row
from finescale_dashboard.tabs.data.projection_download import ProjectionFields, ProjectionOrder
from finescale_dashboard.tabs.data.station_search import StationSearch
from finescale_dashboard.widgets.helpers import html, paragraphs
from finescale_dashboard.widgets.option_widgets import select, whole_number

DOWNLOADS = FairQueue(1, turn_seconds=math.inf, share_cores=False)
"""One at a time on a server, as MET Norway asks. Waiting on the network takes no place in the queue of fits."""

NORWAY = (4.0, 57.8, 31.5, 71.3)
_VARIABLES = {
    "Both": "temperature precipitation",
    "Temperature": "temperature",
    "Precipitation": "precipitation",
    "All four in one study": "tas tasmin tasmax pr",
}


@dataclass(frozen=True)
class DownloadOrder:
    """What to download: catchment names or NVE station numbers, variables, and the first and last year."""

    stations: tuple[str, ...]
    variables: tuple[str, ...]
    years: tuple[int, int]
    projection: ProjectionOrder | None = None

    def fetch(self, outlines: Catchments | None, allowed: AllowedFiles, announce: Callable[[str], None]) -> list[Path]:
        """Download, in a worker thread, and return a study file for each variable.

        The same area always gets the same folder, so a download resumes.
        """
        if not (self.stations or outlines):
            raise InputError("No area was given for the download. Name a catchment, or draw or upload one.")
        if self.projection:
            self.projection.check(self.years)
        catchments = list({found.name: found for found in map(fetch_catchment, self.stations)}.values())
        if outlines and outlines.file:
            catchments += read_catchments(Path(outlines.file), name_field=outlines.name_field, crs=outlines.crs)
        area = blake2b(b"".join(catchment.outline.wkb for catchment in catchments), digest_size=3).hexdigest()
        folder = allowed.download_folder(f"senorge-{catchments[0].name[:24].replace(' ', '-')}-{area}")
        place = "your own folder" if allowed.is_private(folder) else f"{folder.name} in the data folder"
        return fetch_senorge(
            folder,
            catchments=catchments,
            variables=self.variables,
            years=self.years,
            announce=lambda size: announce(f"{size} Saved in {place}."),
        )


class DownloadForm(pn.viewable.Viewer):
    """The fields from which a `DownloadOrder` is made."""

    def __init__(self, allowed: AllowedFiles) -> None:
        super().__init__()
        margin, last = (10, 0, 0, 0), date.today().year - 1
        self._stations, self._projection = StationSearch(), ProjectionFields()
        self._variables = select("Variables", _VARIABLES, margin=margin, min_width=130)
        self._years = [
            whole_number(label, 1, 9999, margin=margin, min_width=90, format="0")
            for label in ("First year", "Last year")
        ]
        self._years[0].value, self._years[1].value = 1991, 2020
        where = (
            "It is saved in the server's data folder, and resumes if it is stopped."
            if allowed.shares_downloads
            else "It is saved in your own folder, which is removed when you leave or reload the page. To keep "
            "downloads, start Finescale with --data FOLDER."
        )
        self._layout = pn.Column(
            self._stations,
            row(self._variables, *self._years),
            html(
                paragraphs(
                    "help",
                    [
                        f"seNorge_2018 from MET Norway (NLOD), {FIRST_YEAR} to {last}: about 15 MB for each year and "
                        f"variable on 100 × 100 km, a margin of 25 km included. {where}"
                    ],
                ),
                margin=(8, 0, 0, 0),
            ),
            self._projection,
            margin=0,
            sizing_mode="stretch_width",
        )

    @property
    def order(self) -> DownloadOrder:
        first, last = (year.value or 0 for year in self._years)
        return DownloadOrder(
            self._stations.names, tuple(self._variables.value.split()), (first, last), self._projection.order
        )

    def __panel__(self) -> pn.Column:
        return self._layout
