import numpy as np
import pytest

from finescale.evaluation import rain
from tests.evaluation.fields import field


def test_spells_and_pairs_by_hand_with_gaps():
    found = rain.occurrence(
        field([0, 0, 0.1, 2, 3, np.nan, 4, 0.05, 0], [0, 1, 2, 3, 10, 11, 12, 13, 14], "precipitation")
    )
    assert found.wet_spells.tolist() == [0, 2, 1]
    assert found.dry_spells.tolist() == [0, 0, 2]
    np.testing.assert_allclose(found.patterns, np.array([2, 1, 1, 1]) / 5)
    assert (found.wet_share, found.wet_mean) == pytest.approx((0.5, 9.1 / 4))
    np.testing.assert_allclose(rain.share_reaching(found.wet_spells), [1, 1 / 3])
