"""Small synthetic worlds whose truth is known, and studies of the real lez and germany data."""

from dataclasses import dataclass, replace
from functools import cache
from uuid import uuid4

import numpy as np
from pyproj import CRS
from scipy.signal import lfilter

from finescale.common.notices import collecting
from finescale.common.stages import ConstantStage
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import WET, Field
from finescale.data.grid import Grid
from finescale.data.regrid import largest_overlap, overlap
from finescale.methods.base import Case, ModelScale, TwoPeriods
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options, preset_values
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs

TRAINING, TARGET = Days.of_years(range(1981, 1991)), Days.of_years(range(2071, 2081))
_UTM = CRS.from_epsg(32633)
FINE = Cells.all_of(Grid(_UTM, 300_000 + 5000.0 * np.arange(6), 7_000_000 + 5000.0 * np.arange(6)))[1:]
"""The first cell is sea."""
COARSE = Cells.all_of(Grid(_UTM, 305_000 + 15_000.0 * np.arange(2), 7_005_000 + 15_000.0 * np.arange(2)))
SERIES = Cells.all_of(Stations(("series",), np.array([np.nan]), np.array([np.nan])))


def weather(variable, cells=FINE, days=TRAINING, seed=0):
    """A shared and a local AR(1) anomaly on an annual cycle; rain is its positive part, raised to a power."""
    random = np.random.default_rng(seed)
    shared, local = (
        lfilter([0.8], [1, -0.6], random.normal(size=(len(days), width)), axis=0) for width in (1, len(cells))
    )
    anomaly, cycle = 0.8 * shared + 0.6 * local, np.cos(2 * np.pi * days.day_of_year / 365)[:, None]
    if variable == "temperature":
        values = 6 - 8 * cycle + 3 * anomaly + np.linspace(0, 2, len(cells))
    else:
        values = 6 * np.maximum(anomaly + 0.2 * cycle, 0) ** 1.5
        values *= values >= 0.1
    return Field(variable, values.astype(np.float32), days, cells)


def changed(field, function, days=None):
    return replace(field, values=function(field.values[:]).astype(np.float32), days=days or field.days)


def upscaled(field):
    if field.cells is SERIES:
        return field
    values = overlap(field.cells, COARSE.layout).average(field.values[:])
    return Field(field.variable, values.astype(np.float32), field.days, COARSE)


@cache
def truth(variable, cells=FINE):
    """The observations, and the perfect model that is their average."""
    observed = weather(variable, cells)
    return observed, upscaled(observed)


def given(value):
    return ConstantStage(value, uuid4().hex)


@dataclass(frozen=True, eq=False)
class World:
    observed: Field
    past: Field
    future: Field

    def case(self, **options):
        variable, cells = self.observed.variable, self.observed.cells
        run, same = TwoPeriods(given(self.past), given(self.future)), self.past.cells is cells
        coarse = self.observed if same else upscaled(self.observed)
        parent_model_cell = np.arange(len(cells)) if same else largest_overlap(cells, COARSE)
        # The generators' costly parts are tested elsewhere.
        quick = {"arma": (1, 0), "anisotropy": False, "patterns": 0, "variogram": "exponential", "covariates": ()}
        return Case(
            variable,
            Options(**preset_values("refined", variable) | quick | options),
            given(self.observed),
            given({}),
            given(self.future.days),
            run,
            ModelScale(run, given(coarse), given({}), given(parent_model_cell)),
            {"field": run},
        )

    def fit(self, name, **options):
        with collecting():
            return evaluate(CATALOGUE[name].fit(self.case(**options)))

    def run(self, name, **options):
        return self.fit(name, **options).simulate((1,))


def world(variable, bias=lambda values: values, change=lambda values: values, cells=FINE):
    """The model is the perfect one with a bias; its future is the same weather with a change, and then that bias."""
    observed, perfect = truth(variable, cells)
    return World(observed, changed(perfect, bias), changed(perfect, lambda values: bias(change(values)), TARGET))


def wet_share(field):
    return (field.values[:] >= WET).mean()


def lez(shared, variable, methods, **keys):
    folder, rain = shared / "data" / "lez", variable == "precipitation"
    column = {"name": "prtot" if rain else "tas", "units": "kg m-2 s-1" if rain else "K"}
    models = {name.lower(): sorted(map(str, folder.glob(f"{name}*"))) for name in ("IPSL", "MOHC")}
    return Study.of(
        {
            "variable": variable,
            "train": [1971, 2000],
            "target": [2071, 2100],
            "methods": methods,
            "observations": {"files": str(folder / "SAFRAN_Lez.csv"), **column},
            "models": {name: {"files": models[name], **column} for name in keys.pop("models", ["ipsl"])},
            **keys,
        }
    )


def simulated(study):
    with collecting():
        return evaluate(method_runs(study)[0].simulated)


def unrelated(variable, bias, target=TARGET):
    """One series whose model has weather of its own."""
    past, future = weather(variable, SERIES, seed=1), weather(variable, SERIES, target, seed=2)
    return World(weather(variable, SERIES), changed(past, bias), changed(future, lambda values: bias(1.2 * values)))


def march(*fields):
    return [field.values[field.days.month == 3, 0].astype(float) for field in fields]


def correlation(field):
    """Between two cells of one model cell, in January."""
    return np.corrcoef(field.values[field.days.month == 1][:, :2].T)[0, 1]


WINTERS, LATER = Days.of_years(range(1981, 1985), (12, 1, 2)), Days.of_years(range(2071, 2074), (12, 1, 2))
