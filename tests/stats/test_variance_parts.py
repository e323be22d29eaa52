import numpy as np
import pytest

from finescale.stats.variance_parts import variance_parts


def test_known_parts_come_back_without_the_noise():
    rng, found = np.random.default_rng(1), []
    for _ in range(3000):
        means = 3 * rng.standard_normal((10, 1)) + 2 * rng.standard_normal((1, 4)) + rng.standard_normal((10, 4))
        found.append(variance_parts(means, np.ones((10, 4))))
    assert np.mean(found, axis=0) == pytest.approx([9, 4], rel=0.04)


def test_one_method_has_no_spread_to_tell():
    of_model, of_method = variance_parts(np.array([[1.0], [3.0]]), np.zeros((2, 1)))
    assert of_model == 2 and np.isnan(of_method)
