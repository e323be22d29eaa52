"""Synthetic weather with a known link: wet days are 4 °C milder in midwinter and 4 °C cooler in midsummer."""

import numpy as np
import xarray as xr
from scipy.signal import lfilter

from finescale.common.notices import collecting
from finescale.study.config.study import Study
from finescale.study.execution.joint_run import JointRun

NAMES = ["tasmin", "tas", "tasmax", "pr"]
YEARS = [2001, 2012]
WINTER, SUMMER = (12, 1, 2), (6, 7, 8)


def linked_weather(spacing=0.1, signs=1):
    """On 2 × 3 cells `spacing` degrees apart; far apart they share no weather. Rain takes a third off the range."""
    time = xr.date_range(f"{YEARS[0]}-01-01", f"{YEARS[1]}-12-31", calendar="noleap", use_cftime=True)
    rng, shared = np.random.default_rng(0), 0.95 if spacing < 1 else 0

    def anomaly(memory):
        noise = shared * rng.normal(size=(len(time), 1, 1)) + (1 - shared**2) ** 0.5 * rng.normal(
            size=(len(time), 2, 3)
        )
        return lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise, axis=0)

    winter = np.cos(2 * np.pi * (np.arange(len(time)) - 15) / 365)[:, None, None]
    lift = anomaly(0.5)
    wet = lift > 0
    mean = 5 - 8 * winter + 2.5 * anomaly(0.8) + 4 * signs * winter * (wet - 0.5)
    span = 6 * np.exp(0.3 * anomaly(0.4)) * (1 - wet / 3)
    values = {"tasmin": mean - span / 2, "tas": mean, "tasmax": mean + span / 2, "pr": wet * (0.2 + 5 * lift**2)}
    variables = {
        name: (("time", "lat", "lon"), own.astype("f4"), {"units": "mm" if name == "pr" else "degC"})
        for name, own in values.items()
    }
    places = {
        "lat": ("lat", 50 + spacing * np.arange(2), {"units": "degrees_north"}),
        "lon": ("lon", 10 + spacing * np.arange(3), {"units": "degrees_east"}),
    }
    return xr.Dataset(variables, {"time": time, **places}, {"synthetic": "true"})


def study_of(path, variables=NAMES, **keys):
    options = {"arma": [1, 1], "patterns": 1} | keys.pop("options", {})
    given = {"variables": variables, "train": YEARS, "target": YEARS, "observations": {"files": str(path)}}
    return Study.of(given | {"options": options} | keys)


def fitted(study):
    with collecting():
        return JointRun(study, "all", study.methods[0], study.models_for(study.methods[0])[0]).fit()[0]


def simulated(fit, count=3):
    """Some realizations end to end, as (day, cell) values by name."""
    realizations = [fit.simulate((seed,)) for seed in range(count)]
    return {name: np.concatenate([own[name].values for own in realizations]) for name in realizations[0]}


def values_of(data):
    return {name: data[name].values.reshape(len(data.time), -1) for name in data}


def wet_less_dry(values, rain, months):
    """(cell,), for whole years."""
    month = np.resize(np.repeat(np.arange(1, 13), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]), len(rain))
    chosen = np.isin(month, months)[:, None] & ~np.isnan(values + rain)
    return np.mean(values, axis=0, where=chosen & (rain > 0)) - np.mean(values, axis=0, where=chosen & (rain == 0))
