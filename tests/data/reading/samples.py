"""Small synthetic files, written by xarray, for the readers to read."""

import numpy as np
import xarray as xr

from finescale.data.cells import Cells
from finescale.data.reading import open_source

ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}


def plain(steps=365, *, start="2001-01-01", step="D", calendar="standard", rain=False):
    """A (time, 3, 4) data set across the Greenwich meridian, in °C or mm/day."""
    random = np.random.default_rng(1)
    values = random.normal(8, 6, (steps, 3, 4))
    name, units = ("pr", "mm/day") if rain else ("tas", "degC")
    values = np.maximum(values - 8, 0) if rain else values
    return xr.Dataset(
        {name: (("time", "lat", "lon"), values.astype(np.float32), {"units": units})},
        {
            "time": xr.date_range(start, periods=steps, freq=step, calendar=calendar, use_cftime=True),
            "lat": [50.0, 50.5, 51.0],
            "lon": [-1.0, -0.5, 0.0, 0.5],
        },
    )


def projected(values, *, spacing=1000.0, west=200_000, south=7_000_000, name="tas", units="degC"):
    """(y, x) or (time, y, x) values in UTM zone 33, with the grid's corner at `west` and `south`."""
    rows, columns = values.shape[-2:]
    dataset = xr.Dataset(
        {name: (("time", "y", "x")[-values.ndim :], values, {"units": units, "grid_mapping": "crs"})},
        {
            "y": ("y", south + spacing * (np.arange(rows) + 0.5), {"units": "m"}),
            "x": ("x", west + spacing * (np.arange(columns) + 0.5), {"units": "m"}),
            "crs": ((), 0, {"proj4": "+proj=utm +zone=33 +datum=WGS84"}),
        },
    )
    return dataset.assign_coords(time=xr.date_range("2001", periods=len(values))) if values.ndim == 3 else dataset


def in_units(dataset, units, scale=1.0, offset=0.0):
    (name,) = dataset.data_vars
    return dataset.assign({name: (dataset[name].astype(float) * scale + offset).assign_attrs(units=units)})


def table(dataset):
    """The values that a plain data set should be read as."""
    (array,) = dataset.data_vars.values()
    return array.to_numpy().reshape(len(array), -1)


def save(folder, dataset, name="data.nc", **options):
    dataset.to_netcdf(folder / name, **options)
    return folder / name


def opened(folder, *datasets, variable=None, **options):
    paths = [save(folder, dataset, f"file{number}.nc") for number, dataset in enumerate(datasets)]
    return open_source(paths, variable=variable, **options)


def everything(source):
    return source.load(Cells.all_of(source.layout), source.days).values[:]
