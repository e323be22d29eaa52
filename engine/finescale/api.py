"""The public Python interface, exported by `finescale`. A released name, argument or column here can never change."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from xarray import DataArray, Dataset

from finescale.common.errors import InputError, suggest
from finescale.common.notices import Notice, collecting, needing_attention, notify
from finescale.data.writing import to_dataset
from finescale.study import saving
from finescale.study.analysis import arrays
from finescale.study.config import study_file
from finescale.study.config.study import Study
from finescale.study.execution import tables
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.running import run_study
from finescale.study.inputs.area import Area, area_names


class NoticeWarning(UserWarning):
    """Something that Finescale assumed, dropped or bounded."""


@contextmanager
def _warning_of_notices() -> Iterator[list[Notice]]:
    with collecting() as notices:
        yield notices
    for text in dict.fromkeys(notice.text for notice in needing_attention(notices)):
        warnings.warn(text, NoticeWarning, stacklevel=4)  # past contextlib and the public function


class FittedModel:
    """One method fitted to one area, which needs neither observations nor files any more.

    It comes from `fit`, `fit_arrays` or `load_model`; the constructor is internal. The examples here use a `study` of
    the synthetic demo, as in `fit`.
    """

    def __init__(self, fitted: saving.SavedModel, /) -> None:
        self._fitted = fitted

    def __repr__(self) -> str:
        return f"<FittedModel: {self._fitted.about['title']}>"

    @property
    def variable(self) -> str | None:
        """Either "temperature" or "precipitation"; None for a study with `variables`."""
        return self._fitted.about.get("variable")

    @property
    def variables(self) -> tuple[str, ...]:
        """The names under which it simulates, such as ("tasmin", "tasmax", "pr")."""
        return tuple(self._fitted.daily_statistics)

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
            [*tables.parameter_row(self.catchment, self.model, parameter), name]
            for name, parameters in self._fitted.parameters.items()
            for parameter in parameters
        ]
        table = pd.DataFrame(rows, columns=[*tables.PARAMETER_COLUMNS, "variable"])
        return table if self._fitted.several else table.drop(columns="variable")

    @property
    def notices(self) -> tuple[str, ...]:
        """What was assumed, dropped or bounded in the fit."""
        return tuple(dict.fromkeys(notice.text for notice in self._fitted.notices))

    def simulate(self, *, realizations: int | None = None, seed: int | None = None) -> DataArray | Dataset:
        """Simulate the target years. The defaults are the study's, which gives the values of `run`.

        Parameters
        ----------
        realizations
            How many. Realization n is the same however many are asked for. A method with nothing random gives one.
        seed
            The same seed gives the same weather.

        Returns
        -------
        DataArray or Dataset
            `tas` in °C or `pr` in mm/day, or for a study with `variables` a Dataset that has each under its name. The
            dimensions are time, realization and then space.

        Examples
        --------
        >>> finescale.fit(study).simulate(realizations=2, seed=5).dims
        ('time', 'realization', 'y', 'x')
        """
        header = self._fitted.header(seed)
        with _warning_of_notices():
            simulated = to_dataset(list(self._fitted.simulate(realizations, seed)), header)
        return simulated if self._fitted.several else simulated[self.variables[0]].assign_attrs(header.attributes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file for `load_model`.

        Parameters
        ----------
        path
            A file of that name is replaced only once the new one is whole.
        """
        saving.write_model(self._fitted, Path(path))


def load_study(path: str | PathLike[str]) -> Study:
    """Read and check a study file of this or an earlier release.

    Parameters
    ----------
    path
        The TOML file. The paths in it count from its own folder.

    Examples
    --------
    >>> _ = Path("study.toml").write_text('''
    ... variable = "precipitation"
    ... train = [1981, 1990]
    ... folds = 5
    ... [observations]
    ... demo = true
    ... ''')
    >>> finescale.load_study("study.toml").methods
    ('wg-stationary',)
    """
    return study_file.load_study(Path(path))


def load_model(path: str | PathLike[str]) -> FittedModel:
    """Read a model that this or an earlier release has saved.

    Parameters
    ----------
    path
        A file from `FittedModel.save` or `finescale run --save-models`.

    Examples
    --------
    >>> finescale.fit(study).save("kjeldstad.nc")
    >>> finescale.load_model("kjeldstad.nc")
    <FittedModel: Xstar for Kjeldstad, from synthetic data>
    """
    with _warning_of_notices():
        return FittedModel(saving.load(Path(path)))


def _resolved(study: Study) -> Study:
    if not isinstance(study, Study):
        raise TypeError(f"Give a Study, not {type(study).__name__}: load_study reads files, fit_arrays takes arrays.")
    return study_file.resolve_paths(study, Path.cwd(), "The study")


