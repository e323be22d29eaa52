import numpy as np
import pytest

from finescale.data.days import Days
from finescale.stats.residuals import decompose, leading_patterns


def test_a_known_pattern_and_its_link_to_the_areal_mean_are_recovered():
    rng, days = np.random.default_rng(0), Days.of_years(range(2000, 2010))
    pattern = np.array([3.0, -1, -1, -1, 0, 0]) / np.sqrt(2)
    areal, own = rng.standard_normal((2, len(days), 1))
    values = (areal + (0.5 * areal + 0.3 * own) * pattern + rng.normal(0, 0.01, (len(days), 6))).astype(np.float32)

    def fields(rows):
        return values[rows].copy()

    found = decompose(fields, days, leading_patterns(fields, len(days), 6, 1))
    np.testing.assert_allclose(found.patterns.maps[0], pattern, atol=0.01)
    np.testing.assert_allclose(found.areal, areal[:, 0], atol=0.03)
    assert (found.patterns.slope.mean(), found.patterns.sd.mean()) == pytest.approx((0.5, 0.3), abs=0.02)
