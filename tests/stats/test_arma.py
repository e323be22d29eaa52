import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acf

from finescale.data.days import Days
from finescale.stats.arma import Arma, fit_order, lowest_aic, nested_orders


def fit_orders(series, follows, largest):
    fits = {}
    for order in np.ndindex(largest[0] + 1, largest[1] + 1):
        fits[order] = fit_order(series, follows, order, {smaller: fits[smaller] for smaller in nested_orders(order)})
    return fits


@pytest.fixture(scope="module")
def gaulfoss(shared):
    return pd.read_csv(shared / "reference/temporal_gaulfoss.csv"), Days.of_years(range(1958, 1987))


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
