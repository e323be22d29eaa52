"""The demo as a study, and written out as ordinary files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from finescale.common.errors import InputError
from finescale.common.files import replacing
from finescale.common.progress import activity
from finescale.data import demo, reading, writing
from finescale.data.areas import downscaling_area
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.quantities import VARIABLES, Variable, quantity_of
from finescale.data.source import Source
from finescale.study.config.study import Study
from finescale.study.inputs.demo_discharge import write_demo_discharge
from finescale.study.inputs.sources import find_catchment

FIRST_CATCHMENT = "Kjeldstad"
DEMO_VARIABLES = ("tasmin", "tasmax", "pr")
"""Of the demo's study of several variables."""
_PERIODS = {"train": [1957, 1986], "target": [1987, 2005]}
# The demo is made a catchment at a time, model scale included.
_OPTIONS = {"model_area": "catchment"}
_SYNTHETIC = {"synthetic": "true", "source": "Finescale's synthetic Trøndelag; these are not measurements"}


def demo_study(variable: Variable = "temperature") -> Study:
    """The demo's study of one variable: the papers' periods on the smallest catchment."""
    return Study.of(
        {
            "variable": variable,
            **_PERIODS,
            "observations": {"demo": True},
            "catchments": {"select": [FIRST_CATCHMENT]},
            "models": {name: {"demo": name} for name in demo.ENSEMBLE},
            "predictors": {"demo": True},
            "options": _OPTIONS,
        }
    )


def _cropped(field: Field) -> Field:
    """On a grid no larger than its cells need."""
    grid, (rows, columns) = field.cells.grid, field.cells.rows_columns
    assert grid is not None
    window = Grid(grid.crs, grid.x[columns.min() : columns.max() + 1], grid.y[rows.min() : rows.max() + 1])
    return replace(field, cells=Cells(window, (rows - rows.min()) * len(window.x) + columns - columns.min()))


def _write(path: Path, source: Source, cells: Cells) -> None:
    quantity = None if source.quantity is quantity_of(source.variable) else source.quantity
    with activity(f"Writing {path.name}"):
        writing.write_series(
            path,
            _cropped(source.load(cells, source.days)),
            attributes={"title": source.label, **_SYNTHETIC},
            quantity=quantity,
        )


def write_demo(
    folder: Path, *, select: Sequence[str] = (), elevation: Path | None = None, catchments: Path | None = None
) -> list[Path]:
    """Write the data of some catchments, by default the smallest, and return the study files.

    There is one for temperature, one for precipitation, and one for minimum, maximum and precipitation together.
    """
    studies = [folder / "study.toml", folder / "study-precipitation.toml", folder / "study-together.toml"]
    for path in studies:
        if path.exists() and "synthetic Trøndelag" not in path.read_text(encoding="utf-8", errors="replace"):
            raise InputError(f"{path} is there already and is not the demo's. Choose another folder.")
    world = demo.built_in()
    if elevation or catchments:
        world = demo.Demo(
            partial(reading.read_elevation, elevation) if elevation else None,
            reading.read_catchments(catchments) if catchments else None,
        )
    origin = catchments.name if catchments else "The demo"
    chosen = [find_catchment(world.catchments, name, origin) for name in select]
    chosen = chosen or [min(world.catchments, key=lambda catchment: catchment.outline.area)]
    areas = [downscaling_area(catchment.cells(world.grid, "the demo"), [world.model_grid]) for catchment in chosen]
    cells = Cells(world.grid, np.unique(np.concatenate([area.index for area in areas])))
    model_cells = Cells(world.model_grid, world.model_grid.around(*cells.lonlat))

    writing.write_elevation(
        folder / "elevation.nc", cells, world.elevation(cells), attributes={} if elevation else _SYNTHETIC
    )
    writing.write_catchments(folder / "catchments.geojson", chosen)
    stems = {variable: variable for variable in (*VARIABLES, *DEMO_VARIABLES)} | {"pr": "precipitation"}
    for stem in dict.fromkeys(stems.values()):
        _write(folder / f"synthetic_{stem}.nc", world.observations(stem), cells)
        for name in demo.MODELS:
            _write(folder / f"synthetic_{name}_{stem}.nc", world.model(name, stem), model_cells)
    write_demo_discharge(folder / "synthetic_discharge.csv", world, chosen, DEMO_VARIABLES)

    def files(prefix: str, variable: Variable | None) -> dict[str, Any]:
        if variable:
            return {"files": f"{prefix}_{variable}.nc"}
        return {name: {"files": f"{prefix}_{stems[name]}.nc"} for name in DEMO_VARIABLES}

    for variable, path in zip((*VARIABLES, None), studies, strict=True):
        study = {
            **({"variable": variable} if variable else {"variables": DEMO_VARIABLES}),
            **_PERIODS,
            "methods": list(demo_study(variable).methods) if variable else ["wg-joint", "qdm"],
            "observations": {**files("synthetic", variable), "elevation": "elevation.nc"},
            "catchments": {"file": "catchments.geojson"},
            "models": {name: files(f"synthetic_{name}", variable) for name in demo.MODELS},
            **({} if variable else {"runoff": {"discharge": "synthetic_discharge.csv"}}),
            "options": _OPTIONS,
        }
        with replacing(path) as temporary:
            temporary.write_text(
                "# The synthetic Trøndelag: nothing here was measured.\n" + tomli_w.dumps(study), encoding="utf-8"
            )
    return studies
