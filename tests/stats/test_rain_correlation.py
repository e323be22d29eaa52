import numpy as np
import pytest
from scipy import stats

from finescale.stats.amounts import Amounts
from finescale.stats.local_amounts import quantile_table
from finescale.stats.rain_correlation import RainExpansion, given_amount, given_occurrence
from tests.stats.test_mixing import gamma_rain


def expansion(occurrence):
    return RainExpansion(np.array([occurrence]), quantile_table(Amounts(0.8), None, 1)[0])


@pytest.mark.parametrize("rho", [-0.4, 0.3, 0.9, 0.999])
@pytest.mark.parametrize("occurrence", [-1.5, 0.0, 0.8])
def test_wet_days_have_the_bivariate_normals_correlation(occurrence, rho):
    chance = stats.norm.cdf(occurrence)
    both = stats.multivariate_normal.cdf([occurrence] * 2, cov=[[1, rho], [rho, 1]])
    found = given_occurrence(expansion(occurrence).wet_days()[0] ** 2, rho)[0]
    assert found == pytest.approx((both - chance**2) / (chance * (1 - chance)), abs=0.004)


@pytest.mark.parametrize(("coupling", "first", "second"), [(0.0, 0.98, 0.9), (0.6, 0.6, -0.3), (0.95, 0.8, 0.2)])
def test_amounts_have_the_correlation_of_a_simulation(coupling, first, second):
    rng = np.random.default_rng(0)
    fields = (rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], 400_000) for rho in (first, second))
    simulated = np.corrcoef(gamma_rain(*fields, coupling).T)[0, 1]
    polynomial = given_occurrence(expansion(-0.3).amounts(coupling)[0] ** 2, first)
    assert given_amount(polynomial, second) == pytest.approx(simulated, abs=0.01)
