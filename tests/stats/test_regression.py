import numpy as np

from finescale.stats.regression import independent_covariates


def test_redundant_covariates_are_found():
    lat = np.array([60.0, 60.5, 61.0, 61.5])
    covariates = {"lat": lat, "flat": np.full(4, 0.3), "copy": 2 * lat + 1, "height": np.array([0.0, 1, 0, 3])}
    assert independent_covariates(covariates) == ["lat", "height"]
