"""Batched regressions against statsmodels, and components and noise against known truths."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from finescale.stats.components import leading_patterns
from finescale.stats.site_noise import SiteNoise, sample_days
from finescale.stats.site_regression import generalised, linear


def problem(sites, terms=5, days=800):
    """Correlated predictors far from zero, a link that uses two of them, and gaps at the first site."""
    random = np.random.default_rng(sites)
    predictors = random.standard_normal((days, terms)) + 2 * random.standard_normal((days, 1)) + 5
    link = 0.6 * (predictors[:, :1] - predictors[:, 2:3]) * random.uniform(0.7, 1.3, sites)
    link[random.random(days) < 0.2, 0] = np.nan
    return random, predictors.astype(np.float32), link


@pytest.mark.parametrize("sites", [2, 9])  # fewer and more sites than terms take different routes
@pytest.mark.parametrize("family", ["logistic", "gamma"])
def test_glms_match_statsmodels(family, sites):
    random, predictors, link = problem(sites)
    if family == "logistic":
        responses, peer = (random.logistic(size=link.shape) < link) + 0 * link, sm.families.Binomial()
    else:
        responses, peer = np.exp(link) * random.gamma(0.7, size=link.shape), sm.families.Gamma(sm.families.links.Log())
    found, converged = generalised(predictors, responses, family)
    assert converged.all()
    for site in range(sites):
        expected = sm.GLM(responses[:, site], sm.add_constant(predictors), peer, missing="drop").fit(tol=1e-12)
        assert_allclose(found[:, site], expected.params, atol=2e-4)


def test_separated_days_and_repeated_predictors_stay_finite():
    _, predictors, _ = problem(1)
    predictors = np.hstack([predictors, predictors[:, :1], np.zeros((800, 1))])
    wet = np.column_stack([predictors[:, 0] > 5, np.zeros(800)])
    found, _ = generalised(predictors, wet, "logistic")
    assert ((found[0] + predictors @ found[1:] > 0) == wet).mean() > 0.998


def test_least_squares_matches_statsmodels():
    random, predictors, link = problem(3)
    responses = link + random.standard_normal(link.shape)
    for found, values in zip(linear(predictors, responses).T, responses.T, strict=True):
        assert_allclose(found, sm.OLS(values, sm.add_constant(predictors.astype(float)), missing="drop").fit().params)


def test_stepwise_drops_a_term_that_later_ones_replace():
    random = np.random.default_rng(0)
    predictors = random.standard_normal((2000, 6))
    truth = predictors[:, 0] + predictors[:, 1]
    predictors[:, 5] = truth + 0.7 * random.standard_normal(2000)  # the best single term, so it enters first
    responses = truth + 0.5 * random.standard_normal(2000)
    expected = sm.OLS(responses, sm.add_constant(predictors[:, :2])).fit().params
    assert_allclose(linear(predictors, responses[:, None], selection="stepwise")[:, 0], [*expected, 0, 0, 0, 0])


def test_lasso_matches_statsmodels():
    random, predictors, link = problem(2)
    terms = (predictors - predictors.mean(axis=0, dtype=float)) / predictors.std(axis=0, dtype=float)
    values = link[:, 1] + random.standard_normal(800)
    values -= values.mean()
    strength = 0.1 * np.abs(terms.T @ values).max() / 800
    expected = sm.OLS(values, terms).fit_regularized(alpha=strength, maxiter=2000, cnvrg_tol=1e-12).params
    found = linear(terms, values[:, None], selection="lasso", penalty=0.1)[1:, 0]
    assert_allclose(found, expected, atol=1e-3)
    assert 0 < np.count_nonzero(found) < 5


@pytest.mark.parametrize(("columns", "share"), [(12, 0.8), (300, 0.5), (300, 0.99)])
def test_components_match_the_svd(columns, share):
    values = np.random.default_rng(0).standard_normal((900, columns)) * np.linspace(1, 2, columns)
    _, singular, rows = np.linalg.svd(values, full_matrices=False)
    count = np.argmax(np.cumsum(singular**2) >= share * np.sum(singular**2)) + 1
    assert_allclose(np.abs(leading_patterns(values, share=share)), np.abs(rows[:count].T), atol=1e-8)
    assert leading_patterns(values, count=3).shape == (columns, 3)


@pytest.mark.parametrize(("sites", "days"), [(4, 4000), (500, 400)])
def test_noise_recovers_its_own_correlations(sites, days):
    random, everyone = np.random.default_rng(0), np.arange(sites)

    def draw(noise, follows):
        return noise.at(
            everyone, noise.series(random, follows, len(noise.loadings)), noise.series(random, follows, sites)
        )

    follows = np.arange(days) > 0
    fitted = SiteNoise.like(draw(SiteNoise(np.full((1, sites), 0.8), 0.4), follows)[sample_days(follows)])
    follows = np.arange(6000) % 10 > 0
    values = draw(fitted, follows)
    products = (values[1:] * values[:-1]).mean(axis=1)
    assert values.var() == pytest.approx(1, abs=0.06)
    assert np.corrcoef(values.T)[np.triu_indices(sites, 1)].mean() == pytest.approx(0.64, abs=0.06)
    assert products[follows[1:]].mean() == pytest.approx(0.4, abs=0.08)
    assert products[~follows[1:]].mean() == pytest.approx(0, abs=0.1)
