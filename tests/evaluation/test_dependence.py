import numpy as np
from statsmodels.tsa.stattools import acf

from finescale.data.days import Days
from finescale.evaluation import dependence


def test_autocorrelation_matches_statsmodels_and_never_spans_a_gap():
    series = np.random.default_rng(3).standard_normal(500).cumsum()
    series -= series.mean()
    found = dependence.autocorrelation(series[:, None], Days(np.arange(500)), 5)[:, 0]
    np.testing.assert_allclose(found, acf(series, nlags=5, adjusted=True))
    assert dependence.autocorrelation(np.array([[1.0], [1], [-1], [-1]]), Days(np.array([0, 1, 5, 6])), 1)[1, 0] == 1
