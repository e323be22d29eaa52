import numpy as np
from numpy.testing import assert_allclose

from tests.methods.prognosis.world import (
    PAST,
    WEATHER,
    predicted,
)


def test_weather_types_give_their_days_or_their_mean(world):
    options = {"weather_types": 4}
    means = predicted(world, "weather-types", options=options, target=[2001, 2006])
    draws = predicted(world, "weather-types-random", options=options, target=[2001, 2006])
    observed = WEATHER["tas"][PAST].astype(np.float32)
    assert len(np.unique(means[:, 0])) == 4
    for level in np.unique(means[:, 0]):
        days = means[:, 0] == level
        assert_allclose(means[days][0], np.nanmean(observed[days], axis=0), atol=1e-4)
        assert np.isin(draws[days], observed[days]).all()
