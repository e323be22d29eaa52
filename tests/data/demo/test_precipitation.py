import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from finescale.data.cells import Cells
from finescale.data.demo import Demo, truth
from finescale.data.demo.atmosphere import atmosphere
from finescale.data.demo.region import GAUGES, GRID
from finescale.data.field import WET
from tests.data.demo.samples import areal, correlation, during, monthly, observed, real_gaulfoss


@pytest.mark.parametrize("name", [gauge.name for gauge in GAUGES])
def test_monthly_means_are_near_the_real_ones(shared, name):
    field = observed("precipitation", name, 100)
    real = pd.read_csv(shared / "data/trondelag/monthly_mean_precipitation.csv")[name]
    np.testing.assert_allclose(monthly(areal(field), field.days).mean(), real, rtol=0.16)
    assert areal(field).mean() == pytest.approx(real.mean(), rel=0.05)


def test_days_are_distributed_like_those_of_gaulfoss(shared):
    made, real = areal(observed("precipitation")), real_gaulfoss(shared)[1]
    levels = [0.9, 0.99, 0.999]
    np.testing.assert_allclose(np.quantile(made / made.mean(), levels), np.quantile(real / real.mean(), levels), 0.15)
    assert (made >= 0.5).mean() == pytest.approx((real >= 0.5).mean(), abs=0.06)
    assert correlation(made[1:], made[:-1]) == pytest.approx(correlation(real[1:], real[:-1]), abs=0.06)


def test_wet_and_dry_days_come_in_spells():
    values = observed("precipitation").values
    wet = values > WET
    assert values.min() == 0
    assert wet[1:][wet[:-1]].mean() > wet[1:][~wet[:-1]].mean() + 0.2


def test_the_tail_is_heavier_than_a_gamma():
    field = observed("precipitation")
    amounts = field.values[field.days.month == 7]
    amounts = amounts[amounts > WET]
    assert np.quantile(amounts, 0.999) > 1.1 * stats.gamma.ppf(0.999, *stats.gamma.fit(amounts, floc=0))


def test_correlation_falls_with_distance_and_faster_in_summer():
    field = observed("precipitation")
    classes = np.digitize(pdist(field.cells.positions), [5, 10, 20, 40])
    january, july = (
        pd.Series(1 - pdist(field.values[field.days.month == month].T, "correlation")).groupby(classes).mean()
        for month in (1, 7)
    )
    assert january.is_monotonic_decreasing
    assert july.is_monotonic_decreasing
    assert july[2] < january[2] - 0.1


def test_the_wet_side_of_a_ridge_follows_the_wind():
    def ridge(cells):
        return 1200 * np.exp(-(((cells.rows_columns[1] - 200) / 15) ** 2))

    source = Demo(ridge, []).observations("precipitation")
    west, east = source.read(Cells(GRID, 100 * 280 + np.array([185, 215])), source.days).T
    wind = atmosphere(truth()).westerly
    assert west[wind > 1].mean() > 1.5 * east[wind > 1].mean()
    assert east[wind < -1].mean() > 1.5 * west[wind < -1].mean()


def test_the_recent_period_is_a_little_wetter():
    field = observed("precipitation")
    recent = during(field.days, 1987, 2005)
    assert areal(field)[recent].mean() / areal(field)[~recent].mean() == pytest.approx(1.054, abs=0.03)
