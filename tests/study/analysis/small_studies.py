"""A small synthetic study of each variable, with a perfect model."""

import numpy as np

from finescale.study.config.study import Study
from tests.studies import square, stored, stored_elevation

CELLS = square(6)
YEARS = 8


def small_study(folder, variable, **keys):
    """Trained on 1961–1965 for 1966–1968, which are 2 °C warmer or have 30% more on wet days."""
    rng, shape = np.random.default_rng(1), (365 * YEARS, len(CELLS))
    metres, day = rng.uniform(0, 1500, len(CELLS)), np.arange(shape[0])[:, None]
    weather, later = 0.8 * rng.standard_normal((shape[0], 1)) + 0.6 * rng.standard_normal(shape), day >= 365 * 5
    if variable == "temperature":
        values = 8 - 0.006 * metres - 9 * np.cos(2 * np.pi * day / 365) + 2 * weather + 2 * later
    else:
        values = np.where(weather > 0, 0.5 + 6 * weather, 0) * (1 + 0.3 * later)
    observations = stored(folder / "observed.nc", variable, values, CELLS)
    observations["elevation"] = stored_elevation(folder / "elevation.nc", CELLS, metres)
    study = {"variable": variable, "train": [1961, 1965], "target": [1966, 1968], "observations": observations}
    return Study.of(study | {"models": {"perfect": {"upscale": 3}}} | keys)
