"""A small file of synthetic temperatures, anywhere on the globe."""

import numpy as np
import xarray as xr


def write_grid(path, *, title="Synthetic", lon=(10.0, 10.5, 11.0), lat=(60.0, 60.5), first="2000", last="2004-12-31"):
    time = xr.date_range(first, last)
    random = np.random.default_rng(1)
    shared = 283 - 8 * np.cos(2 * np.pi * np.arange(len(time)) / 365.25) + 2 * random.standard_normal(len(time))
    values = (shared[:, None, None] + random.standard_normal((len(time), len(lat), len(lon)))).astype(np.float32)
    coordinates = {
        "time": time,
        "lat": ("lat", np.array(lat), {"units": "degrees_north"}),
        "lon": ("lon", np.array(lon), {"units": "degrees_east"}),
    }
    data = {"tas": (("time", "lat", "lon"), values, {"units": "K"})}
    path.parent.mkdir(parents=True, exist_ok=True)
    xr.Dataset(data, coordinates, {"title": title, "synthetic": "true"}).to_netcdf(path)
    return path