def run(
    study: Study, *, out: str | PathLike[str], workers: int | None = None, scheduler: str | None = None
) -> pd.DataFrame:
    """Fit, simulate and score a whole study, as `finescale run` does, and return the rows of scores.csv.

    Parameters
    ----------
    study
        From `load_study` or `Study.of`.
    out
        The folder for the results. An interrupted run into it goes on where it stopped; an earlier run is moved aside.
    workers
        Run on a local Dask cluster of this many processes.
    scheduler
        Run on the Dask cluster at this address.

    Examples
    --------
    >>> list(finescale.run(study, out="results").columns)
    ['catchment', 'method', 'model', 'metric', 'value', 'lower', 'upper']
    >>> Path("results/Kjeldstad/xstar.nc").exists()
    True
    """
    if workers is not None and (scheduler is not None or workers < 1):
        raise InputError("Give either workers, from 1 up, to start a cluster, or scheduler to join one.")
    with _warning_of_notices():
        outcome = run_study(_resolved(study), Path(out), workers=workers, scheduler=scheduler)
        for sentence in outcome.about_the_folder:
            notify("out", sentence)
        for catchment, notices in outcome.notices.items():
            for notice in notices:
                notify(notice.topic, f"{catchment}: {notice.text}")
    return pd.DataFrame(outcome.scores, columns=tables.score_columns(study))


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
    fitted = saving.SavedModel.of(JointRun(study, area.name, method, model))
    for notice in fitted.notices:
        notify(notice.topic, notice.text)
    return FittedModel(replace(fitted, notices=tuple(notices)))


def fit(
    study: Study, *, method: str | None = None, model: str | None = None, catchment: str | None = None
) -> FittedModel:
    """Fit one method, with one climate model, to one catchment. Each may be left out where the study has only one.

    Parameters
    ----------
    study
        With `variables`, the method is fitted to each of them that it suits.
    method
        Its name, which need not be among the study's own.
    model
        The name of one of the study's climate models.
    catchment
        The name of one of the study's catchments.

    Examples
    --------
    >>> study = finescale.Study.of(
    ...     {
    ...         "variable": "temperature",
    ...         "train": [1983, 1986],
    ...         "target": [1987, 1988],
    ...         "observations": {"demo": True},
    ...         "catchments": {"select": ["Kjeldstad"]},
    ...         "options": {"arma": [1, 0]},
    ...     }
    ... )
    >>> finescale.fit(study, method="xstar").variables
    ('tas',)
    """
    with _warning_of_notices() as notices:
        return _fitted(_resolved(study), method, model, catchment, notices)


def fit_arrays(
    observations: DataArray | Dataset,
    *,
    method: str,
    train: tuple[int, int],
    target: tuple[int, int],
    model: DataArray | Dataset | None = None,
    elevation: DataArray | None = None,
    variable: Literal["temperature", "precipitation"] | None = None,
    options: Mapping[str, Any] | None = None,
) -> FittedModel:
    """Fit to xarray objects instead of files. They need the coordinates and `units` that a file would need.

    Parameters
    ----------
    observations
        One variable, or a Dataset of several. Each of tas, tasmin, tasmax and pr in it is found by its usual names.
    method
        Its name, as in a study file.
    train, target
        The first and last year to fit, and to simulate.
    model
        A climate model's run over both periods, of the same kind as `observations`.
    elevation
        The height of each cell, as a covariate.
    variable
        What a DataArray holds, where its name and units don't tell.
    options
        Those of a study file's [options] table.

    Examples
    --------
    >>> time = xr.date_range("2001-01-01", "2006-12-31")
    >>> noise = np.random.default_rng(1).normal(size=(2, len(time)))
    >>> about = {"units": "degC", "synthetic": "true"}
    >>> both = {"tmin": ("time", noise[0], about), "tmax": ("time", noise[1] + 9, about)}
    >>> observed = xr.Dataset(both, {"time": time})
    >>> fitted = finescale.fit_arrays(observed, method="xstar", train=(2001, 2004), target=(2005, 2006))
    >>> list(fitted.simulate().data_vars)
    ['tasmin', 'tasmax']
    """
    keys = {"methods": [method], "train": train, "target": target, "options": dict(options or {})}
    with _warning_of_notices() as notices, arrays.study_of(observations, model, elevation, variable, keys) as study:
        if model is not None and study.models_for(method) == [None]:
            notify("methods", f"The method '{method}' uses no climate model, and so takes no change from it.")
        return _fitted(study, method, None, None, notices)


def score(
    simulated: DataArray | Dataset, observed: DataArray | Dataset, *, interval: Literal["years", "cells"] = "years"
) -> pd.DataFrame:
    """The metrics of scores.csv, indexed by name, with the columns value, lower and upper.

    Parameters
    ----------
    simulated
        Realizations are pooled. For a Dataset each variable is scored, and the table gains the column `variable`.
    observed
        They are compared on the simulated cells and on the days that both have.
    interval
        What the 90% intervals resample.

    Examples
    --------
    >>> time = xr.date_range("2001-01-01", "2004-12-31")
    >>> values = np.random.default_rng(1).normal(size=len(time))
    >>> observed = xr.DataArray(values, {"time": time}, name="tas", attrs={"units": "degC", "synthetic": "true"})
    >>> round(float(finescale.score(observed.copy(data=values + 2), observed).loc["bias", "value"]), 3)
    2.0
    """
    with _warning_of_notices():
        pairs = arrays.paired(simulated, observed)
        scores = {name: arrays.scores_of(*pair, interval) for name, pair in pairs.items()}
    rows = [(metric, *map(float, one), name) for name, own in scores.items() for metric, one in own.items()]
    table = pd.DataFrame(rows, columns=["metric", "value", "lower", "upper", "variable"]).set_index("metric")
    return table if isinstance(simulated, Dataset) else table.drop(columns="variable")
