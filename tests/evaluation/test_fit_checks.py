import numpy as np
from scipy.stats import norm

from finescale.data.days import Days
from finescale.evaluation.fit_checks import BOX_LEVELS, marginal_quantiles
from finescale.stats.split_normal import SplitNormal


def test_marginal_quantiles_are_drawn_only_in_the_months_with_data():
    found = marginal_quantiles(SplitNormal(np.array([[2.0], [0], [0]]), np.nan), Days.of_years([2000], (1,)))
    np.testing.assert_allclose(found[:, 30], norm.ppf(BOX_LEVELS, 2))
    assert np.isnan(found[:, 31:]).all()
