import numpy as np

from finescale.stats.chains import apply_ar1, wet_days


def test_persistence_keeps_the_variance_and_stops_at_gaps():
    fields = np.random.default_rng(3).standard_normal((3, 50_000))
    apply_ar1(fields, np.full(3, 0.8), np.array([False, True, False]), None)
    np.testing.assert_allclose(np.cov(fields), [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], atol=0.02)


def test_each_column_has_its_own_correlation_and_goes_on_from_the_day_before():
    noise = np.ones((2, 2))
    apply_ar1(noise, np.array([[0.6, 0], [0.8, 0.6]]), np.array([True, True]), np.array([2.0, 5]))
    np.testing.assert_allclose(noise, [[2, 1], [2.2, 1.4]])


def test_wet_days_have_the_share_and_the_correlation_of_their_month():
    share, persistence = np.zeros((2, 12, 50_000))
    share[1], persistence[1] = 0.3, 0.5
    uniform = np.random.default_rng(0).random((3, 50_000))
    wet = wet_days(uniform, share, persistence, np.full(3, 2), np.array([False, True, False]))
    np.testing.assert_allclose(wet.mean(axis=1), 0.3, atol=0.01)
    np.testing.assert_allclose(np.corrcoef(wet)[1], [0.5, 1, 0], atol=0.02)
