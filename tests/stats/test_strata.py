import numpy as np
from scipy.special import ndtr

from finescale.stats.strata import stratified_normals

DAY = np.tile(np.arange(1, 366), 20)


def test_means_err_far_less_than_those_of_random_draws():
    season = np.cos(2 * np.pi * DAY / 365)
    correlations = []
    for seed in range(10):
        first, second = (stratified_normals(DAY, source, (seed,)) for source in (0, 1))
        assert abs(np.mean(first + season < 0.5) - ndtr(0.5 - season).mean()) < 0.002  # chance alone gives 0.005
        assert abs(first.mean()) < 0.002 and abs(first.var() - 1) < 0.01
        correlations.append(np.mean(first * second))
    assert np.sqrt(np.mean(np.square(correlations))) < 1 / np.sqrt(len(DAY))  # what random draws would give
