import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acf

from finescale.data.days import Days
from finescale.stats.arma import Arma, contained, fit_order, lowest_aic
from finescale.stats.seasons import EVERY_DAY, MID_MONTH, smooth_months, smooth_variances
from finescale.stats.split_normal import SplitNormal, fit_split_normal


def fit_orders(series, follows, largest):
    fits = {}
    for order in np.ndindex(largest[0] + 1, largest[1] + 1):
        fits[order] = fit_order(series, follows, order, {smaller: fits[smaller] for smaller in contained(order)})
    return fits


@pytest.fixture(scope="module")
def gaulfoss(shared):
    return pd.read_csv(shared / "reference/temporal_gaulfoss.csv"), Days.of_years(range(1958, 1987))


def test_split_normal_agrees_with_r(gaulfoss, reference):
    table, days = gaulfoss
    expected = reference("temporal_gaulfoss")["split_normal"]
    found = fit_split_normal(table.z.to_numpy(), days.day_of_year, harmonics=2)
    assert found.log_likelihood == pytest.approx(expected["log_likelihood"], abs=0.5)
    np.testing.assert_allclose(found.to_normal(table.z.to_numpy(), days.day_of_year), table.u, atol=0.01)


def test_split_normal_is_recovered_and_its_gaussian_case_has_one_scale():
    truth = SplitNormal(np.array([[0.2, 0.5, 0], [0.1, 0.4, 0.1], [-0.3, -0.4, 0]]), np.nan)
    day = np.tile(EVERY_DAY, 200)
    values = truth.from_normal(np.random.default_rng(1).standard_normal(len(day)), day)
    np.testing.assert_allclose(fit_split_normal(values, day, harmonics=1).coefficients, truth.coefficients, atol=0.04)
    mode, left, right = fit_split_normal(values, day, harmonics=0, skewed=False).at(EVERY_DAY)
    assert (mode[0], left[0], right[0]) == pytest.approx((values.mean(), values.std(), values.std()), abs=1e-4)


@given(st.floats(-7, 7), st.floats(-2, 1), st.floats(-2, 1))
def test_normal_scores_go_there_and_back(score, left, right):
    marginal, day = SplitNormal(np.array([[0.3], [left], [right]]), np.nan), np.array([1])
    assert marginal.to_normal(marginal.from_normal(np.array([score]), day), day)[0] == pytest.approx(score, abs=1e-6)


def test_arma_is_at_least_as_good_as_r(gaulfoss, reference):
    table, days = gaulfoss
    expected = reference("temporal_gaulfoss")
    fits = fit_orders(table.u.to_numpy(), days.follows, (3, 3))
    for row in expected["arma"]:
        assert fits[row["p"], row["q"]].log_likelihood > row["log_likelihood"] - 0.5
    np.testing.assert_allclose(
        [*fits[1, 1].ar, *fits[1, 1].ma], expected["arma"][1]["ar"] + expected["arma"][1]["ma"], atol=1e-3
    )
    assert lowest_aic(fits).aic < expected["auto_arima"]["aic"] + 2
    assert min(fits[2, 3].log_likelihood, fits[3, 2].log_likelihood) >= fits[2, 2].log_likelihood - 1e-6


def test_likelihood_with_gaps_is_the_sum_of_statsmodels_over_the_stretches():
    follows = np.arange(900) % 90 > 0
    series = Arma(np.array([0.7]), np.array([0.4])).simulate(follows, np.random.default_rng(2))
    found = fit_orders(series, follows, (2, 1))[2, 1]
    parameters = [*found.ar, *found.ma, found.innovation_variance]
    expected = sum(ARIMA(stretch, order=(2, 0, 1), trend="n").loglike(parameters) for stretch in series.reshape(10, 90))
    assert found.log_likelihood == pytest.approx(expected, abs=1e-5)


def test_simulation_is_stationary_from_its_first_day_and_forgets_across_gaps():
    model = Arma(np.array([1.46, -0.52]), np.array([-0.38, -0.35]))
    series = model.simulate(np.arange(40_000) % 4 > 0, np.random.default_rng(3)).reshape(-1, 4)
    expected = arma_acf([1, -1.46, 0.52], [1, -0.38, -0.35], 4)
    np.testing.assert_allclose(model.autocorrelation(3), expected)
    np.testing.assert_allclose(series.var(axis=0), 1, atol=0.04)
    np.testing.assert_allclose(np.corrcoef(series.T)[0], expected, atol=0.03)
    assert abs(np.corrcoef(series[:-1, -1], series[1:, 0])[0, 1]) < 0.03


def test_known_arma_is_recovered():
    follows = np.arange(20_000) > 0
    series = Arma(np.array([0.9, -0.3]), np.array([0.5])).simulate(follows, np.random.default_rng(4))
    found = fit_orders(series, follows, (2, 1))[2, 1]
    np.testing.assert_allclose([*found.ar, *found.ma], [0.9, -0.3, 0.5], atol=0.03)


def test_smoothing_reproduces_a_harmonic():
    found = smooth_months(3 + np.cos(2 * np.pi * MID_MONTH / 365))
    np.testing.assert_allclose(found, 3 + np.cos(2 * np.pi * EVERY_DAY / 365), atol=1e-9)


@given(st.lists(st.floats(0, 100) | st.just(np.nan), min_size=11, max_size=11))
def test_smoothed_variances_are_never_negative_or_missing(monthly):
    assert (smooth_variances(np.array([1.0, *monthly])) >= 0).all()
