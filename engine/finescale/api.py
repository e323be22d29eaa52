"""The public Python interface, exported by `finescale`. A released name, argument or column here can never change."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from xarray import DataArray

from finescale.common.errors import InputError, suggest
from finescale.common.notices import Notice, collecting, notify
from finescale.data.writing import to_dataarray
from finescale.study import saving
from finescale.study.analysis import arrays
from finescale.study.config import study_file
from finescale.study.config.study import Study
from finescale.study.execution import tables
from finescale.study.execution.method_run import MethodRun
from finescale.study.execution.running import run_study
from finescale.study.inputs.area import Area, area_names


class NoticeWarning(UserWarning):
    """Something that Finescale assumed, dropped or bounded."""


@contextmanager
def _warning_of_notices() -> Iterator[list[Notice]]:
    with collecting() as notices:
        yield notices
    for text in dict.fromkeys(notice.text for notice in notices):
        warnings.warn(text, NoticeWarning, stacklevel=4)  # past contextlib and the public function


class FittedModel:
    """One method fitted to one area, which needs neither observations nor files any more.

    It comes from `fit`, `fit_arrays` or `load_model`; the constructor is internal.
    """

    def __init__(self, fitted: saving.SavedModel, /) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        return f"<FittedModel: {self._fitted.about['title']}>"

    @property
    def variable(self) -> str:
        """Either "temperature" or "precipitation"."""
        return self._fitted.about["variable"]

    @property
    def method(self) -> str:
        """The name of the method, as in a study file."""
        return self._fitted.about["method"]

    @property
    def model(self) -> str | None:
        """The name of the climate model, if the method uses one."""
        return self._fitted.about.get("model")

    @property
    def catchment(self) -> str:
        """The name of the catchment; "all" where there are none."""
        return self._fitted.about["catchment"]

    @property
    def synthetic(self) -> bool:
        """Whether the data that it was fitted to say that they are synthetic."""
        return "synthetic" in self._fitted.about

    @property
    def parameters(self) -> pd.DataFrame:
        """Its rows of parameters.csv, with an empty `model` for those of the observations."""
        rows = [
            (self.catchment, self.model if row.of_model else "", row.component, row.term, row.value, row.standard_error)
            for row in self._fitted.parameters
        ]
        return pd.DataFrame(rows, columns=list(tables.PARAMETER_COLUMNS))

    @property
    def notices(self) -> tuple[str, ...]:
        """What was assumed, dropped or bounded in the fit."""
        return tuple(dict.fromkeys(notice.text for notice in self._fitted.notices))

    def simulate(self, *, realizations: int | None = None, seed: int | None = None) -> DataArray:
        """The target years as `tas` (°C) or `pr` (mm/day), with dimensions time, realization and then space.

        The defaults are the study's, which gives the values of `run`. Realization n is the same however many are
        asked for. A method with nothing random in it gives only one.
        """
        with _warning_of_notices():
            simulated = to_dataarray(list(self._fitted.simulate(realizations, seed)))
        return simulated.assign_attrs(self._fitted.attributes(seed))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file for `load_model`. A file of that name is replaced only once the new one is whole."""
        saving.write_model(self._fitted, Path(path))


def load_study(path: str | PathLike[str]) -> Study:
    """Read and check a study file. Its paths count from its own folder."""
    return study_file.load_study(Path(path))


def load_model(path: str | PathLike[str]) -> FittedModel:
    """Read a model that this or an earlier release has saved."""
    with _warning_of_notices():
        return FittedModel(saving.load(Path(path)))


def _resolved(study: Study) -> Study:
    if not isinstance(study, Study):
        raise TypeError(f"Give a Study, not {type(study).__name__}: load_study reads files, fit_arrays takes arrays.")
    return study_file.resolve_paths(study, Path.cwd(), "The study")


