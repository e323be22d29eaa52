import numpy as np
import pytest
from scipy import stats

from finescale.stats import samples


def test_gaps_are_left_out():
    values = np.array([[1, np.nan, 3], [np.nan] * 3])
    np.testing.assert_array_equal(samples.mean(values), [[2], [np.nan]])
    np.testing.assert_array_equal(samples.sd(values), [[1], [np.nan]])


def test_gamma_shape_matches_scipy():
    amounts = np.random.default_rng(0).gamma(0.8, 3, (1, 500))
    assert samples.gamma_shape(amounts).item() == pytest.approx(stats.gamma.fit(amounts[0], floc=0)[0])


def test_the_matching_power_gives_the_wanted_variation():
    values = np.random.default_rng(1).random((1, 500))
    assert stats.variation(values[0] ** samples.matching_power(values, np.array([[0.9]])).item()) == pytest.approx(
        0.9, rel=1e-4
    )


def test_a_weighted_line_matches_numpy():
    x, y, weights = np.random.default_rng(2).random((3, 1, 50))
    np.testing.assert_allclose(
        np.ravel(samples.fit_line(x, y, weights)), np.polyfit(x[0], y[0], 1, w=np.sqrt(weights[0]))[::-1]
    )
