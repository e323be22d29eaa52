"""A small synthetic file with minimum and maximum temperature and precipitation, and a study of it."""

import numpy as np
import xarray as xr

from tests.study.made_up import write_grid


def write_variables(path):
    data = xr.load_dataset(write_grid(path))
    rain = np.random.default_rng(2).normal(0, 5, (len(data.time), 1, 1)) + (data.tas - data.tas.mean(["lat", "lon"]))
    data["pr"] = rain.clip(0).assign_attrs(units="mm/day")
    data["tasmin"], data["tasmax"] = ((data.tas + offset).assign_attrs(units="K") for offset in (-4, 4))
    data.drop_vars("tas").to_netcdf(path)
    return path


def write_study(folder, variables='variables = ["tasmin", "tasmax", "pr"]', name="study.toml"):
    write_variables(folder / "grid.nc")
    tables = '[observations]\nfiles = "grid.nc"\n[options]\narma = [1, 0]\n'
    (folder / name).write_text(f"{variables}\ntrain = [2000, 2002]\ntarget = [2003, 2004]\n{tables}")
    return folder / name