def run(
    study: Study, *, out: str | PathLike[str], workers: int | None = None, scheduler: str | None = None
) -> pd.DataFrame:
    """Write to the folder `out` what `finescale run` writes, and return the rows of scores.csv.

    `workers` starts a local Dask cluster of that many processes; `scheduler` joins the cluster at an address.
    """
    if workers is not None and (scheduler is not None or workers < 1):
        raise InputError("Give either workers, from 1 up, to start a cluster, or scheduler to join one.")
    with _warning_of_notices():
        outcome = run_study(_resolved(study), Path(out), workers=workers, scheduler=scheduler)
        for catchment, notices in outcome.notices.items():
            for notice in notices:
                notify(notice.topic, f"{catchment}: {notice.text}")
    return pd.DataFrame(outcome.scores, columns=list(tables.SCORE_COLUMNS))


def _chosen(key: str, given: str | None, choices: Sequence[str]) -> str:
    if given is None and len(choices) > 1:
        raise InputError(f"The study has several {key}s: {', '.join(choices)}. Name one, as in {key}={choices[0]!r}.")
    if given is not None and given not in choices:
        cure = suggest(str(given), choices) if choices else f"Leave out `{key}`."
        raise InputError(f"The study has no {key} {given!r} for this fit. {cure}")
    return choices[0] if given is None else given


def _fitted(
    study: Study, method: str | None, model: str | None, catchment: str | None, notices: list[Notice]
) -> FittedModel:
    """`notices` is the list being collected, so that the model also keeps those from before its fit."""
    if method is None:
        method = _chosen("method", None, list(dict.fromkeys(study.methods)))
    if method not in study.methods:
        study = study.changed(methods=[method])
    area = Area(study, _chosen("catchment", catchment, area_names(study)))
    models = area.models_for(method)
    if model is not None or None not in models:
        model = _chosen("model", model, [name for name in models if name is not None])
    fitted = saving.SavedModel.of(MethodRun(area, method, model))
    for notice in fitted.notices:
        notify(notice.topic, notice.text)
    return FittedModel(replace(fitted, notices=tuple(notices)))


def fit(
    study: Study, *, method: str | None = None, model: str | None = None, catchment: str | None = None
) -> FittedModel:
    """Fit one method, with one of the study's climate models, to one of its catchments.

    Each may be left out where the study has only one. `method` need not be among the study's own.
    """
    with _warning_of_notices() as notices:
        return _fitted(_resolved(study), method, model, catchment, notices)


def fit_arrays(
    observations: DataArray,
    *,
    method: str,
    train: tuple[int, int],
    target: tuple[int, int],
    model: DataArray | None = None,
    elevation: DataArray | None = None,
    variable: Literal["temperature", "precipitation"] | None = None,
    options: Mapping[str, Any] | None = None,
) -> FittedModel:
    """Fit to arrays instead of files. They need the coordinates and the `units` attribute that a file would need.

    `model` is a climate model's run over both periods. `variable` is by default told from the name and the units.
    `options` are those of a study file's [options] table.
    """
    keys = {"methods": [method], "train": train, "target": target, "options": dict(options or {})}
    with _warning_of_notices() as notices, arrays.study_of(observations, model, elevation, variable, keys) as study:
        if model is not None and study.models_for(method) == [None]:
            notify("methods", f"The method '{method}' uses no climate model, and so takes no change from it.")
        return _fitted(study, method, None, None, notices)


def score(simulated: DataArray, observed: DataArray, *, interval: Literal["years", "cells"] = "years") -> pd.DataFrame:
    """The metrics of scores.csv, indexed by name, with the columns value, lower and upper.

    Realizations are pooled and compared on the simulated cells and on the days that both arrays have. `interval` is
    what the 90% intervals resample.
    """
    with _warning_of_notices():
        scores = arrays.scores_of(simulated, observed, interval)
    rows = [(metric, *map(float, one)) for metric, one in scores.items()]
    return pd.DataFrame(rows, columns=["metric", "value", "lower", "upper"]).set_index("metric")
