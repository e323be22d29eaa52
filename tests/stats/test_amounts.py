from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from finescale.stats.amounts import Amounts, empirical_amounts, generalized_gamma, summarize_ratios
from finescale.stats.regression import LinearPredictor


def ratios_of(amounts):
    values = amounts.astype(np.float32).reshape(365, -1)
    return summarize_ratios(values, Days.of_years([0]), LinearPredictor(np.zeros((1, values.shape[1])), 0.0, 0))


def test_empirical_amounts_follow_a_distribution_that_is_no_gamma_and_go_on_past_the_record():
    truth, levels = stats.lognorm(0.8), np.array([0.99, 0.9, 0.5, 0.1, 0.01, 0.002])
    sample = truth.ppf((np.arange(365 * 400) + 0.5) / (365 * 400))
    found = empirical_amounts(ratios_of(sample))
    np.testing.assert_allclose(found.exceeded(levels), truth.isf(levels), rtol=0.01)
    evenly = (np.arange(10**6) + 0.5) / 10**6
    assert found.exceeded(evenly).mean() == pytest.approx(sample.mean(), rel=2e-3)
    assert found.exceeded(np.array(1e-9)) > sample.max()


def test_empirical_gamma_amounts_take_a_new_shape_as_a_gamma_does():
    sample, levels = (
        stats.gamma(0.9, scale=1 / 0.9).ppf((np.arange(365_000) + 0.5) / 365_000),
        np.array([0.9, 0.5, 0.01]),
    )
    found = empirical_amounts(ratios_of(sample)).reshaped(1.5)
    np.testing.assert_allclose(found.exceeded(levels), stats.gamma(1.35, scale=1 / 1.35).isf(levels), rtol=0.01)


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
    found = generalized_gamma(ratios)
    assert (found.shape, found.power) == pytest.approx((truth.shape, truth.power), rel=0.08)
    likelihood = np.sum(peer.logpdf(rain[rain > 0] / np.exp(1.5)) - 1.5)
    assert truth.log_likelihood(ratios) == pytest.approx(likelihood, rel=1e-4)
    assert replace(truth, shape=truth.shape * 1.2).log_likelihood(ratios) < likelihood
