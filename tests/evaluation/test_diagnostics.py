import numpy as np
import pytest
from scipy.stats import energy_distance, norm
from statsmodels.tsa.stattools import acf

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation import dependence, marginal, pairing, rain
from finescale.evaluation.distance import distance, unbiased_iqd
from finescale.evaluation.scores import Score, over_folds
from tests.studies import square


def field(values, days=None, variable="temperature"):
    values = np.array(values, np.float32).reshape(len(values), -1)
    days = Days(2000 * 365 + (np.arange(len(values)) if days is None else np.array(days)))
    return Field(variable, values, days, square(4)[: values.shape[1]])


def test_pooling_keeps_the_observed_days_and_their_gaps():
    pooled = pairing.pool([field([1, 2, 3]), field([4, 5, 6])], 2, field([np.nan, 0], [1, 2]))
    np.testing.assert_array_equal(pooled.values[:, 0], [np.nan, 3, np.nan, 6])
    assert pooled.days.follows.tolist() == [False, True, False, True]
    assert len(pooled.days.year_blocks) == 2


def test_the_score_is_the_mean_over_cells_of_the_pooled_distance():
    generator = np.random.default_rng(1)
    first, second, observed = (field(generator.normal(shift, 1, (1095, 3))) for shift in (0, 2, 0.5))
    pooled = pairing.pool([first, second], 2, observed)
    expected = np.mean(
        [energy_distance(pooled.values[:, cell], observed.values[:, cell]) ** 2 / 2 for cell in range(3)]
    )
    assert distance(pooled, observed).value[0] == pytest.approx(expected)
    assert unbiased_iqd(field(observed.values + 3), observed) == pytest.approx(0, abs=1e-6)


def test_resampling_years_covers_the_truth_and_resampling_cells_does_not():
    generator, covered = np.random.default_rng(2), {"years": 0, "cells": 0}
    grid = np.linspace(-8, 9, 2000)
    truth = np.trapezoid((norm.cdf(grid, 0.6, np.sqrt(1.25)) - norm.cdf(grid, 0, np.sqrt(1.25))) ** 2, grid)

    def sample(shift):
        return field(
            shift
            + np.repeat(0.5 * generator.standard_normal(30), 365)[:, None]
            + generator.standard_normal((10_950, 4))
        )

    for _ in range(40):
        pair = sample(0.6), sample(0)
        for interval in covered:
            found = distance(*pair, interval=interval)
            covered[interval] += found.lower[0] <= truth <= found.upper[0]
    assert 31 <= covered["years"] <= 39
    assert covered["cells"] < 12


def test_autocorrelation_matches_statsmodels_and_never_spans_a_gap():
    series = np.random.default_rng(3).standard_normal(500).cumsum()
    series -= series.mean()
    found = dependence.autocorrelation(series[:, None], Days(np.arange(500)), 5)[:, 0]
    np.testing.assert_allclose(found, acf(series, nlags=5, adjusted=True))
    assert dependence.autocorrelation(np.array([[1.0], [1], [-1], [-1]]), Days(np.array([0, 1, 5, 6])), 1)[1, 0] == 1


def test_spells_and_pairs_by_hand_with_gaps():
    found = rain.occurrence(
        field([0, 0, 0.1, 2, 3, np.nan, 4, 0.05, 0], [0, 1, 2, 3, 10, 11, 12, 13, 14], "precipitation")
    )
    assert found.wet_spells.tolist() == [0, 2, 1]
    assert found.dry_spells.tolist() == [0, 0, 2]
    np.testing.assert_allclose(found.patterns, np.array([2, 1, 1, 1]) / 5)
    assert (found.wet_share, found.wet_mean) == pytest.approx((0.5, 9.1 / 4))
    np.testing.assert_allclose(rain.share_reaching(found.wet_spells), [1, 1 / 3])


def test_maps_by_hand_with_a_gap_and_another_month():
    given = field([[0, 1], [2, np.nan], [4, 3], [99, 99]], [0, 1, 2, 40], "precipitation")
    expected = {
        "mean": [2, 2],
        "wet_share": [2 / 3, 1],
        "wet_mean": [3, 2],
        "wet_sd": [1, 1],
        "p95": [3.8, 2.9],
        "highest_day": [4, 3],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(marginal.statistic(given, (1,), name), values, rtol=1e-6)


def test_folds_are_averaged_with_a_t_interval():
    found = over_folds([{"bias": Score(value)} for value in (1.0, 2.0, 3.0)])["bias"]
    assert found == pytest.approx((2, 2 - 2.91999 / np.sqrt(3), 2 + 2.91999 / np.sqrt(3)), abs=1e-4)
