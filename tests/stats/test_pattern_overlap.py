import numpy as np
import pytest
from scipy.spatial.distance import cdist

from finescale.data.days import Days
from finescale.stats.pattern_overlap import fit_overlap
from finescale.stats.residuals import decompose, leading_patterns, remove_mean_and_patterns
from finescale.stats.variogram import default_edges, monthly_semivariogram

POSITIONS = 2.0 * np.mgrid[:8, :8].reshape(2, -1).T
DAYS = Days.of_years(range(2001, 2021))
ROOT = np.linalg.cholesky(np.exp(-cdist(POSITIONS, POSITIONS) / 4))


def semivariogram(values, month):
    return monthly_semivariogram(values.__getitem__, month, POSITIONS, lattice=None, edges=default_edges(POSITIONS))


@pytest.mark.parametrize("valley_sd", [0, 1])
def test_an_exponential_field_is_recovered_and_a_pattern_keeps_what_is_its_own(valley_sd):
    rng = np.random.default_rng(0)
    valley = rng.permutation(np.repeat([-1, 1], 32))
    values = rng.standard_normal((len(DAYS), 64)) @ ROOT.T + valley_sd * rng.standard_normal((len(DAYS), 1)) * valley
    values = values.astype(np.float32)
    maps = leading_patterns(values.__getitem__, len(DAYS), 64, 4)
    patterns = decompose(lambda rows: values[rows].copy(), DAYS, maps).patterns
    remove_mean_and_patterns(values, maps)
    remainder, of_maps = semivariogram(values, DAYS.month), semivariogram(maps, np.arange(1, 5))

    found = fit_overlap(remainder, of_maps, patterns, POSITIONS, family="exponential", nugget=True, close_pairs=True)

    distance, semivariance, _ = found.semivariogram.curve()
    truth = 1 - np.exp(-distance / 4)
    assert remainder.curve()[1][-1] < 0.8 * truth[-1]  # the patterns took the large scales
    np.testing.assert_allclose(semivariance, truth, rtol=0.05)
    kept = (patterns.sd**2 * (1 - found.share)).mean(axis=1)
    np.testing.assert_allclose(kept, [valley_sd**2, 0, 0, 0], atol=0.02 + 0.05 * valley_sd)
