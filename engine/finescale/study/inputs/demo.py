"""The demo as a study, and written out as ordinary files."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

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
from finescale.data.quantities import VARIABLES, Variable
from finescale.data.source import Source
from finescale.study.config.study import Study
from finescale.study.inputs.sources import find_catchment

FIRST_CATCHMENT = "Kjeldstad"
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
            "models": {name: {"demo": name} for name in demo.MODELS},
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
    with activity(f"Writing {path.name}"):
        writing.write_series(
            path, _cropped(source.load(cells, source.days)), attributes={"title": source.label, **_SYNTHETIC}
        )


def write_demo(
    folder: Path, *, select: Sequence[str] = (), elevation: Path | None = None, catchments: Path | None = None
) -> list[Path]:
    """Write the data of some catchments, by default the smallest, and return the study file of each variable."""
    studies = [folder / "study.toml", folder / "study-precipitation.toml"]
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
    for variable, path in zip(VARIABLES, studies, strict=True):
        _write(folder / f"synthetic_{variable}.nc", world.observations(variable), cells)
        for name in demo.MODELS:
            _write(folder / f"synthetic_{name}_{variable}.nc", world.model(name, variable), model_cells)
        study = {
            "variable": variable,
            **_PERIODS,
            "methods": list(demo_study(variable).methods),
            "observations": {"files": f"synthetic_{variable}.nc", "elevation": "elevation.nc"},
            "catchments": {"file": "catchments.geojson"},
            "models": {name: {"files": f"synthetic_{name}_{variable}.nc"} for name in demo.MODELS},
            "options": _OPTIONS,
        }
        with replacing(path) as temporary:
            temporary.write_text(
                "# The synthetic Trøndelag: nothing here was measured.\n" + tomli_w.dumps(study), encoding="utf-8"
            )
    return studies
