import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from finescale.stats.site_regression import fit_glm, fit_linear
from tests.stats.samples import regression_problem


@pytest.mark.parametrize("sites", [2, 9])  # fewer and more sites than terms take different routes
@pytest.mark.parametrize("family", ["logistic", "gamma"])
def test_glms_match_statsmodels(family, sites):
    random, predictors, link = regression_problem(sites)
    if family == "logistic":
        responses, peer = (random.logistic(size=link.shape) < link) + 0 * link, sm.families.Binomial()
    else:
        responses, peer = np.exp(link) * random.gamma(0.7, size=link.shape), sm.families.Gamma(sm.families.links.Log())
    found, converged = fit_glm(predictors, responses, family)
    assert converged.all()
    for site in range(sites):
        expected = sm.GLM(responses[:, site], sm.add_constant(predictors), peer, missing="drop").fit(tol=1e-12)
        assert_allclose(found[:, site], expected.params, atol=2e-4)


def test_separated_days_and_repeated_predictors_stay_finite():
    _, predictors, _ = regression_problem(1)
    predictors = np.hstack([predictors, predictors[:, :1], np.zeros((800, 1))])
    wet = np.column_stack([predictors[:, 0] > 5, np.zeros(800)])
    found, _ = fit_glm(predictors, wet, "logistic")
    assert ((found[0] + predictors @ found[1:] > 0) == wet).mean() > 0.998


def test_least_squares_matches_statsmodels():
    random, predictors, link = regression_problem(3)
    responses = link + random.standard_normal(link.shape)
    for found, values in zip(fit_linear(predictors, responses).T, responses.T, strict=True):
        assert_allclose(found, sm.OLS(values, sm.add_constant(predictors.astype(float)), missing="drop").fit().params)
