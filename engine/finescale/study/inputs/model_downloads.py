"""Fetching a climate model for a study's area, and adding it to the study's file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import shapely
import tomli_w

from finescale.common.errors import InputError
from finescale.common.files import replacing
from finescale.common.notices import collecting
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.days import Period
from finescale.data.download.cordex import CordexRun, fetch_cordex
from finescale.data.download.norway_projections import NorwayRun, fetch_norway_projections
from finescale.study.config.study import Study
from finescale.study.config.study_file import load_study, parse_study, parse_toml, read_text
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources

ALREADY_ADJUSTED = "Already bias-adjusted to seNorge, so its agreement with it is no evidence of skill."
"""The comment on one of Norway's projections in a study file."""
MODEL_CELL = 12
"""Kilometres: the side of a cell of the regional models behind Norway's projections."""


def _area_and_variables(study: Study) -> tuple[Catchment, list[str]]:
    """The box around the study's catchments, or else around its observations, and the quantities that those are."""
    with collecting():  # what there is to say of the observations is said when the study is run
        observed = [evaluate(sources.observations(part)) for part in study.parts()]
        if study.catchments and (outlines := sources.catchments(study)):
            select = study.catchments.select
            bounds = shapely.total_bounds(
                [one.outline for one in evaluate(outlines) if not select or one.name in select]
            )
        elif (cells := Cells.all_of(observed[0].layout)).located:
            bounds = shapely.total_bounds(shapely.points(*cells.lonlat))
        else:
            raise InputError(f"{observed[0].origin} gives no position, so there is no window to fetch. Give it one.")
    box = shapely.box(*bounds).buffer(0.001, join_style="mitre")  # a single station has an area too
    return Catchment("the study's area", box), list(study.variables or [observed[0].quantity.name])


def _years(study: Study, years: Period | None) -> list[int]:
    periods = [years] if years else filter(None, (study.train, study.target))
    if not (found := sorted({year for first, last in periods for year in range(first, last + 1)})):
        raise InputError("--years runs backwards. Give the first year first.")
    return found


def _files(study: Study, folder: str, variables: list[str]) -> dict[str, Any]:
    if study.variables:
        return {name: {"files": f"{folder}/{name}_*.nc"} for name in variables}
    return {"files": f"{folder}/{variables[0]}_*.nc"}


def add_model(path: Path, name: str, table: dict[str, Any], comment: str) -> None:
    """Append `[models.NAME]` to a study file, and leave every line that it has as it is."""
    text = read_text(path)
    if (present := parse_toml(text, path.name).get("models", {}).get(name)) == table:
        return
    addition = f"\n# {comment}\n{tomli_w.dumps({'models': {name: table}})}"
    try:
        if present is not None:
            raise InputError(f"it has another model called '{name}'")
        parse_study(text := text.rstrip() + "\n" + addition, path.name)
    except InputError as error:
        raise InputError(
            f"The files are fetched, but {path.name} can't take them: {error}. Add by hand:{addition}"
        ) from None
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def add_cordex(
    path: Path, run: CordexRun, *, years: Period | None, service: str | None, announce: Callable[[str], None]
) -> str:
    """Fetch a CORDEX run beside a study file, by default for the study's periods, and return its name in the study."""
    study, folder = load_study(path), f"cordex/{run.name}"
    area, variables = _area_and_variables(study)
    fetch_cordex(
        path.parent / folder, run, area=area, variables=variables, years=_years(study, years), service=service,
        announce=announce,
    )  # fmt: skip
    add_model(path, run.name, _files(study, folder, variables), "EURO-CORDEX, from the Copernicus Climate Data Store.")
    return run.name


def norway_projection(
    study: Study,
    beside: Path,
    run: NorwayRun,
    *,
    reference: bool,
    years: Period | None,
    service: str | None,
    announce: Callable[[str], None],
) -> tuple[str, dict[str, Any]]:
    """Fetch one of Norway's projections into the folder `beside`, and return its name and table for `[models]`.

    As a `reference` it stays at 1 km. Otherwise it is averaged over 12 km, to be a source of the change.
    """
    folder = f"klima-i-norge/{run.name}"
    area, variables = _area_and_variables(study)
    fetch_norway_projections(
        beside / folder, run, catchments=[area], variables=variables, years=_years(study, years), service=service,
        announce=announce,
    )  # fmt: skip
    table = {"label": f"Klima i Norge 2025, {run.model} (already adjusted)"} | (
        {} if reference else {"upscale": MODEL_CELL}
    )
    return f"{run.name}-adjusted" + ("-1km" if reference else ""), table | _files(study, folder, variables)
