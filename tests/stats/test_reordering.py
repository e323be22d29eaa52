"""Reordering keeps each series' values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from finescale.stats.reordering import in_order_of, keep_below, lag_one_of_scores, rank_scores, with_other_memory


def test_values_take_the_templates_ranks_and_ties_go_by_the_given_order():
    found = in_order_of(np.float32([[1, 2, 3, 4]]), np.float32([[9, 0, 0, 5]]), np.array([2, 1, 0, 3]))
    np.testing.assert_array_equal(found, [[4, 2, 1, 3]])


@given(st.integers(0, 1000))
def test_exchanging_days_keeps_the_distribution_and_ends_the_crossings(seed):
    rng = np.random.default_rng(seed)
    high = rng.normal(size=(2, 300)).astype("f4")
    low = (0.8 * high + 0.6 * rng.normal(size=high.shape) - 1).astype("f4")
    before = low.copy()
    keep_below(low, high)
    np.testing.assert_array_equal(np.sort(low), np.sort(before))
    assert (low > high).sum() <= 4 < (before > high).sum()
    assert np.corrcoef(low[0], before[0])[0, 1] > 0.95


def test_memory_is_measured_and_replaced():
    series, follows = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=(1, 20_000))), np.ones(20_000, bool)
    old = lag_one_of_scores(scores := rank_scores(series), follows)
    again = with_other_memory(scores, old, np.float32([0.8]), follows)
    assert [old[0], lag_one_of_scores(again, follows)[0], again.std()] == pytest.approx([0.3, 0.8, 1], abs=0.03)
