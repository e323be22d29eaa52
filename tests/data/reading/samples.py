"""Small synthetic files, written by xarray, for the readers to read."""

import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
import xarray as xr
from pyproj import Transformer

from finescale.common.errors import InputError
from finescale.data.cells import Cells
from finescale.data.reading import (
    open_source,
)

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


def packed(dataset):
    dataset.tas.encoding = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 8.0, "_FillValue": -32768}
    return dataset


DISGUISES = {
    "descending": lambda dataset: dataset.isel(lat=slice(None, None, -1), lon=slice(None, None, -1)),
    "0 to 360": lambda dataset: dataset.assign_coords(lon=dataset.lon % 360).sortby("lon"),
    "time last": lambda dataset: dataset.transpose("lon", "lat", "time"),
    "packed": packed,
    "height": lambda dataset: dataset.assign_coords(height=2.0),
    "one member": lambda dataset: dataset.expand_dims(member=[7], axis=1),
    "other names": lambda dataset: dataset.rename(lon="longitude", lat="latitude", time="valid_time", tas="t2m"),
}


def refused(path, cause):
    with pytest.raises(InputError, match=cause) as caught:
        everything(open_source([path], variable="temperature"))
    assert path.name in str(caught.value)


RING = shapely.box(10, 63, 10.2, 63.1) - shapely.box(10.05, 63.02, 10.1, 63.05)

OUTLINE = RING | shapely.box(10.3, 63, 10.4, 63.1)

IN_UTM = shapely.transform(
    shapely.segmentize(OUTLINE, 0.005), Transformer.from_crs(4326, 25833, always_xy=True).transform, interleaved=False
)


def geojson(folder, shapes, properties=None, **members):
    features = [
        {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": own}
        for shape, own in zip(shapes, properties or [{"name": "a"}] * len(shapes), strict=True)
    ]
    (folder / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return folder / "a.geojson"


def through_gdal(folder, suffix, without=()):
    names = [np.array(["Høggås"], object)]
    shapes = shapely.to_wkb([IN_UTM])
    how = {"crs": "EPSG:25833", "geometry_type": "MultiPolygon", "driver": "KML" if suffix == ".kml" else None}
    pyogrio.raw.write(folder / f"a{suffix}", shapes, names, ["navn"], **how)
    if suffix != ".shp":
        return folder / f"a{suffix}"
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        for file in folder.glob("a.*"):
            if file.suffix not in without:
                archive.write(file, f"../my data/{file.name.upper()}")
    return folder / "packed.zip"
