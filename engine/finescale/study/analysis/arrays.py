"""Fitting and scoring xarray objects, through the same stages as files."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from xarray import DataArray, Dataset
from xarray.backends import NetCDF4DataStore

from finescale.common.errors import InputError
from finescale.common.netcdf_files import open_netcdf
from finescale.common.notices import notify
from finescale.common.stages import ConstantStage, Stage
from finescale.data import reading
from finescale.data.cells import Cells, Stations
from finescale.data.field import Field
from finescale.data.grid import to_cartesian
from finescale.data.quantities import QUANTITIES, VARIABLES, Variable
from finescale.data.reading.netcdf import NETCDF_LOCK
from finescale.data.reading.placement import same_layout
from finescale.data.source import Source
from finescale.evaluation.assessment import assess_fields, assessment_scores
from finescale.evaluation.cell_sample import spread_sample
from finescale.evaluation.pairing import pool
from finescale.evaluation.scores import Scores, merge_scores
from finescale.study.analysis.temperature_extremes import scores_of_pooled
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import score_stage
from finescale.study.inputs import loading, sources


def _given(value: Any) -> Stage[Any]:
    """Under a new key each time, since the caller may change an array between two calls."""
    return ConstantStage(value, uuid4().hex)


def _checked(array: DataArray, role: str) -> DataArray:
    if not isinstance(array, DataArray):
        raise TypeError(f"`{role}` must be an xarray.DataArray, not {type(array).__name__}.")
    mapping = array.attrs.get("grid_mapping")
    if mapping and mapping not in array.coords:
        notify(
            "data",
            f"The {role} array has lost its projection '{mapping}', so results may differ from those of its file. "
            "Open the file with decode_coords='all'.",
        )
    return array if array.name else array.rename(role)


def _source(array: DataArray, role: str, variable: str | None) -> Source:
    return reading.source_from_array(_checked(array, role), variable=variable)


def _variables(dataset: Dataset, role: str) -> dict[str, DataArray]:
    """The quantities in a Dataset, by their own names or else by their usual ones."""
    mappings = {array.attrs.get("grid_mapping") for array in dataset.data_vars.values()}
    dataset, found = dataset.set_coords(list(mappings & dataset.keys())), dict[str, DataArray]()
    for key, array in dataset.data_vars.items():
        if (name := str(key) if key in QUANTITIES else reading.quantity_in_array(array)) in found:
            raise InputError(f"`{role}` has both '{found[name].name}' and '{key}' as {name}. Drop one of them.")
        if name is not None:
            labels = {label: dataset.attrs[label] for label in dataset.attrs.keys() & {"synthetic"}}
            found[name] = array.assign_attrs(labels)
    if not found:
        raise InputError(f"`{role}` holds none of {', '.join(QUANTITIES)}. Rename its variables to those names.")
    return found


def _matching(names: Iterable[str], other: DataArray | Dataset, role: str) -> dict[str, DataArray]:
    if not isinstance(other, Dataset):
        raise TypeError(f"`{role}` must be an xarray.Dataset too, not {type(other).__name__}.")
    found = _variables(other, role)
    if lacking := [name for name in names if name not in found]:
        raise InputError(f"`{role}` lacks {', '.join(lacking)}. Add it, or drop it from both Datasets.")
    return found


def paired(simulated: DataArray | Dataset, observed: DataArray | Dataset) -> dict[str, tuple[Any, Any]]:
    """Each simulated variable with its observations."""
    if not isinstance(simulated, Dataset):
        return {"": (simulated, observed)}
    own = _variables(simulated, "simulated")
    truth = _matching(own, observed, "observed")
    return {name: (array, truth[name]) for name, array in own.items()}


@contextmanager
def study_of(
    observations: DataArray | Dataset,
    model: Any,
    elevation: DataArray | None,
    variable: Variable | None,
    keys: dict[str, Any],
) -> Iterator[Study]:
    """A study that reads the arrays for as long as the block lasts. `model` is of the same kind as `observations`."""
    stand_ins: dict[str, Stage[Any]] = {}

    def table(label: str, source: Source) -> dict[str, Any]:
        stand_ins[f"<{label} array>"] = _given(source)
        return {"files": f"<{label} array>"}

    def tables(role: str, arrays: dict[str, DataArray]) -> dict[str, Any]:
        return {name: table(f"{role} {name}", _source(arrays[name], role, name)) for name in keys["variables"]}

    if isinstance(observations, Dataset):
        if variable is not None:
            raise InputError("`variable` is for a DataArray. Select from the Dataset what is to be fitted instead.")
        arrays = _variables(observations, "observations")
        keys = keys | {"variables": list(arrays)}
        keys["observations"] = tables("observations", arrays)
        if model is not None:
            keys["models"] = {"model": tables("model", _matching(arrays, model, "model"))}
    else:
        if variable not in (None, *VARIABLES):
            raise InputError(f'variable = {variable!r} is not valid. Give "temperature" or "precipitation".')
        observed = _source(observations, "observations", variable)
        keys = keys | {"variable": observed.variable, "observations": table("observations", observed)}
        if model is not None:
            keys["models"] = {"model": table("model", _source(model, "model", observed.variable))}
    with tempfile.TemporaryDirectory() as folder:
        if elevation is not None:
            keys["observations"]["elevation"] = "<elevation array>"
            stand_ins["<elevation array>"] = _given(_as_file(_checked(elevation, "elevation"), Path(folder)))
        with sources.standing_in(stand_ins):
            yield Study.of(keys, "The arguments")


def _as_file(elevation: DataArray, folder: Path) -> sources.Identity:
    """Elevation is small, and the reader of files knows how to bring it to other cells."""
    path, mapping = folder / "the elevation array", elevation.encoding.get("grid_mapping")
    plain = elevation.drop_encoding().rename("elevation").assign_attrs({"grid_mapping": mapping} if mapping else {})
    with NETCDF_LOCK, open_netcdf(path, "w") as dataset:
        plain.to_dataset().dump_to_store(NetCDF4DataStore(dataset, lock=False))
    return sources.identity(str(path))


def _places(simulated: Cells, observed: Source) -> np.ndarray:
    """The index of each simulated cell among the observed ones. A simulation may cover only a window of their grid."""
    layout = observed.layout
    if same_layout(simulated.layout, layout):
        return simulated.index
    index = np.full(len(simulated), -1)
    if isinstance(layout, Stations):
        by_name = {name: position for position, name in enumerate(layout.names)}
        index = np.array([by_name.get(simulated.name(cell), -1) for cell in range(len(simulated))])
    elif simulated.located:
        index = layout.locate(*simulated.lonlat)
    if (index >= 0).all() and len(set(index)) == len(index):
        shifts = to_cartesian(*Cells(layout, index).lonlat) - to_cartesian(*simulated.lonlat)
        if not (np.linalg.norm(shifts, axis=1) > 0.05).any():  # km
            return index
    raise InputError(
        f"The simulated cells are not all among those of {observed.origin}. "
        "Bring both arrays to the same grid or stations."
    )


def _with_data(source: Source) -> Cells:
    cells = Cells.all_of(source.layout)
    known = np.zeros(len(cells), bool)
    for _, block in source.blocks(cells, source.days):
        known |= ~np.isnan(block).all(axis=0)
    if not known.any():
        raise InputError(f"{source.origin} holds only missing values. Give a simulation with data.")
    return cells[known]


def _observed_field(observed: Source, cells: Cells, simulated: Source) -> Field:
    years = tuple(np.unique(simulated.days.year).tolist())
    if not np.isin(observed.days.year, years).any():
        notify("target", "The simulation and the observations share no year; all the years of each are compared.")
        years = tuple(np.unique(observed.days.year).tolist())
    if (field := loading.test_field(observed, cells, years, simulated.days.months)) is None:
        raise InputError(
            f"{observed.origin} has fewer than 28 days of data in the simulated cells and months. "
            "Give observations that cover the simulation."
        )
    shared = np.isin(field.days.number, simulated.days.number)
    return field.select(days=shared) if shared.any() else field


def scores_of(simulated: DataArray, observed: DataArray, interval: str) -> Scores:
    """The metrics of scores.csv for one variable, with the realizations pooled."""
    simulated = _checked(simulated, "simulated")
    members = (
        [simulated.isel(realization=number, drop=True) for number in range(simulated.sizes["realization"])]
        if "realization" in simulated.dims
        else [simulated]
    )
    first = reading.source_from_array(members[0], variable=None)
    period = first.days.period
    keys = {"variable": first.variable, "train": period, "target": period, "observations": {"files": "<array>"}}
    study = Study.of(keys | {"options": {"interval": interval}}, "The arguments")
    truth, own = _source(observed, "observed", first.variable), _with_data(first)
    index = _places(own, truth)
    order = np.argsort(index)
    test = _observed_field(truth, Cells(truth.layout, index[order]), first)

    def field(member: DataArray) -> Field:
        values = reading.source_from_array(member, variable=first.variable).load(own, first.days).values
        return Field(first.variable, values[:].take(order, axis=1), first.days, test.cells)

    pooled = pool(map(field, members), len(members), test)
    found = evaluate(score_stage(study, _given(pooled), _given(test)))
    extremes = {} if test.quantity.intermittent else scores_of_pooled(pooled, test, spread_sample(test.cells))
    return merge_scores(found, assessment_scores(assess_fields(pooled, test)), extremes)
