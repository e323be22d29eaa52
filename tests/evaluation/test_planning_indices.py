import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.planning_indices import PLANNING_INDICES, RETURN_PERIODS, return_levels, yearly_indices
from tests.studies import square


def indices(variable, name, values):
    days = Days.of_years(range(2001, 2001 + len(values) // 365))
    found = yearly_indices(Field(variable, np.float32(values)[:, None], days, square(1)), PLANNING_INDICES[name])
    return {key: by_year[:, 0] for key, by_year in found.items()}


def test_a_year_of_temperature_that_can_be_counted():
    year = np.full(365, -2.0)
    year[50:55] = 8  # too short to start the season
    year[100:280] = 10
    year[130:140] = 3  # too early to end it
    year[200:203] = 21, 25, 22
    year[360] = -30
    found = {key: values[0] for key, values in indices("temperature", "tas", year).items()}
    expected = {"frost_days": 180, "growing_season": 180, "hot_days": 3, "highest": 25, "lowest": -30}
    assert found == pytest.approx(expected | {"mean": year.mean()})


@pytest.mark.parametrize(("always", "length"), [(0, 0), (12, 365)])
def test_a_season_that_never_starts_or_never_ends(always, length):
    assert indices("temperature", "tas", np.full(365, always))["growing_season"] == length


def test_a_year_of_rain_that_can_be_counted():
    year = np.zeros(365)
    year[[10, 100, 102, 104, 105, 200, 300]] = 30, 12, 12, 12, 5, 0.5, 1
    found = {key: values[0] for key, values in indices("precipitation", "pr", year).items()}
    assert found == {"total": 72.5, "largest_1_day": 30, "largest_5_days": 36, "dry_spell": 194}


def test_a_year_with_a_month_missing_has_no_value():
    values = np.ones(730)
    values[400:430] = np.nan
    np.testing.assert_array_equal(indices("precipitation", "pr", values)["total"], [365, np.nan])


@pytest.mark.parametrize("sign", [1, -1])
def test_return_levels_are_the_quantiles_of_a_known_distribution(sign):
    truth = stats.genextreme(-0.1, 40, 10)
    extremes = truth.rvs((3000, 10), random_state=1)
    expected = sign * truth.ppf(1 - 1 / np.array(RETURN_PERIODS))
    np.testing.assert_allclose(return_levels(sign * extremes, sign), expected, rtol=0.02)
