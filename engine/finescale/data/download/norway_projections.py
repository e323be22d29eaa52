"""A window of Klima i Norge 2025, the national 1 km projections, which are already bias-adjusted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from finescale.common.errors import InputError, suggest
from finescale.common.progress import activity
from finescale.data.catchment import Catchment
from finescale.data.days import Period
from finescale.data.download.opendap import RemoteStore
from finescale.data.download.web import NotFound, Service
from finescale.data.download.window import RemoteWindow, RequestedArea, refuse_another_area
from finescale.data.download.year_files import PendingFile, download_all, whole_year

ADDRESS = "https://thredds.met.no/thredds/dodsC/KSS/Klima_i_Norge/utgave2025/DailyTimeSeries"
ADJUSTMENTS = ("eqm", "3dbc-eqm")
FIRST_PROJECTED_YEAR, _LAST_HISTORICAL, _LAST_YEAR = 1971, 2020, 2100
_CMIP5 = (
    "cnrm-r1i1p1-aladin", "ecearth-r12i1p1-cclm", "ecearth-r12i1p1-rca", "ecearth-r3i1p1-hirham", "hadgem-r1i1p1-rca",
    "hadgem-r1i1p1-remo", "mpi-r1i1p1-cclm", "mpi-r2i1p1-remo", "noresm-r1i1p1-rca", "noresm-r1i1p1-remo",
)  # fmt: skip
_CMIP6 = (
    "cnrm-r1i1p1f2-hclim", "cnrm-r1i1p1f2-racmo", "ecearth-r1i1p1f1-racmo", "ecearthveg-r1i1p1f1-cclm",
    "ecearthveg-r1i1p1f1-hclim", "miroc-r1i1p1f1-icon", "mpi-r1i1p1f1-hclim", "mpi-r1i1p1f1-icon", "mpi-r1i1p1f1-racmo",
    "noresm-r1i1p1f1-hclim",
)  # fmt: skip
MODELS = {"rcp26": _CMIP5, "rcp45": _CMIP5, "ssp370": _CMIP6}
"""By scenario."""


@dataclass(frozen=True)
class NorwayRun:
    """One projection, by the provider's names."""

    model: str
    scenario: str
    adjustment: str = "eqm"

    def __post_init__(self) -> None:
        if self.scenario not in MODELS:
            raise InputError(f"There is no scenario '{self.scenario}'. {suggest(self.scenario, MODELS)}")
        if self.model not in (models := MODELS[self.scenario]):
            raise InputError(f"{self.scenario} has no model '{self.model}'. {suggest(self.model, models)}")
        if self.adjustment not in ADJUSTMENTS:
            raise InputError(f"There is no adjustment '{self.adjustment}'. {suggest(self.adjustment, ADJUSTMENTS)}")

    @property
    def name(self) -> str:
        return f"{self.model}-{self.scenario}-{self.adjustment}"

    @property
    def last_year(self) -> int:
        return 2098 if self.model.startswith("hadgem") else _LAST_YEAR

    def path(self, variable: str, year: int) -> str:
        scenario = "hist" if year <= _LAST_HISTORICAL else self.scenario
        name = f"{self.model}_{scenario}_{self.adjustment}-sn2018v2005_rawbc_norway_1km_{variable}_daily_{year}.nc4"
        return f"/{variable}/{self.adjustment}/{scenario}/{self.model}/{name}"


def fetch_norway_projections(
    folder: Path,
    run: NorwayRun,
    *,
    catchments: Sequence[Catchment],
    variables: Sequence[str],
    years: Sequence[int],
    service: str | None = None,
    announce: Callable[[str], None],
) -> None:
    """Fetch the files that `folder` still lacks, as VARIABLE_YEAR.nc, with their values unchanged."""
    period: Period = min(years), max(years)
    if period[0] < FIRST_PROJECTED_YEAR or period[1] > run.last_year:
        raise InputError(
            f"{run.model} has the years {FIRST_PROJECTED_YEAR} to {run.last_year}, and {period[0]} to "
            f"{period[1]} are wanted. Choose the study's periods, or --years, within those."
        )
    area = RequestedArea.around(catchments)
    refuse_another_area(folder, area.marker)
    met = Service.at("MET Norway's server", service, "FINESCALE_NORWAY_PROJECTIONS_URL", ADDRESS)
    wanted = {folder / f"{name}_{year}.nc": (name, year) for year in years for name in variables}
    pending: list[PendingFile] = []
    with activity("Asking MET Norway what it has"):
        for done, (path, (name, year)) in enumerate(wanted.items()):
            met.finished = done / len(wanted)
            if path.exists():
                continue
            try:
                window = RemoteWindow.of(RemoteStore(met, run.path(name, year)), name, area)
            except NotFound:
                raise InputError(
                    f"{met.name} has no {name} of {run.name} for {year} under {met.address}. Not every combination "
                    "exists: choose another model, adjustment or years."
                ) from None
            pending.append(PendingFile(path, window, whole_year(window, year)))
    attributes = {
        "title": f"Klima i Norge 2025, {run.name}, already bias-adjusted",
        "institution": "Norwegian Centre for Climate Services",
        "window": area.marker,
    }
    download_all(met, pending, attributes, wanted=len(wanted), what="Klima i Norge 2025", announce=announce)
