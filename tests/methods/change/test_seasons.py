import numpy as np
import pytest

from finescale.data.days import MONTH_OF_DAY
from finescale.methods.change.seasons import SEASON_OF_MONTH, days_from_months, month_weights, months_from_seasons

COVERED = pytest.mark.parametrize("months", [tuple(range(1, 13)), (1, 2, 12), (7,), (1, 2, 3, 11, 12), (5, 6)])


@COVERED
def test_the_daily_curve_keeps_each_month_and_has_no_steps(months):
    monthly = np.where(np.isin(np.arange(1, 13), months), 3 + np.arange(12) % 2, 1e3)
    daily = days_from_months(months) @ monthly
    for month in months:
        assert daily[month == MONTH_OF_DAY].mean() == pytest.approx(monthly[month - 1], abs=1e-5)
    assert np.abs(daily - np.roll(daily, 1)).max() < 0.1


@COVERED
def test_the_months_keep_each_season(months):
    seasonal = np.array([1.0, -2, 4, 0])
    monthly = months_from_seasons(months) @ seasonal
    for season in set(SEASON_OF_MONTH[np.array(months) - 1]):
        weights = month_weights(months) * (season == SEASON_OF_MONTH)
        assert np.average(monthly, weights=weights) == pytest.approx(seasonal[season])
