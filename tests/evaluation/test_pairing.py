import numpy as np

from finescale.evaluation import pairing
from tests.evaluation.fields import field


def test_pooling_keeps_the_observed_days_and_their_gaps():
    pooled = pairing.pool([field([1, 2, 3]), field([4, 5, 6])], 2, field([np.nan, 0], [1, 2]))
    np.testing.assert_array_equal(pooled.values[:, 0], [np.nan, 3, np.nan, 6])
    assert pooled.days.follows.tolist() == [False, True, False, True]
    assert len(pooled.days.year_blocks) == 2
