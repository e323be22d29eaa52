import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from finescale.stats.amounts import empirical_amounts, summarize_ratios
from finescale.stats.local_amounts import SCORES, fit_local_amounts, quantile_table
from finescale.stats.regression import LinearPredictor

DAYS = Days.of_years(range(1901, 1961))
WINTER, SUMMER = 0, 2


def table_of(values):
    values, mean = values.astype(np.float32), LinearPredictor(np.zeros((1, values.shape[1])), 0.0, 1901)
    area = empirical_amounts(summarize_ratios(values, DAYS, mean))
    return quantile_table(area, fit_local_amounts(values, DAYS, mean), values.shape[1]), quantile_table(area, None, 1)


def test_each_cell_and_season_gets_its_own_shape():
    summer = np.isin(DAYS.month, (6, 7, 8))
    shapes = np.column_stack([np.full(len(DAYS), 3.0), np.where(summer, 0.6, 1.5)])
    table = table_of(np.random.default_rng(0).gamma(shapes, 1 / shapes))[0]
    body = (SCORES >= 0) & (SCORES <= 2.5)
    for season, cell, shape in (WINTER, 0, 3), (SUMMER, 0, 3), (WINTER, 1, 1.5), (SUMMER, 1, 0.6):
        truth = stats.gamma.isf(stats.norm.sf(SCORES[body]), shape, scale=1 / shape)
        np.testing.assert_allclose(table[season, cell, body], truth, rtol=0.08)


def test_a_cell_with_few_wet_days_or_none_keeps_the_areas_shape():
    values = np.random.default_rng(1).gamma(1, 1, (len(DAYS), 4))
    values[:, 0], values[:, 1], values[:5, 1], values[::7, 2] = 0, np.nan, 1.0, np.nan
    table, area = table_of(values)
    upper = (SCORES >= 0) & (SCORES <= 3)
    for cell in 0, 1:
        assert table[WINTER, cell, upper] == pytest.approx(area[0, 0, upper], rel=0.08)
    assert (np.diff(table) >= 0).all()
