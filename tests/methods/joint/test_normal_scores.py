import numpy as np
from scipy.stats import skew

from finescale.data.days import Days
from finescale.methods.joint.normal_scores import to_normal_scores


def test_skewed_anomalies_become_normal_and_come_back():
    days = Days.of_years(range(2001, 2021))
    skewed = (np.random.default_rng(0).gamma(6, size=(len(days), 2)) - 6) * [0.3, -0.5]
    skewed[5, 0] = np.nan
    scores = skewed.astype(np.float32)
    shapes = to_normal_scores(scores, days)
    assert np.isnan(scores).sum() == 1 and (np.abs(skew(scores, nan_policy="omit")) < 0.1).all()
    np.testing.assert_allclose(np.nanstd(scores, axis=0), 1, atol=0.03)
    scores, skewed = np.nan_to_num(scores), np.nan_to_num(skewed)
    shapes.apply(scores, days.month)
    assert np.sqrt(np.mean((scores - skewed) ** 2)) < 0.05
