"""A small synthetic study with a gauge."""

import numpy as np
import pandas as pd

from tests.study.several import study_of, weather, write_weather

AREA = 86.4
"""In km², so that 1 m³/s is 1 mm/day."""


def write_river(folder):
    """The weather of `several`, heights, and a gauge on a linear reservoir that is fed by the catchment's rain."""
    write_weather(folder)
    observed = weather()
    heights = observed.tg.isel(time=0, drop=True).copy(data=100.0 * np.arange(12).reshape(3, 4))
    heights.assign_attrs(units="m").rename("orog").to_netcdf(folder / "heights.nc")
    flow = 0.7 * pd.Series(observed.rr.mean(["lat", "lon"]).values).ewm(alpha=0.1).mean()
    table = pd.DataFrame({"date": observed.time.dt.strftime("%Y-%m-%d").values, "discharge (m3/s)": flow.round(3)})
    table.to_csv(folder / "gauge.csv", index=False)
    return folder


def river_study(folder, methods, variables=("tasmin", "tasmax", "pr"), **keys):
    given = {
        "observations": {"files": str(folder / "observed.nc"), "elevation": str(folder / "heights.nc")},
        "runoff": {"discharge": str(folder / "gauge.csv"), "area": AREA},
    }
    return study_of(folder, methods, list(variables), **given | keys)
