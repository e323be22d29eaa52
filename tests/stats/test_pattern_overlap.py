import numpy as np
import pytest
from scipy.spatial.distance import cdist

from finescale.data.days import Days
from finescale.stats.pattern_overlap import fit_overlap
from finescale.stats.residuals import decompose, leading_patterns, remove_mean_and_patterns
from finescale.stats.variogram import default_edges, monthly_semivariogram
from finescale.stats.variogram_fit import VariogramConstraints, fit_variogram

POSITIONS = 2.0 * np.mgrid[:8, :8].reshape(2, -1).T
DAYS = Days.of_years(range(2001, 2021))
ROOT = np.linalg.cholesky(np.exp(-cdist(POSITIONS, POSITIONS) / 4))


def semivariogram(values, month):
    return monthly_semivariogram(values.__getitem__, month, POSITIONS, lattice=None, edges=default_edges(POSITIONS))


@pytest.mark.parametrize("valley_sd", [0, 1])
def test_a_pattern_keeps_what_is_its_own_and_the_parts_add_up(valley_sd):
    rng = np.random.default_rng(0)
    valley = rng.permutation(np.repeat([-1, 1], 32))
    values = rng.standard_normal((len(DAYS), 64)) @ ROOT.T + valley_sd * rng.standard_normal((len(DAYS), 1)) * valley
    values = values.astype(np.float32)
    maps = leading_patterns(values.__getitem__, len(DAYS), 64, 4)
    patterns = decompose(lambda rows: values[rows].copy(), DAYS, maps).patterns
    remove_mean_and_patterns(values, maps)
    remainder, of_maps = semivariogram(values, DAYS.month), semivariogram(maps, np.arange(1, 5))

    found = fit_overlap(remainder, of_maps, patterns, POSITIONS, family="exponential", nugget=True, close_pairs=True)

    kept = (patterns.sd**2 * (1 - found.share)).mean(axis=1)
    np.testing.assert_allclose(kept, [valley_sd**2, 0, 0, 0], atol=0.02 + 0.05 * valley_sd)
    # A principal component takes a little of the field along, so only the sum of the two is the truth's.
    distance, without_patterns, _ = remainder.curve()
    field = fit_variogram(found.semivariogram, "exponential", VariogramConstraints(200)).daily.semivariance(distance)
    whole = field.mean(axis=0) + kept @ [of_maps.curve(number)[1] for number in range(4)]
    of_valley = semivariogram(valley[None].astype(np.float32), np.array([1])).curve()[1]
    np.testing.assert_allclose(whole, 1 - np.exp(-distance / 4) + valley_sd**2 * of_valley, rtol=0.04)
    assert without_patterns[-1] < 0.85 * field.mean(axis=0)[-1]
