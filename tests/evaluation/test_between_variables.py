"""The indices of several variables, against plain calculations."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import QUANTITIES
from finescale.evaluation.between_variables import link_sums, rank_correlations

DAYS, YEAR = Days.of_years(range(2001, 2021)), [tuple(range(1, 13))]
CELLS = Cells.all_of(Stations(("a", "b"), np.array([10.0, 11]), np.array([60.0, 60])))


def weather(link=3.0):
    """No seasons. The second station is 10 °C colder and wetter, which must not count as a link."""
    rng = np.random.default_rng(0)
    rain = rng.gamma(0.8, 5, (len(DAYS), 2)) * (rng.random((len(DAYS), 2)) < [0.3, 0.7])
    rain[rain < 0.1] = 0
    low = rng.normal([0, -10], 3, rain.shape) + link * (rain > 0)
    high = low + rng.gamma(8, 1, rain.shape) - 0.5 * link * (rain > 0)
    return {"pr": rain, "tasmax": high, "tasmin": low}


def fields_of(values):
    return {name: Field(QUANTITIES[name].variable, own.astype("f4"), DAYS, CELLS) for name, own in values.items()}


def test_the_indices_are_means_over_the_cells_and_skip_gaps():
    values = weather()
    values["tasmax"][::9, 0] = np.nan
    found = link_sums(fields_of(values)).indices(YEAR) | rank_correlations(fields_of(values), YEAR)
    expected = []
    for cell in range(2):
        rain, high, low = (own[~np.isnan(values["tasmax"][:, cell]), cell] for own in values.values())
        expected.append(
            {
                ("wet_less_dry", "tasmin"): low[rain > 0].mean() - low[rain == 0].mean(),
                ("wet_less_dry", "range"): (high - low)[rain > 0].mean() - (high - low)[rain == 0].mean(),
                ("correlation", "tasmin", "pr"): np.corrcoef(low, np.sqrt(rain))[0, 1],
                ("correlation", "tasmin", "tasmax"): np.corrcoef(low, high)[0, 1],
                ("rank_correlation", "tasmax", "pr"): spearmanr(high, rain)[0],
                ("frozen_share", "pr"): 100 * rain[low + high < 0].sum() / rain.sum(),
            }
        )
    for key in expected[0]:
        assert found[key][0] == pytest.approx(np.mean([own[key] for own in expected]), rel=0.005), key


def test_independent_variables_have_the_shares_of_chance():
    values = weather(link=0)
    found = link_sums(fields_of(values)).indices(YEAR)
    assert found["joint_exceedance", "pr"][0] == pytest.approx(1, abs=0.2)
    assert found["hot_dry_share", "pr"][0] == pytest.approx(100 * (values["pr"] == 0).mean(), abs=3)
    assert abs(found["wet_less_dry", "tasmax"][0]) < 0.2
