"""The `finescale fetch` commands."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

from finescale.cli.terminal import Names, progress, say
from finescale.common.errors import InputError

SenorgeVariable = Literal["temperature", "precipitation", "tas", "tasmin", "tasmax", "pr"]

fetch = App(name="fetch", help="Download Norwegian catchments and observations.")


@fetch.command
def catchment(*names: str, out: Path = Path("catchments.geojson"), service: str | None = None) -> None:
    """Save catchment outlines from NVE.

    Parameters
    ----------
    names
        Station numbers such as 122.9.0, or the names of the papers' nine catchments.
    out
        The GeoJSON file to write.
    service
        Another address for NVE's query service.
    """
    from finescale.data.download import fetch_catchment
    from finescale.data.writing import write_catchments

    if not names:
        raise InputError("No catchment was given. Name one or more, as in: finescale fetch catchment Gaulfoss")
    with progress():
        write_catchments(out, [fetch_catchment(name, service=service) for name in dict.fromkeys(names)])
    say(f"Wrote {out}")


@fetch.command
def senorge(
    folder: Path,
    /,
    *,
    years: tuple[int, int],
    catchment: Names = None,
    catchments: Path | None = None,
    region: Annotated[tuple[float, float, float, float] | None, Parameter(allow_leading_hyphen=True)] = None,
    variable: Annotated[list[SenorgeVariable] | None, Parameter(consume_multiple=True)] = None,
    service: str | None = None,
) -> None:
    """Download seNorge around some catchments or in a region, and write study files that are ready to run.

    Parameters
    ----------
    folder
        Where to keep the data. Run again to resume.
    years
        The first and last year.
    catchment
        Station numbers or names to fetch from NVE.
    catchments
        A file of outlines that you have already.
    region
        West, south, east and north, in degrees.
    variable
        By default temperature and precipitation. tasmin and tasmax are the daily minimum and maximum.
    service
        Another address for MET Norway's OPeNDAP service.
    """
    from finescale.data.download import fetch_catchment, fetch_senorge
    from finescale.data.reading import read_catchments

    with progress():
        outlines = [fetch_catchment(name) for name in dict.fromkeys(catchment or ())]
        if catchments:
            outlines += read_catchments(catchments)
        variables = variable or ["temperature", "precipitation"]
        studies = fetch_senorge(
            folder, catchments=outlines, region=region, variables=variables, years=years, service=service, announce=say
        )
    for study in studies:
        say(f"Ready: finescale run {study} --out results")
