import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from finescale.stats import latent
from tests.stats.samples import eobs_rain

PAIR = np.array([0]), np.array([1])


@pytest.fixture(scope="module")
def iberia(shared):
    return eobs_rain(shared)


def test_tau_agrees_with_r(iberia, reference):
    expected = reference("precipitation_eobs")["kendall_january"]
    values, days, place = iberia
    cells = [
        np.flatnonzero((place["lat"] == lat) & (place["lon"] == lon))[0]
        for lat, lon in zip(expected["lat"], expected["lon"], strict=True)
    ]
    found = latent.kendall_tau(values[days.month == 1][:, cells].T, *np.mgrid[:13, :13].reshape(2, -1))
    np.testing.assert_allclose(found.reshape(13, 13), expected["tau_b"], atol=1e-6)


@pytest.mark.parametrize("truth", [0.2, 0.6, 0.9])
def test_pearsons_correlation_of_rain_with_gaps_leads_back_to_the_latent_one(truth):
    generator = np.random.default_rng(6)
    field = generator.multivariate_normal([0, 0], [[1, truth], [truth, 1]], 200_000).T
    series = np.maximum(field - [[0.2], [0.8]], 0) ** 1.6
    series[generator.random(series.shape) < 0.1] = np.nan
    assert latent.from_pearson(series, np.array([0]), np.array([1]))[0] == pytest.approx(truth, abs=0.012)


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
