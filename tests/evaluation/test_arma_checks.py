import numpy as np
import pytest

from finescale.data.days import Days
from finescale.evaluation.arma_checks import check_arma, partial_autocorrelation
from finescale.stats.arma import Arma

FIRST_ORDER = Arma(np.array([0.7]), np.zeros(0), innovation_variance=1 - 0.7**2)


def test_the_partial_autocorrelation_of_an_autoregression_ends_at_its_order():
    second_order = Arma(np.array([0.9, -0.3]), np.zeros(0))
    found = partial_autocorrelation(second_order.autocorrelation(5)[1:])
    assert found == pytest.approx([0.9 / 1.3, -0.3, 0, 0, 0])


@pytest.mark.parametrize("months", [range(1, 13), (1, 2, 12)])
def test_the_true_model_passes_with_the_textbook_error_and_no_memory_fails(months):
    days = Days.of_years(range(1961, 1981), months)
    series = FIRST_ORDER.simulate(days.follows, np.random.default_rng(1))
    check = check_arma(series, days, FIRST_ORDER)
    assert check.p_value > 0.01
    assert check.coefficients["AR 1"] == pytest.approx((0.7, np.sqrt((1 - 0.7**2) / len(days))), rel=0.1)
    without = check_arma(series, days, Arma(np.zeros(0), np.zeros(0)))
    assert without.p_value < 1e-6 and without.coefficients == {}
    assert without.residual_autocorrelation[0] == pytest.approx(0.7, abs=0.05)
