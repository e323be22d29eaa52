from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from finescale.data.days import Days
from finescale.stats import latent
from finescale.stats.amounts import Amounts, empirical, heavy_tailed, likeliest_gamma, pearson_gamma, summarize_ratios
from finescale.stats.condensed import condense
from finescale.stats.rain_regression import (
    AMOUNT,
    OCCURRENCE,
    fit_link,
    occurrence_log_likelihood,
    refine_by_cell,
)
from finescale.stats.regression import LinearPredictor
from tests.stats.samples import design, design_matrix, eobs

PAIR = np.array([0]), np.array([1])


@pytest.fixture(scope="module")
def iberia(shared):
    values, days, covariates = eobs(shared, "pr")
    return np.where(values < 0.0999, np.float32(0), values), days, covariates


def named(fit, values):
    return dict(zip(fit.estimate.design.names, values, strict=True))


def test_regressions_agree_with_glm(iberia, reference):
    expected = reference("precipitation_eobs")
    values, days, _ = iberia
    occurrence, amount = (
        fit_link(OCCURRENCE, values, days, design(*iberia)),
        fit_link(AMOUNT, values, days, design(*iberia)),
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
    assert likeliest_gamma(ratios).shape == pytest.approx(expected["shape_mle"], abs=1e-3)


def test_tau_agrees_with_r(iberia, reference):
    expected = reference("precipitation_eobs")["kendall_january"]
    values, days, place = iberia
    cells = [
        np.flatnonzero((place["lat"] == lat) & (place["lon"] == lon))[0]
        for lat, lon in zip(expected["lat"], expected["lon"], strict=True)
    ]
    found = latent.kendall_tau(values[days.month == 1][:, cells].T, *np.mgrid[:13, :13].reshape(2, -1))
    np.testing.assert_allclose(found.reshape(13, 13), expected["tau_b"], atol=1e-6)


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
    expected, found = model.fit(), fit_link(OCCURRENCE, values, days, design(values, days, covariates))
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
        found, free = fit_link(AMOUNT, values, days, design(values, days, {}), offset=offset), slice(1, None)
    else:
        expected = sm.GLM(values.ravel()[wet], matrix[wet], family).fit()
        found, free = fit_link(AMOUNT, values, days, design(values, days, covariates)), slice(None)
    np.testing.assert_allclose(found.estimate.coefficients[free], expected.params, atol=2e-4)
    np.testing.assert_allclose(np.sqrt(np.diag(found.naive_covariance))[free], expected.bse, rtol=1e-3)


@pytest.mark.parametrize("months", [range(1, 13), (12, 1, 2)])
def test_a_condensed_record_keeps_the_sums_of_smooth_functions_of_the_date(months):
    days, generator = Days.of_years(range(1990, 2020), months), np.random.default_rng(4)
    values = generator.choice(np.float32([0, 0, 1, 7, np.nan]), (len(days), 3))
    record, amounts = condense(values, days), np.nan_to_num(values)

    def smooth(when):
        return np.exp(0.5 * np.cos(4 * np.pi * when.day_of_year / 365) + 0.01 * (when.year - 1990))

    found = record.known, record.wet, record.amounts, record.squares
    for nodes, daily in zip(found, (~np.isnan(values), values > 0, amounts, amounts**2), strict=True):
        np.testing.assert_allclose(smooth(record) @ nodes, smooth(days) @ daily, rtol=1e-4)


def ratios_of(amounts):
    values = amounts.astype(np.float32).reshape(365, -1)
    return summarize_ratios(values, Days.of_years([0]), LinearPredictor(np.zeros((1, values.shape[1])), 0.0, 0))


def test_empirical_amounts_follow_a_distribution_that_is_no_gamma_and_go_on_past_the_record():
    truth, levels = stats.lognorm(0.8), np.array([0.99, 0.9, 0.5, 0.1, 0.01, 0.002])
    sample = truth.ppf((np.arange(365 * 400) + 0.5) / (365 * 400))
    found = empirical(ratios_of(sample))
    np.testing.assert_allclose(found.exceeded(levels), truth.isf(levels), rtol=0.01)
    evenly = (np.arange(10**6) + 0.5) / 10**6
    assert found.exceeded(evenly).mean() == pytest.approx(sample.mean(), rel=2e-3)
    assert found.exceeded(np.array(1e-9)) > sample.max()


def test_empirical_gamma_amounts_take_a_new_shape_as_a_gamma_does():
    sample, levels = (
        stats.gamma(0.9, scale=1 / 0.9).ppf((np.arange(365_000) + 0.5) / 365_000),
        np.array([0.9, 0.5, 0.01]),
    )
    found = empirical(ratios_of(sample)).reshaped(1.5)
    np.testing.assert_allclose(found.exceeded(levels), stats.gamma(1.35, scale=1 / 1.35).isf(levels), rtol=0.01)


@pytest.mark.parametrize("truth", [0.2, 0.6, 0.9])
def test_pearsons_correlation_of_rain_with_gaps_leads_back_to_the_latent_one(truth):
    generator = np.random.default_rng(6)
    field = generator.multivariate_normal([0, 0], [[1, truth], [truth, 1]], 200_000).T
    series = np.maximum(field - [[0.2], [0.8]], 0) ** 1.6
    series[generator.random(series.shape) < 0.1] = np.nan
    assert latent.from_pearson(series, np.array([0]), np.array([1]))[0] == pytest.approx(truth, abs=0.012)


def test_each_cell_gets_its_own_wet_share_even_one_that_never_rains():
    days, shares = Days.of_years(range(1990, 2020)), np.array([0, 0.1, 0.5, 0.9])
    values = (np.random.default_rng(2).random((len(days), 4)) < shares).astype(np.float32)
    shared = fit_link(OCCURRENCE, values, days, design(values, days, {}))
    found = refine_by_cell(OCCURRENCE, values, days, condense(values, days), shared, np.zeros(4, bool))
    np.testing.assert_allclose(stats.norm.cdf(found.predictor.level(days)), shares, atol=0.01)


@pytest.mark.parametrize("truth", [Amounts(0.7), Amounts(2.0, 0.6)])
def test_amount_distribution_matches_scipy_and_is_recovered(truth):
    peer = stats.gengamma(truth.shape, truth.power, scale=1 / stats.gengamma(truth.shape, truth.power).mean())
    field = np.random.default_rng(3).standard_normal((365 * 4, 400), np.float32)
    rain = truth.rain(field, np.full_like(field, 0.3), np.full_like(field, 1.5), 0.0)
    wet = field > -0.3
    exact = np.exp(1.5) * peer.isf(stats.norm.sf(field[wet][:5000]) / stats.norm.cdf(0.3))
    np.testing.assert_allclose(rain[wet][:5000], exact, rtol=1e-3, atol=1e-3)
    assert not rain[~wet].any()
    ratios = summarize_ratios(rain, Days.of_years(range(4)), LinearPredictor(np.full((1, 400), 1.5), 0.0, 0))
    found = heavy_tailed(ratios)
    assert (found.shape, found.power) == pytest.approx((truth.shape, truth.power), rel=0.08)
    likelihood = np.sum(peer.logpdf(rain[rain > 0] / np.exp(1.5)) - 1.5)
    assert truth.log_likelihood(ratios) == pytest.approx(likelihood, rel=1e-4)
    assert replace(truth, shape=truth.shape * 1.2).log_likelihood(ratios) < likelihood


@given(st.lists(st.tuples(*[st.sampled_from([0, 0, 1, 2, 3.5, np.nan])] * 2), min_size=3, max_size=40))
@pytest.mark.filterwarnings("ignore")
def test_tau_matches_scipy_with_ties_and_gaps(days):
    series = np.array(days, np.float32).T
    expected = stats.kendalltau(*series[:, ~np.isnan(series).any(axis=0)]).statistic
    np.testing.assert_allclose(latent.kendall_tau(series, *PAIR), expected, atol=1e-12)


@pytest.mark.parametrize("truth", [0.2, 0.5, 0.97])
def test_censored_estimators_are_unbiased_where_kendalls_is_low(truth):
    field = np.random.default_rng(4).multivariate_normal([0, 0], [[1, truth], [truth, 1]], 100_000).T
    series = np.maximum(field - [[0.67], [0.5]], 0).astype(np.float32) ** 2
    assert latent.censored(series, *PAIR)[0] == pytest.approx(truth, abs=0.012)
    assert latent.matched(series, *PAIR)[0] == pytest.approx(truth, abs=0.012)
    assert latent.tetrachoric(series, *PAIR)[0] == pytest.approx(truth, abs=0.012)
    assert latent.from_kendall(series, *PAIR)[0] < truth


@pytest.mark.parametrize("estimator", [latent.from_kendall, latent.censored, latent.matched, latent.tetrachoric])
def test_a_series_that_never_rains_says_nothing(estimator):
    assert np.isnan(estimator(np.array([[0, 0, 0, 0], [0, 1, 2, 0]], np.float32), *PAIR)[0])
