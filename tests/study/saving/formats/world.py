"""A tiny synthetic world in files, on which every method can be fitted."""

import numpy as np
import xarray as xr
from pyproj import CRS

from finescale.common.notices import collecting
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import LONLAT, CurvilinearGrid, Grid
from finescale.data.quantities import quantity_of
from finescale.data.writing import write_elevation, write_series
from finescale.study.config.study import Study
from finescale.study.execution.method_run import method_runs

DAYS = Days.of_years(range(2001, 2007))
_ROTATED = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
_LON, _LAT = np.meshgrid([9.9, 10.0, 10.1, 10.2], [62.97, 63.03])
LAYOUTS = {
    "grid": Grid(CRS.from_epsg(32632), 546e3 + 4e3 * np.arange(4), 6984e3 + 4e3 * np.arange(2)),
    "rotated": Grid(
        CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **_ROTATED}),
        np.array([-3.8, -3.7, -3.6, -3.5]),
        np.array([12.4, 12.5]),
    ),
    "curvilinear": CurvilinearGrid.from_centres(_LON + 0.2 * (_LAT - 63), _LAT),
    "stations": Stations(
        ("Å", "Bø", "Støren", "Os", "Hell"),
        np.array([9.83, 9.97, 10.02, 10.11, 10.19]),
        np.array([62.91, 63.08, 62.96, 63.03, 62.93]),
    ),
    "series": Stations(("series",), np.array([10.0]), np.array([63.0])),
    "model": Grid(LONLAT, np.array([9.5, 10.5]), np.array([62.5, 63.5])),
}
SYNTHETIC = {"synthetic": "true"}


def weather(variable, layout, seed=0):
    """The same large-scale anomaly everywhere, and each cell's own."""
    cells = Cells.all_of(layout)
    shared = np.convolve(np.random.default_rng(0).normal(size=len(DAYS)), [0.7, 0.5, 0.3], "same")[:, None]
    anomaly = shared + 0.5 * np.random.default_rng(seed + 1).normal(size=(len(DAYS), len(cells)))
    if variable == "temperature":
        values = 5 - 8 * np.cos(2 * np.pi * DAYS.day_of_year / 365)[:, None] + 3 * anomaly + seed + 0.3 * cells.index
    else:
        values = (5 + seed) * np.maximum(anomaly, 0) ** 1.5
    return Field(variable, values.astype(np.float32), DAYS, cells)


def write_world(folder):
    for variable in ("temperature", "precipitation"):
        for name, layout in LAYOUTS.items():
            write_series(folder / f"{name}_{variable}.nc", weather(variable, layout), attributes=SYNTHETIC)
        for name in ("grid", "stations"):
            # A model on the observations' own cells, which they are sure to cover.
            write_series(
                folder / f"{name}_run_{variable}.nc", weather(variable, LAYOUTS[name], 1), attributes=SYNTHETIC
            )
    heights = np.array([20.0, 400, 150, 700, 90, 300, 50, 520])
    write_elevation(folder / "elevation.nc", Cells.all_of(LAYOUTS["grid"]), heights, attributes=SYNTHETIC)
    with xr.open_dataset(folder / "model_temperature.nc") as model:
        model.rename(tas="ta850").to_netcdf(folder / "predictors.nc")
    return folder


def study_of(folder, method, variable, /, layout="grid", **keys):
    if isinstance(variable, tuple):  # several quantities, with no climate model
        files = {name: {"files": str(folder / f"{layout}_{quantity_of(name).variable}.nc")} for name in variable}
        several = {"variable": None, "variables": variable, "observations": files, "models": {}}
        return study_of(folder, method, "temperature", layout, **several | keys)
    run = {"run": {"files": str(folder / f"{layout}_run_{variable}.nc")}} if layout in ("grid", "stations") else {}
    return Study.of(
        {
            "variable": variable,
            "train": [2001, 2004],
            "target": None if "folds" in keys else [2005, 2006],
            "methods": [method],
            "seed": 7,
            "realizations": 2,
            "observations": {"files": str(folder / f"{layout}_{variable}.nc")},
            "models": run,
            "predictors": {"files": str(folder / "predictors.nc")},
            **keys,
            "options": {"arma": [1, 1], "patterns": 1, "weather_types": 4, "analogs": 2} | keys.get("options", {}),
        }
    )


def run_of(*arguments, **keys):
    with collecting():
        return method_runs(study_of(*arguments, **keys))[0]
