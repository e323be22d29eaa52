"""The files of a study as stages, keyed on their identity so that a changed file is noticed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError, suggest
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data import demo, reading
from finescale.data.areas import UpscaledSource
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells, Stations
from finescale.data.source import Source
from finescale.study.config.study import Study
from finescale.study.config.tables import DataFiles
from finescale.study.inputs.alignment import on_shared_layout

Identity = tuple[str, int, int, int]

_COMPANIONS = {".shp": (".dbf", ".prj", ".cpg"), ".asc": (".prj",)}

_stand_ins: ContextVar[Mapping[str, Stage[Any]] | None] = ContextVar("stand_ins", default=None)


@contextmanager
def standing_in(stages: Mapping[str, Stage[Any]]) -> Iterator[None]:
    """Inside the block, these take the place of the files so named: a source for data, an identity for elevation."""
    token = _stand_ins.set(stages)
    try:
        yield
    finally:
        _stand_ins.reset(token)


def _stand_in(name: str) -> Stage[Any] | None:
    return (_stand_ins.get() or {}).get(name)


def identity(name: str) -> Identity:
    """The path, size and time of change of a file, with the other parts of a shapefile, or of a folder's files.

    The last number is the time of the last change of status, which also tells of a copy that kept the other two.
    """
    path = Path(name)
    parts = map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))
    try:
        found = [file.stat() for file in (path, *(path.rglob("*") if path.is_dir() else filter(Path.is_file, parts)))]
    except OSError as error:
        raise InputError(f"{path.name} can't be read: {error.strerror}. Check that it is still there.") from None
    size, changed = sum(status.st_size for status in found), max(status.st_mtime_ns for status in found)
    return name, size, changed, max(status.st_ctime_ns for status in found)


def _paths(files: Sequence[Identity]) -> list[Path]:
    return [Path(file[0]) for file in files]


def _open(files: list[Identity], **settings: Any) -> Source:
    with activity("Opening the files"):
        return reading.open_source(_paths(files), **settings)


def file_source(data: DataFiles, variable: str | None) -> Stage[Source]:
    """The files opened for a variable or a quantity; with None, for whichever they hold."""
    if data.files and (stand_in := _stand_in(data.files[0])):
        return stand_in
    settings = data.model_dump(include={"name", "units", "member", "label"})
    return Stage(_open, [identity(name) for name in data.files], variable=variable, **settings)


def _demo_source(run: str | None, wanted: str) -> Source:
    world = demo.built_in()
    return world.observations(wanted) if run is None else world.model(run, wanted)


def _wanted(study: Study) -> str:
    """`variable = "temperature"` takes any temperature; one of `variables` takes only its very quantity."""
    return study.quantity.name if study.variables else study.quantity.variable


def _measured(study: Study) -> Stage[Source]:
    if study.observations.demo:
        return Stage(_demo_source, None, _wanted(study))
    return file_source(study.observations.of_variable(study.quantity.name), _wanted(study))


def observations(study: Study) -> Stage[Source]:
    """What plays the observations of one variable: the study's own, or in a pseudo-reality that model's run.

    The variables of a study come on the same grid or stations.
    """
    if len(parts := study.parts()) == 1:
        return _observations(study)
    return Stage(on_shared_layout, {part.quantity.name: _observations(part) for part in parts}, study.quantity.name)


def _observations(study: Study) -> Stage[Source]:
    return _measured(study) if study.pseudo_reality is None else model(study, study.pseudo_reality)


def model(study: Study, name: str) -> Stage[Source]:
    """One variable of a climate model."""
    given = study.models[name].of_variable(study.quantity.name)
    if given.upscale:
        fine = _measured(study) if given.is_perfect else file_source(given, _wanted(study))
        return Stage(UpscaledSource, fine, given.upscale)
    return Stage(_demo_source, given.demo, _wanted(study)) if given.demo else file_source(given, _wanted(study))


def _open_predictors(files: list[Identity], levels: dict[str, int] | None) -> dict[str, Source]:
    with activity("Opening the predictors"):
        return reading.open_predictors(_paths(files), levels)


def _demo_predictors(run: str | None) -> dict[str, Source]:
    return demo.built_in().predictors(run)


def predictors(study: Study, name: str | None) -> Stage[dict[str, Source]]:
    """The large-scale fields by name: the reanalysis, or with a `name` those of that climate model."""
    assert study.predictors is not None
    if name is None and study.predictors.demo:
        return Stage(_demo_predictors, None)
    if name is not None and not study.models[name].predictors:
        return Stage(_demo_predictors, study.models[name].demo)
    files = study.predictors.files if name is None else study.models[name].predictors
    return Stage(_open_predictors, [identity(file) for file in files], study.predictors.levels)


def _read_catchments(file: Identity | None, name_field: str | None, crs: str | None) -> list[Catchment]:
    return (
        demo.built_in().catchments
        if file is None
        else reading.read_catchments(Path(file[0]), name_field=name_field, crs=crs)
    )


def catchments(study: Study) -> Stage[list[Catchment]] | None:
    """Every outline of the study's file, selected or not; None without `[catchments]`."""
    if (given := study.catchments) is None:
        return None
    return Stage(_read_catchments, identity(given.file) if given.file else None, given.name_field, given.crs)


def find_catchment(everyone: list[Catchment], name: str, origin: str) -> Catchment:
    """The one of that name. `origin` is what an error calls their file."""
    by_name = {catchment.name: catchment for catchment in everyone}
    if name not in by_name:
        raise InputError(f"{origin} has no catchment '{name}'. {suggest(name, by_name)}")
    return by_name[name]


def _elevation(cells: Cells, file: Identity | None, from_demo: bool) -> np.ndarray | None:
    if file is not None:
        return reading.read_elevation(Path(file[0]), cells)
    if isinstance(cells.layout, Stations):
        return None if cells.layout.elevation is None else cells.layout.elevation[cells.index]
    return demo.built_in().elevation(cells) if from_demo else None


def elevation(study: Study, cells: Stage[Cells]) -> Stage[np.ndarray | None]:
    """The height of each cell in metres; None where the study has none."""
    given = study.observations
    return Stage(
        _elevation,
        cells,
        (_stand_in(given.elevation) or identity(given.elevation)) if given.elevation else None,
        given.demo and not study.pseudo_reality,
    )


def _raster(cells: Cells, file: Identity) -> np.ndarray:
    return reading.read_raster(Path(file[0]), cells)


def raster(study: Study, name: str, cells: Stage[Cells]) -> Stage[np.ndarray]:
    """One of the user's further covariates, on these cells."""
    return Stage(_raster, cells, identity(study.observations.rasters[name]))
