import numpy as np
import pytest
from scipy.stats import f

from finescale.evaluation.chance import chance_squares, split_variances


def test_the_luck_of_the_training_years_adds_to_that_of_the_test():
    training, test = range(20), range(20, 25)
    assert split_variances([(training, test)], 1.0) == pytest.approx([1 / 5 + 1 / 20])
    assert split_variances([(training, test)], 0.0) == pytest.approx([1 / 5])
    assert split_variances([(training, training)], 1.0) == pytest.approx([1 / 20])
    # Two folds have one and the same error, with opposite signs.
    assert split_variances([(range(5), range(5, 10)), (range(5, 10), range(5))], 1.0) == pytest.approx([0, 2 / 5])


def test_the_limit_for_a_mean_is_that_of_an_f_test():
    years = np.random.default_rng(0).standard_normal((12, 1))
    limit = chance_squares(years - years.mean(), np.array([1 / 12]))[1]
    assert limit == pytest.approx(years.var(ddof=1) / 12 * f.ppf(0.9, 1, 11), rel=0.08)
    assert np.isnan(chance_squares(years[:2], np.ones(1))).all()
