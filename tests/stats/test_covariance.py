import numpy as np
import pytest

from finescale.stats.covariance import CovarianceShape

LAG = np.array([0, 0.5, 1, 3])


@pytest.mark.parametrize(("smoothness", "correlation"), [(0.5, np.exp(-LAG)), (1.5, (1 + LAG) * np.exp(-LAG))])
def test_matern_has_its_closed_forms(smoothness, correlation):
    np.testing.assert_allclose(CovarianceShape("matern", smoothness).unit(LAG), 1 - correlation)


def test_anisotropy_shortens_distances_along_its_direction_and_keeps_areas():
    along, across = CovarianceShape("exponential", ratio=4, angle=np.pi / 2).isotropic(np.array([[0, 1], [1, 0]]))
    assert (np.hypot(*along), np.hypot(*across)) == pytest.approx((0.5, 2))
