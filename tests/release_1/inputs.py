"""Small synthetic input files. The stored numbers come from exactly these values, so never change them."""

import json

import numpy as np
import xarray as xr

SYNTHETIC = {"synthetic": "true"}
TIME = xr.date_range("2001-01-01", "2006-12-31", calendar="noleap", use_cftime=True)
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}


def write_inputs(folder):
    """Write observations on 4 × 4 cells, a climate model and predictors on 2 × 2, two rasters and two outlines."""
    random = np.random.RandomState(1)  # unlike NumPy's newer generators, this one never changes its numbers

    def noise(*shape):
        values = random.standard_normal((len(TIME), *shape))
        for day in range(1, len(TIME)):
            values[day] = 0.6 * values[day - 1] + 0.8 * values[day]
        return values

    def save(file, coordinates, **variables):
        xr.Dataset(variables, coordinates, SYNTHETIC).to_netcdf(folder / file)

    def weather(dimensions, anomaly, warming, wetting):
        day = np.arange(len(TIME))[:, None, None]
        season = np.cos(2 * np.pi * day / 365)
        tas = 5 - 8 * season + (3 + season) * (anomaly - 0.1 * anomaly**2) + warming * day / 365
        pr = (5 + season + wetting * day / 365) * np.maximum(anomaly + 0.1 * wetting * day / 365, 0) ** 1.5
        return {
            "tas": (dimensions, tas.astype("float32"), {"units": "degC"}),
            "pr": (dimensions, pr.astype("float32"), {"units": "mm/day"}),
        }

    # The grid is uneven. On an even one, rounding settles the order in which a generator draws equally distant cells.
    lon, lat = np.meshgrid(9.85 + 0.1 * np.arange(4), 62.925 + 0.05 * np.arange(4))
    lon, lat = lon + random.uniform(-0.008, 0.008, lon.shape), lat + random.uniform(-0.004, 0.004, lat.shape)
    fine = {"lon": (("y", "x"), lon, EAST), "lat": (("y", "x"), lat, NORTH)}
    coarse = {"time": TIME, "lon": ("lon", [9.9, 10.1], EAST), "lat": ("lat", [62.95, 63.05], NORTH)}
    distance = np.hypot(*(np.subtract.outer(axis.ravel(), axis.ravel()) for axis in (50 * lon, 111 * lat)))
    local = (noise(16) @ np.linalg.cholesky(np.exp(-distance / 12)).T).reshape(-1, 4, 4)
    shared, axes = noise(1, 1), ("time", "lat", "lon")

    save("observed.nc", {"time": TIME, **fine}, **weather(("time", "y", "x"), 0.8 * shared + 0.6 * local, 0.05, 0))
    save("model.nc", coarse, **weather(axes, 0.2 + noise(1, 1) + 0.3 * noise(2, 2), 0.3, 0.5))
    save("predictors.nc", coarse, ta850=(axes, 270 + 3 * shared + noise(2, 2), {"units": "K"}))
    save("model_predictors.nc", coarse, ta850=(axes, 271 + 3 * noise(1, 1) + noise(2, 2), {"units": "K"}))
    save("elevation.nc", fine, elevation=(("y", "x"), random.uniform(20, 900, (4, 4)), {"units": "m"}))
    save("forest.nc", fine, forest=(("y", "x"), random.uniform(0, 1, (4, 4))))

    def outline(name, west, east):
        ring = [[west, 62.91], [east, 62.91], [east, 63.09], [west, 63.09], [west, 62.91]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"river": name}, "geometry": geometry}

    features = [outline("West", 9.82, 9.98), outline("East", 10.02, 10.18)]
    (folder / "outlines.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
