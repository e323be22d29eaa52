import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.temperature_extremes import (
    extreme_scores,
    longest_cold_spells,
    return_levels,
    seasonal_spread,
    skewness,
)
from tests.studies import square

DAYS = Days.of_years(range(2001, 2009))


def test_return_levels_rank_the_complete_years():
    days = Days.of_years(range(2001, 2005))
    values = np.zeros((len(days), 1), np.float32)
    values[100::365, 0], values[200::365, 0] = [30, 35, 99, 32], [-9, -5, -99, -7]
    values[730:800] = np.nan
    field = Field("temperature", values, days, square(1))
    np.testing.assert_allclose(return_levels(field, True, None), [[4 / 3, 2, 4, np.nan], [30, 32, 35, np.nan]])
    np.testing.assert_allclose(return_levels(field, False, None)[1], [-5, -7, -9, np.nan])


def test_a_cold_spell_ends_at_a_gap():
    days = Days.of_years([2001, 2002], [1, 3])
    values = np.zeros((len(days), 1), np.float32)
    values[27:34] = values[70:72] = -5
    assert longest_cold_spells(values, days)[:, 0].tolist() == [4, 2]


def test_december_belongs_with_the_next_january():
    levels = np.random.default_rng(0).standard_normal(9)
    values = np.where(np.isin(DAYS.month, (12, 1, 2)), levels[DAYS.year - 2001 + (DAYS.month == 12)], 0)
    np.testing.assert_allclose(seasonal_spread(values[:, None], DAYS)[:, 0], [levels[1:8].std(ddof=1), 0, 0, 0])


def test_skewness_is_that_of_the_anomalies():
    noise = np.random.default_rng(1).gamma(4, size=(len(DAYS), 1))
    cycle = 10 * np.cos(2 * np.pi * DAYS.day_of_year / 365)[:, None]
    assert skewness(noise + cycle, DAYS) == pytest.approx(stats.skew(noise), abs=0.02)


def test_errors_of_opposite_sign_cancel_only_in_the_mean():
    observed = np.ones((8, 2))
    scores = extreme_scores((observed + np.array([1.0, -1.0]))[None] + np.linspace(0, 1, 21)[:, None, None], observed)
    assert scores["hottest_day_error"] == pytest.approx((0.5, 0.005, 0.995))
    assert scores["hottest_day_absolute_error"].value == pytest.approx(1)
    assert scores["winter_sd_ratio"].value == pytest.approx(1.5)
