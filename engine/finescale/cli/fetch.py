"""The `finescale fetch` commands."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

from finescale.cli.terminal import Names, progress, say
from finescale.common.errors import InputError

SenorgeVariable = Literal["temperature", "precipitation", "tas", "tasmin", "tasmax", "pr"]

fetch = App(name="fetch", help="Download catchments, observations and climate models.")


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


@fetch.command
def cordex(
    study: Path,
    /,
    *,
    gcm: str,
    rcm: str,
    experiment: Literal["rcp26", "rcp45", "rcp85"],
    member: str = "r1i1p1",
    years: tuple[int, int] | None = None,
    service: str | None = None,
) -> None:
    """Download a EURO-CORDEX run for a study's area and variables, and add it to the study. Run again to resume.

    It needs your token for the Copernicus Climate Data Store, in ~/.cdsapirc or CDSAPI_KEY.

    Parameters
    ----------
    study
        The study file. The data are kept beside it.
    gcm
        The global model, as the store's form spells it, such as mpi_m_mpi_esm_lr.
    rcm
        The regional model, such as clmcom_clm_cclm4_8_17.
    experiment
        The scenario from 2006 on.
    member
        The ensemble member.
    years
        The first and last year; by default the study's training and target years.
    service
        Another address for the store's API.
    """
    from finescale.data.download.cordex import CordexRun
    from finescale.study.inputs.model_downloads import add_cordex

    with progress():
        name = add_cordex(study, CordexRun(gcm, rcm, experiment, member), years=years, service=service, announce=say)
    say(f"{study} has the model {name}.")


@fetch.command
def norway_projections(
    study: Path,
    /,
    *,
    model: str,
    scenario: Literal["rcp26", "rcp45", "ssp370"],
    adjustment: Literal["eqm", "3dbc-eqm"] = "eqm",
    reference: bool = False,
    years: tuple[int, int] | None = None,
    service: str | None = None,
) -> None:
    """Download a run of Klima i Norge 2025 for a study's area, and add it to the study. Run again to resume.

    These 1 km projections are already bias-adjusted. They need no account.

    Parameters
    ----------
    study
        The study file. The data are kept beside it.
    model
        Such as mpi-r1i1p1-cclm; a wrong name lists the others.
    scenario
        The scenario from 2021 on.
    adjustment
        How the provider adjusted it.
    reference
        Add it at 1 km, to compare with through the method as-given. By default it is upscaled, to give the change.
    years
        The first and last year; by default the study's training and target years.
    service
        Another address for MET Norway's OPeNDAP service.
    """
    from finescale.data.download.norway_projections import NorwayRun
    from finescale.study.config.study_file import load_study
    from finescale.study.inputs.model_downloads import ALREADY_ADJUSTED, add_model, norway_projection

    run = NorwayRun(model, scenario, adjustment)
    with progress():
        name, table = norway_projection(
            load_study(study), study.parent, run, reference=reference, years=years, service=service, announce=say
        )
    add_model(study, name, table, ALREADY_ADJUSTED)
    say(f"{study} has the model {name}." + (" Add as-given to its methods to compare with it." if reference else ""))
