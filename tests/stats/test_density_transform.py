"""The density transform, against correlations that are known."""

import numpy as np
import pytest

from finescale.stats.density_transform import random_rotations, transformed

ROTATIONS = random_rotations(30, 2, np.random.default_rng(0))


def sample(correlation, seed):
    covariance = [[1, correlation], [correlation, 1]]
    return np.random.default_rng(seed).multivariate_normal([0, 0], covariance, 3000).T[None].astype("f4")


def test_the_future_gets_the_observed_correlation():
    found = transformed(sample(-0.7, 1), 3 * sample(0.4, 2) + 5, 3 * sample(0.4, 3) + 8, ROTATIONS)[0]
    assert np.corrcoef(found)[0, 1] == pytest.approx(-0.7, abs=0.05)


def test_a_model_without_bias_keeps_its_own_change():
    future = sample(0.8, 3)
    found = transformed(sample(0.2, 1), sample(0.2, 1), future, ROTATIONS)[0]
    assert np.corrcoef(found[0], future[0, 0])[0, 1] > 0.999


def test_a_cell_without_complete_days_is_marked():
    observed = sample(0, 1)
    observed[0, 0, ::2], observed[0, 1, 1::2] = np.nan, np.nan
    assert np.isnan(transformed(observed, sample(0, 2), sample(0, 3), ROTATIONS)).all()
