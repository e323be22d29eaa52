"""Small synthetic files that hold several variables, and studies of them."""

import numpy as np
import xarray as xr

from finescale.study.config.study import Study

NAMES = ["tasmin", "tas", "tasmax", "pr"]


def weather(seed=0, years=(2001, 2006)):
    """Four variables on 3 × 4 cells, under names other than CMIP's. The daily range is small, so orders can cross."""
    time = xr.date_range(f"{years[0]}-01-01", f"{years[1]}-12-31", calendar="noleap", use_cftime=True)
    rng = np.random.default_rng(seed)

    def anomaly():
        shared = np.convolve(rng.normal(size=len(time)), [0.7, 0.5, 0.3], "same")[:, None, None]
        return shared + 0.4 * rng.normal(size=(len(time), 3, 4))

    mean = 5 + seed - 8 * np.cos(2 * np.pi * np.arange(len(time)) / 365)[:, None, None] + 3 * anomaly()
    half_range = 2 * np.exp(0.3 * anomaly())
    values = {"tn": mean - half_range, "tg": mean, "tx": mean + half_range, "rr": 5 * np.maximum(anomaly(), 0) ** 1.5}
    variables = {
        name: (("time", "lat", "lon"), own.astype("f4"), {"units": "mm" if name == "rr" else "degC"})
        for name, own in values.items()
    }
    places = {
        "lat": ("lat", [62.9, 63.0, 63.1], {"units": "degrees_north"}),
        "lon": ("lon", [9.9, 10.0, 10.1, 10.2], {"units": "degrees_east"}),
    }
    return xr.Dataset(variables, {"time": time, **places}, {"synthetic": "true"})


def write_weather(folder):
    weather().to_netcdf(folder / "observed.nc")
    weather(1).to_netcdf(folder / "model.nc")
    weather(2)[["tg"]].rename(tg="ta850").to_netcdf(folder / "predictors.nc")
    return folder


def study_of(folder, methods, variables=NAMES, **keys):
    options = {"arma": [1, 0], "patterns": 1, "weather_types": 4, "analogs": 2} | keys.pop("options", {})
    return Study.of(
        {
            "variables": variables,
            "train": [2001, 2004],
            "target": None if "folds" in keys else [2005, 2006],
            "methods": methods,
            "observations": {"files": str(folder / "observed.nc")},
            "models": {"run": {"files": str(folder / "model.nc")}},
            "options": options,
        }
        | keys
    )
