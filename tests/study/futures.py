"""A small synthetic study whose climate models change by known amounts from 1961–1980 to 2071–2100."""

import numpy as np

from finescale.study.config.study import Study
from tests.studies import square, stored

FINE, COARSE = square(6), square(2, 3000.0)
WARMING, WETTING = {"mild": 2, "hot": 6}, {"mild": -10, "hot": 30}


def _weather(variable, cells, first, last, change=0):
    """The same days in every year but for a little noise, so that a change can be read from few years."""
    years, rng = np.arange(first, last + 1), np.random.default_rng(first + last)
    shape, day = (365 * len(years), len(cells)), np.arange(365 * len(years))[:, None]
    common = np.tile(np.random.default_rng(0).standard_normal((365, 1)), (len(years), 1))
    weather, path = 0.9 * common + 0.4 * rng.standard_normal(shape), (first + day / 365 - 1971) / 115
    if variable == "temperature":
        return 4 - 9 * np.cos(2 * np.pi * day / 365) + 2 * weather + change * path
    return np.where(weather > 0, 1 + 6 * weather, 0) * (1 + change / 100 * path)


def future_study(folder, variable, **keys):
    changes = WARMING if variable == "temperature" else WETTING
    study = {
        "variable": variable,
        "train": [1961, 1980],
        "target": [2071, 2100],
        "observations": stored(folder / "observed.nc", variable, _weather(variable, FINE, 1961, 1980), FINE),
        "models": {
            name: stored(folder / f"{name}.nc", variable, _weather(variable, COARSE, 1961, 2100, change), COARSE)
            for name, change in changes.items()
        },
        "options": {"arma": [1, 0], "anisotropy": False},
    }
    return Study.of(study | keys)
