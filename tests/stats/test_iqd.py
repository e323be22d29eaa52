import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import energy_distance

from finescale.stats.iqd import iqd, yearly_products
from finescale.stats.quantiles import sorted_samples

samples = st.lists(st.integers(-40, 40).map(lambda quarter: quarter / 4), min_size=1, max_size=40)


def sample(values):
    return sorted_samples(np.array(values, np.float32)[:, None])


@given(samples, samples)
def test_iqd_is_half_the_squared_energy_distance(simulated, observed):
    found = iqd(sample([*simulated, np.nan]), sample([np.nan, *observed]))
    assert found[0, 0] == pytest.approx(energy_distance(simulated, observed) ** 2 / 2, abs=1e-9)


def test_weighted_iqd_by_hand():
    # Observed 1…20, so the limits are 1, 9, 11 and 19. The simulation is 0, so F − G is 1 − k/20 from k to k + 1.
    whole, upper, middle, lower = iqd(sample([0]), sample(range(1, 21)))[0]
    assert (lower, middle, upper) == pytest.approx((1, 0.55**2 + 0.5**2, 0.05**2))
    assert whole == pytest.approx(sum((1 - k / 20) ** 2 for k in range(20)))


def test_yearly_products_give_the_iqd_of_any_choice_of_years():
    generator = np.random.default_rng(1)
    simulated, observed = (
        generator.normal(shift, 2, (4, 2000)).astype(np.float32) for shift in ([[0], [1], [2], [3]], 0)
    )
    years = np.repeat(np.arange(4), 2000)
    products = yearly_products(simulated.ravel(), observed.ravel(), (years, years))
    np.testing.assert_allclose(
        products.sum(axis=(1, 2)), iqd(sample(simulated.ravel()), sample(observed.ravel()))[0], rtol=0.05, atol=1e-5
    )
    weights = np.array([0, 0, 1, 3, 2, 2, 0, 0])
    chosen = iqd(sample(simulated[[2, 3, 3, 3]].ravel()), sample(observed[:2].ravel()))[0, 0]
    assert weights @ products[0] @ weights == pytest.approx(chosen, rel=0.01)
