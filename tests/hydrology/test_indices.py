import numpy as np
import pytest
from scipy.stats import gumbel_r

from finescale.data.days import Days
from finescale.hydrology import indices
from finescale.hydrology.hbv import Flow

DAYS = Days.of_years([2001, 2002])


def flow_by_hand():
    runoff, snow = np.full(730, 2.0), np.zeros(730)
    runoff[[280, 365 + 130]], runoff[400:407] = (9, 7), 1  # 8 October, 11 May and a week of February
    snow[330:485] = 100  # until the end of April
    return Flow(DAYS, runoff, snow)


def test_indices_are_taken_by_water_year():
    yearly = {name: values[0] for name, values in indices.yearly_indices(flow_by_hand()).items()}
    assert indices.date_in_words(yearly.pop("melt_date"), south=False) == "1 May"
    floods = {"flood": 9, "autumn_flood": 9, "winter_flood": 2, "spring_flood": 7, "summer_flood": 2}
    assert yearly == pytest.approx(floods | {"peak_snow": 100, "low_flow": 1})
    assert indices.yearly_indices(flow_by_hand(), south=True)["spring_flood"][0] == 9


def test_a_season_with_a_long_gap_has_no_flood_and_no_snow_has_no_ratio():
    flow = flow_by_hand()
    flow.runoff[250:275], flow.snow[:] = np.nan, 0
    yearly = indices.yearly_indices(flow)
    assert np.isnan(yearly["autumn_flood"][0]) and yearly["spring_flood"][0] == 7 and yearly["low_flow"][0] > 0.99
    scores = indices.compare_indices(yearly, yearly)
    assert scores["flood_ratio"].value == 1
    assert np.isnan([scores["peak_snow_ratio"].value, scores["melt_date_error"].value]).all()


def test_the_curves_are_those_of_the_days():
    days = Days.of_years(range(2001, 2021))
    runoff = np.random.default_rng(0).lognormal(size=len(days))
    flow = Flow(days, runoff, runoff)
    assert indices.flow_duration(flow).value == pytest.approx(np.percentile(runoff, 100 - indices.EXCEEDED), rel=0.03)
    assert indices.monthly_regime(flow).value[1] == pytest.approx(runoff[days.month == 2].mean())


def test_the_interval_of_a_return_level_covers_the_truth_nine_times_in_ten():
    samples = gumbel_r.rvs(size=(300, 1000), random_state=0)
    levels = np.array([indices.return_levels(sample, np.array([100, 1000, 2000])) for sample in samples])
    truth = gumbel_r.ppf(0.99)
    assert 0.87 < np.mean((levels[:, 1, 0] < truth) & (truth < levels[:, 2, 0])) < 0.97
    assert levels[:, 0, 0].mean() == pytest.approx(truth, rel=0.02)
    assert np.isnan(levels[:, 2, 1]).all() and np.isnan(levels[:, 0, 2]).all()
