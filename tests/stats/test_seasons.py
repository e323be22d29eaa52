import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from finescale.stats.seasons import EVERY_DAY, MID_MONTH, smooth_months, smooth_variances


def test_smoothing_reproduces_a_harmonic():
    found = smooth_months(3 + np.cos(2 * np.pi * MID_MONTH / 365))
    np.testing.assert_allclose(found, 3 + np.cos(2 * np.pi * EVERY_DAY / 365), atol=1e-9)


@given(st.lists(st.floats(0, 100) | st.just(np.nan), min_size=11, max_size=11))
def test_smoothed_variances_are_never_negative_or_missing(monthly):
    assert (smooth_variances(np.array([1.0, *monthly])) >= 0).all()
