import numpy as np
import pytest

from finescale.data.days import MONTH_OF_DAY
from finescale.methods.change.seasons import days_from_months, with_neighbours

COVERED = pytest.mark.parametrize("months", [tuple(range(1, 13)), (1, 2, 12), (7,), (1, 2, 3, 11, 12), (5, 6)])


@COVERED
def test_the_daily_curve_keeps_each_month_and_has_no_steps(months):
    monthly = np.where(np.isin(np.arange(1, 13), months), 3 + np.arange(12) % 2, 1e3)
    daily = days_from_months(months) @ monthly
    for month in months:
        assert daily[month == MONTH_OF_DAY].mean() == pytest.approx(monthly[month - 1], abs=1e-5)
    assert np.abs(daily - np.roll(daily, 1)).max() < 0.1


@COVERED
def test_months_without_data_are_not_mixed_in(months):
    covered = np.isin(np.arange(1, 13), months)
    np.testing.assert_allclose((with_neighbours(months) @ np.where(covered, 2, 1e3))[covered], 2)
