import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from finescale.study.config.study import Study
from tests.methods.temperature.world import CELLS, DAYS
from tests.studies import (
    PUBLISHED,
    stored,
    stored_elevation,
)

WAVE = np.cos(2 * np.pi * DAYS.day_of_year / 365)[:, None]


@pytest.fixture(scope="session")
def known(tmp_path_factory):
    """Made with dense algebra: a lapse of 6 °C/km, an AR(1) of 0.7, and an exponential field with a range of 3 km."""
    folder, rng = tmp_path_factory.mktemp("known"), np.random.default_rng(1)
    metres = rng.uniform(0, 1500, len(CELLS))
    areal = lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], rng.standard_normal(len(DAYS)))
    root = np.linalg.cholesky(0.2 * np.exp(-cdist(CELLS.positions, CELLS.positions) / 3))
    local = rng.standard_normal((len(DAYS), len(CELLS))) @ root.T
    z = np.sqrt(0.84) * areal[:, None] + local - local.mean(axis=1, keepdims=True)
    values = 8 - 6 * metres / 1000 - 9 * WAVE + 0.3 * (DAYS.year[:, None] - 1961) / 10 + np.exp(1 + 0.3 * WAVE) * z
    observations = stored(folder / "observed.nc", "temperature", values, CELLS)
    observations["elevation"] = stored_elevation(folder / "elevation.nc", CELLS, metres)
    options = PUBLISHED | {"covariates": ["elevation"], "arma": [1, 0], "centre_field": True}
    given = {"variable": "temperature", "train": [1961, 1990], "target": [2071, 2100], "options": options}
    return Study.of(given | {"observations": observations}), values
