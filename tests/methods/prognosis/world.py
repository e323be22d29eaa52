"""A small synthetic world in files: two fields, a biased climate model, and four stations that follow the fields."""

import numpy as np
import xarray as xr

from finescale.common.notices import collecting
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs

LON, LAT = np.arange(0.0, 12, 2), np.arange(40.0, 50, 2)
ROWS, COLUMNS = np.array([0, 1, 3, 4]), np.array([0, 2, 3, 5])
DATES = xr.date_range("2001-01-01", "2008-12-31", calendar="noleap", use_cftime=True)
YEAR, MONTH = np.asarray(DATES.year), np.asarray(DATES.month)


def fields(seed):
    """Each is a level and a slope in each direction, so that bilinear regridding is exact."""
    weights = np.random.default_rng(seed).standard_normal((2, 3, len(DATES), 1, 1))

    def on(lon, lat):
        shapes = 1, (lon - 5) / 5, (lat[:, None] - 44) / 4
        return {
            name: sum(weight * shape for weight, shape in zip(own, shapes, strict=True))
            for name, own in zip(("ua850", "va850"), weights, strict=True)
        }

    return on


def local_wind(winds):
    return winds["ua850"][:, ROWS, COLUMNS]


def weather(winds):
    """Temperature is 10 + 3 × the local wind + noise of sd 1, half of whose variance all stations share."""
    random, wind = np.random.default_rng(9), local_wind(winds)
    noise = (random.standard_normal(wind.shape) + random.standard_normal((len(wind), 1))) / np.sqrt(2)
    rain = (random.logistic(size=wind.shape) < wind - 0.5) * (
        1 + np.exp(1 + 0.3 * wind) * random.exponential(size=wind.shape)
    )
    found = {"tas": 10 + 3 * wind + noise, "pr": rain}
    for values in found.values():
        values[random.random(len(wind)) < 0.1, 1] = np.nan
    return found


def _places(lon, lat, dimensions):
    return {
        "time": DATES,
        "lat": (dimensions[0], lat, {"units": "degrees_north"}),
        "lon": (dimensions[1], lon, {"units": "degrees_east"}),
    }


def write_fields(path, winds, lon=LON, lat=LAT, days=slice(None)):
    arrays = {name: (("time", "lat", "lon"), values, {"units": "m s-1"}) for name, values in winds.items()}
    xr.Dataset(arrays, _places(lon, lat, ("lat", "lon"))).isel(time=days).to_netcdf(path)
    return str(path)


def write_stations(path, series):
    units = {"tas": "degC", "pr": "mm/day"}
    arrays = {name: (("time", "station"), values, {"units": units[name]}) for name, values in series.items()}
    xr.Dataset(arrays, _places(LON[COLUMNS], LAT[ROWS], ("station", "station"))).to_netcdf(path)
    return str(path)


WINDS = fields(0)(LON, LAT)
WEATHER = weather(WINDS)


def write_world(folder):
    """The model's grid is shifted, its winds have a bias in each month, and from 2007 they are 1 m/s stronger."""
    lon, lat = np.arange(-1.0, 13, 1.5), np.arange(39.0, 51, 1.5)
    offset = (0.5 * MONTH + (YEAR >= 2007))[:, None, None]
    model = {name: values + offset for name, values in fields(0)(lon, lat).items()}
    return {
        "stations": write_stations(folder / "stations.nc", WEATHER),
        "reanalysis": write_fields(folder / "reanalysis.nc", WINDS),
        "model": write_fields(folder / "model.nc", model, lon, lat),
    }


def study_of(world, method, variable="temperature", *, model=False, **keys):
    """Trained on 2001–2006 for 2007–2008, unless `folds` are given."""
    return Study.of(
        {
            "variable": variable,
            "train": [2001, 2006],
            "target": None if "folds" in keys else [2007, 2008],
            "methods": [method],
            "observations": {"files": world["stations"], "name": "tas" if variable == "temperature" else "pr"},
            "predictors": {"files": world["reanalysis"]},
            "models": {"gcm": {"predictors": world["model"]}} if model else {},
            **keys,
        }
    )


def result(stage):
    with collecting():
        return evaluate(stage)


def run_of(*arguments, **keys):
    return method_runs(study_of(*arguments, **keys))[-1]


PAST, FUTURE = YEAR < 2007, YEAR >= 2007


def predicted(*arguments, fold=0, seed=1, **keys):
    return result(run_of(*arguments, **keys).fits[fold]).simulate((seed,)).values
