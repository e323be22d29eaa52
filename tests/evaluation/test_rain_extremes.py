import numpy as np
import pytest

from finescale.data.days import Days
from finescale.evaluation import rain_extremes as extremes
from tests.evaluation.fields import field


def rain(values, days=None):
    return field(values, days, "precipitation")


def test_sums_cross_the_new_year_but_no_gap_and_a_year_with_many_gaps_is_left_out():
    days = Days.of_years([2000, 2001, 2003, 2004])
    values = np.zeros((len(days), 1))
    values[363:367], values[728:732], values[-100:] = 10, 4, np.nan
    np.testing.assert_array_equal(extremes.yearly_maxima(values, days, 5)[:, 0], [20, 40, 8, np.nan])


def test_return_levels_are_weibulls_plotting_positions():
    values = np.zeros((9, 365))
    values[:, 100] = [3, 9, 1, 7, 5, 2, 8, 4, 6]
    levels = dict(zip(extremes.RETURN_PERIODS, extremes.return_levels(rain(values.ravel()), 1, True), strict=True))
    assert [levels[2], levels[5], levels[10]] == pytest.approx([5, 8, 9])
    assert np.isnan(levels[15])


def test_days_are_classed_by_the_cells_that_have_a_value():
    values = [[0, 0.9, 0, 0], [1, 0, 0, 0], [1, 2, 0, 0], [1, 2, 3, np.nan], [np.nan] * 4]
    assert extremes.days_by_cover(rain(values)) == pytest.approx([0.25, 0.25, 0.25, 0, 0.25])


def test_a_winter_runs_from_december_and_scores_are_ratios():
    days = Days.of_years(range(2000, 2004))
    values = np.where(days.month % 12 < 3, days.year + (days.month == 12) - 2000, 1.0)
    assert extremes.seasonal_spread(rain(values)) == pytest.approx([90, 0, 0, 0])
    scores = extremes.extreme_scores(*(extremes.rain_extremes(rain(factor * values)) for factor in (2, 1)))
    for name in "max_1day_cell_ratio", "max_5day_area_ratio", "winter_sd_ratio", "yearly_sd_cell_ratio":
        assert scores[name].value == pytest.approx(2)
