import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.methods.prognosis.world import (
    FUTURE,
    PAST,
    WEATHER,
    WINDS,
    YEAR,
    predicted,
)


@pytest.mark.parametrize(("method", "count"), [("analog", 1), ("analog-mean", 5), ("analog-random", 5)])
def test_analogs_match_a_plain_search_and_skip_gaps(world, method, count):
    values = predicted(world, method, options={"spatial_predictors": "fields", "analogs": 5})
    table = np.hstack([wind.reshape(len(YEAR), -1) for wind in WINDS.values()])
    distances = cdist(table[FUTURE], table[PAST], "seuclidean", V=table[PAST].var(axis=0))
    for found, series in zip(values.T, WEATHER["tas"][PAST].T, strict=True):
        closest = series[np.argsort(distances + np.where(np.isnan(series), np.inf, 0), axis=1)[:, :count]]
        allowed = closest if method == "analog-random" else closest.mean(axis=1, keepdims=True)
        assert np.abs(allowed - found[:, None]).min(axis=1).max() < 1e-4
