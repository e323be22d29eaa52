import numpy as np
import pytest
from scipy.spatial.distance import cdist

from finescale.stats.covariance import Covariance, CovarianceShape
from finescale.stats.dense_fields import DenseFields


@pytest.mark.parametrize(("day", "reach"), [(10, 2), (300, 20)])
def test_the_fields_have_that_days_covariance(day, reach):
    positions, ranges = np.random.default_rng(0).uniform(0, 10, (6, 2)), np.where(np.arange(365) < 180, 2.0, 20.0)
    covariance = Covariance(CovarianceShape("exponential"), np.full(365, 0.3), np.full(365, 2.0), ranges)
    fields = DenseFields(positions, covariance).draw(np.full(40_000, day), np.random.default_rng(1))
    expected = 2 * np.exp(-cdist(positions, positions) / reach) + 0.3 * np.eye(6)
    np.testing.assert_allclose(np.cov(fields.T), expected, atol=0.06)
