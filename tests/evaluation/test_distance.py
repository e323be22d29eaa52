import numpy as np
import pytest
from scipy.stats import energy_distance, norm

from finescale.evaluation import pairing
from finescale.evaluation.distance import distance, unbiased_iqd
from tests.evaluation.fields import field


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
