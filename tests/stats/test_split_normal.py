import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.data.days import Days
from finescale.stats.seasons import EVERY_DAY
from finescale.stats.split_normal import SplitNormal, fit_split_normal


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
