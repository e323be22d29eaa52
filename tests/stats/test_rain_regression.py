import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from finescale.data.days import Days
from finescale.stats.amounts import maximum_likelihood_gamma, pearson_gamma, summarize_ratios
from finescale.stats.condensed import condense
from finescale.stats.rain_regression import (
    AMOUNT,
    OCCURRENCE,
    fit_rain_glm,
    occurrence_log_likelihood,
    refine_by_cell,
)
from finescale.stats.regression import LinearPredictor
from tests.stats.samples import design, design_matrix, eobs_rain


@pytest.fixture(scope="module")
def iberia(shared):
    return eobs_rain(shared)


def named(fit, values):
    return dict(zip(fit.estimate.design.names, values, strict=True))


def test_regressions_agree_with_glm(iberia, reference):
    expected = reference("precipitation_eobs")
    values, days, _ = iberia
    occurrence, amount = (
        fit_rain_glm(OCCURRENCE, values, days, design(*iberia)),
        fit_rain_glm(AMOUNT, values, days, design(*iberia)),
    )
    assert named(occurrence, occurrence.estimate.coefficients) == pytest.approx(expected["occurrence"], abs=1e-3)
    assert named(occurrence, np.sqrt(np.diag(occurrence.naive_covariance))) == pytest.approx(
        expected["occurrence_se"], rel=1e-3
    )
    assert named(amount, amount.estimate.coefficients) == pytest.approx(expected["amount"], abs=1e-3)
    ratios = summarize_ratios(values, days, amount.predictor)
    assert ratios.count == expected["wet_cell_days"]
    assert ratios.deviance == pytest.approx(expected["amount_deviance"], rel=1e-5)
    assert pearson_gamma(ratios, 9).shape == pytest.approx(expected["shape_pearson"], abs=1e-3)
    assert maximum_likelihood_gamma(ratios).shape == pytest.approx(expected["shape_mle"], abs=1e-3)


@pytest.fixture(scope="module")
def small():
    generator, days = np.random.default_rng(1), Days.of_years(range(2000, 2008))
    covariates = {"elevation": generator.uniform(0, 1, 6)}
    matrix = design_matrix(days, covariates)
    wet = matrix @ [-0.2, 0.5, 0.3, 0, 0.1, 0, 0.2] + generator.standard_normal(len(matrix)) > 0
    values = wet * generator.gamma(0.8, np.exp(matrix @ [1, 0.6, -0.2, 0.1, 0, 0, 0.1]) / 0.8)
    values[generator.random(len(values)) < 0.1] = np.nan
    return values.astype(np.float32).reshape(len(days), -1), days, covariates, matrix


def test_probit_agrees_with_statsmodels(small):
    values, days, covariates, matrix = small
    known = ~np.isnan(values.ravel())
    model = sm.GLM(values.ravel()[known] > 0, matrix[known], sm.families.Binomial(sm.families.links.Probit()))
    expected, found = model.fit(), fit_rain_glm(OCCURRENCE, values, days, design(values, days, covariates))
    np.testing.assert_allclose(found.estimate.coefficients, expected.params, atol=1e-4)
    assert occurrence_log_likelihood(values, days, found.predictor) == pytest.approx(expected.llf, abs=0.05)
    clustered = model.fit(cov_type="cluster", cov_kwds={"groups": matrix[known, -1].round(3) * 10 // 0.99})
    np.testing.assert_allclose(np.sqrt(np.diag(found.clustered_covariance)), clustered.bse, rtol=0.02)


@pytest.mark.parametrize("with_offset", [False, True])
def test_gamma_agrees_with_statsmodels(small, with_offset):
    values, days, covariates, matrix = small
    wet, family = values.ravel() > 0, sm.families.Gamma(sm.families.links.Log())
    if with_offset:
        offset = LinearPredictor(np.vstack([0.9 + covariates["elevation"], np.full((4, 6), 0.05)]), 0.02, 2000)
        expected = sm.GLM(
            values.ravel()[wet], matrix[wet, 2:], family, offset=offset.at(days, slice(None)).ravel()[wet]
        ).fit()
        found, free = fit_rain_glm(AMOUNT, values, days, design(values, days, {}), offset=offset), slice(1, None)
    else:
        expected = sm.GLM(values.ravel()[wet], matrix[wet], family).fit()
        found, free = fit_rain_glm(AMOUNT, values, days, design(values, days, covariates)), slice(None)
    np.testing.assert_allclose(found.estimate.coefficients[free], expected.params, atol=2e-4)
    np.testing.assert_allclose(np.sqrt(np.diag(found.naive_covariance))[free], expected.bse, rtol=1e-3)


def test_each_cell_gets_its_own_wet_share_even_one_that_never_rains():
    days, shares = Days.of_years(range(1990, 2020)), np.array([0, 0.1, 0.5, 0.9])
    values = (np.random.default_rng(2).random((len(days), 4)) < shares).astype(np.float32)
    shared = fit_rain_glm(OCCURRENCE, values, days, design(values, days, {}))
    found = refine_by_cell(OCCURRENCE, values, days, condense(values, days), shared, np.zeros(4, bool))
    np.testing.assert_allclose(stats.norm.cdf(found.predictor.level(days)), shares, atol=0.01)
