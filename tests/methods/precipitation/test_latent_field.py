import numpy as np
import pytest
from scipy.spatial.distance import cdist

from finescale.data.days import Days
from finescale.evaluation.dependence import autocorrelation
from finescale.methods.precipitation.latent_field import LatentField, LatentSeries, latent_autocorrelation
from finescale.methods.space import FieldSampler
from finescale.stats.covariance import Covariance, CovarianceShape
from tests.studies import square

YEAR = np.ones(365)


def simulate(cells, reach, years, **parameters):
    space = FieldSampler(cells, Covariance(CovarianceShape("exponential"), 0 * YEAR, YEAR, reach * YEAR))
    field, days, rng = LatentField(space, **parameters), Days.of_years(range(years)), np.random.default_rng(0)
    series = LatentSeries(field, days)
    draws = ((rows, field.draw(days.day_of_year[rows], rng, tabulated=True)) for rows in days.year_blocks)
    return np.concatenate([series.next_year(*drawn) for drawn in draws]), days


def test_the_three_parts_have_unit_variance_and_the_stated_memory():
    values, days = simulate(square(8), 0.01, 30, persistence=0.6 * YEAR, yearly_share=0.05, slow_share=0.2 * YEAR)
    stated = latent_autocorrelation(np.array([0.6]), np.array([0.2]), 0.05)[0, :31]
    assert values.var() == pytest.approx(1, abs=0.02)
    assert stated[1] == pytest.approx(0.6)
    np.testing.assert_allclose(autocorrelation(values, days).mean(axis=1), stated, atol=0.015)


def test_each_cell_has_its_own_persistence():
    own = np.array([-0.2, 0, 0.1, 0.2])
    values, days = simulate(square(2), 0.01, 60, persistence=0.5 * YEAR, slow_share=0.1 * YEAR, cell_persistence=own)
    assert autocorrelation(values, days, 1)[1] == pytest.approx(0.5 + own, abs=0.02)


def test_centring_keeps_the_variance_and_sets_far_cells_against_each_other():
    """More cells than are drawn exactly, and a range for each season, so that both shortcuts are tried."""
    reach = np.repeat([5.0, 7.0, 9.0, 6.0], 92)[:365]
    values = simulate(square(18), reach, 20, persistence=0 * YEAR, centring=1.0)[0]
    np.testing.assert_allclose(values.std(axis=0), 1, atol=0.04)
    distances, centred, expected = cdist(*[square(18).positions] * 2), np.eye(324) - 1 / 324, 0
    for one in 5, 7, 9, 6:
        covariance = centred @ np.exp(-distances / one) @ centred
        expected += covariance[0] / np.sqrt(covariance[0, 0] * np.diag(covariance)) / 4
    assert expected.min() < -0.1
    np.testing.assert_allclose(np.corrcoef(values.T)[0], expected, atol=0.05)
