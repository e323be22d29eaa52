import numpy as np
import statsmodels.api as sm
from numpy.testing import assert_allclose

from finescale.stats.site_regression import fit_linear
from tests.stats.samples import regression_problem


def test_stepwise_drops_a_term_that_later_ones_replace():
    random = np.random.default_rng(0)
    predictors = random.standard_normal((2000, 6))
    truth = predictors[:, 0] + predictors[:, 1]
    predictors[:, 5] = truth + 0.7 * random.standard_normal(2000)  # the best single term, so it enters first
    responses = truth + 0.5 * random.standard_normal(2000)
    expected = sm.OLS(responses, sm.add_constant(predictors[:, :2])).fit().params
    assert_allclose(fit_linear(predictors, responses[:, None], selection="stepwise")[:, 0], [*expected, 0, 0, 0, 0])


def test_lasso_matches_statsmodels():
    random, predictors, link = regression_problem(2)
    terms = (predictors - predictors.mean(axis=0, dtype=float)) / predictors.std(axis=0, dtype=float)
    values = link[:, 1] + random.standard_normal(800)
    values -= values.mean()
    strength = 0.1 * np.abs(terms.T @ values).max() / 800
    expected = sm.OLS(values, terms).fit_regularized(alpha=strength, maxiter=2000, cnvrg_tol=1e-12).params
    found = fit_linear(terms, values[:, None], selection="lasso", penalty=0.1)[1:, 0]
    assert_allclose(found, expected, atol=1e-3)
    assert 0 < np.count_nonzero(found) < 5
