"""The rest's spread makes up for what the link's mean gains on simulated rain."""

import numpy as np

from finescale.data.days import Days
from finescale.methods.joint.variance import rescaled, rest_ratio, seasonal_variances
from tests.methods.joint.world import fitted, study_of


def test_the_ratio_restores_the_total_variance_but_never_adds_to_the_rest():
    total, observed, simulated = np.ones(4), np.array([0.2, 0.4, 0.2, np.nan]), np.array([0.3, 0.3, 0.9, 0.1])
    ratio = rest_ratio(total, observed, simulated)
    np.testing.assert_allclose(simulated[0] + ratio[0] * (total[0] - observed[0]), total[0])
    np.testing.assert_allclose(ratio[1:], [1, 2 / 3, 1])


def test_a_rescaled_rest_has_that_share_of_its_variance(linked_file):
    fit = fitted(study_of(linked_file, ["tas", "pr"]))
    rest, regions = fit.parts["tas"].rest, fit.regions

    def variances(*ratio):
        own = rescaled(rest, np.tile(np.array(ratio)[:, None], len(regions)), regions)
        return seasonal_variances(own.simulate((0,)).values, rest.days, regions).mean(axis=1)

    usual = variances(1, 1, 1, 1)
    np.testing.assert_allclose(variances(0.7, 0.7, 0.7, 0.7) / usual, 0.7, atol=0.005)
    winter, spring, summer, autumn = variances(0.7, 1, 1, 1) / usual
    assert winter < 0.8 and min(spring, summer, autumn) > 0.9


def test_seasons_and_cells_without_values_are_left_out(linked_file):
    regions, days = fitted(study_of(linked_file, ["tas", "pr"])).regions, Days.of_years([2001])
    winter = days[days.month == 1]
    values = np.tile(np.arange(31.0)[:, None], 6)
    values[:, 0] = np.nan
    found = seasonal_variances(values, winter, regions)
    np.testing.assert_allclose(found[0], np.arange(31).var(), rtol=1e-5)
    assert np.isnan(found[1:]).all()
