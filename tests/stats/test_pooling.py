import numpy as np
import pytest

from finescale.data.days import Days
from finescale.stats import pooling
from finescale.stats.chains import apply_ar1
from finescale.stats.regression import LinearPredictor

CELLS = 60
HEIGHT = np.random.default_rng(0).uniform(0, 1, CELLS)


def pooled_levels(truth, years, seed, covariates=None, shared=0.0, memory=0.8):
    """Each cell's own and pooled mean of persistent noise about `truth`, of which `shared` is common to all."""
    rng, days = np.random.default_rng(seed), Days.of_years(range(2001, 2001 + years))
    noise = rng.standard_normal((len(days), len(truth) + 1))
    apply_ar1(noise, np.full(len(days), memory), days.follows, None)
    values = (truth + noise[:, 1:] + shared * noise[:, :1]).astype(np.float32)
    own = LinearPredictor(values.mean(axis=0, dtype=float)[None], 0.0, 2001)

    def scores(rows):
        return [(values[rows] - own.at(days, rows), np.ones_like(values[rows]))]

    (evidence,) = pooling.gather_evidence(scores, days, len(truth), 0)
    covariates = {"elevation": HEIGHT} if covariates is None else covariates
    return own.by_cell[0], pooling.pool(own, evidence, covariates, np.zeros(len(truth), bool)).predictor.by_cell[0]


@pytest.mark.parametrize("years", [2, 10])
def test_cells_that_lie_on_the_surface_lose_most_of_their_error(years):
    own, pooled = pooled_levels(-6 * HEIGHT, years, seed=1)
    assert np.std(pooled + 6 * HEIGHT) < 0.5 * np.std(own + 6 * HEIGHT)


@pytest.mark.parametrize("shared", [0.0, 5.0])
def test_the_pull_is_that_of_bayes_rule_whatever_all_cells_share(shared):
    sampling_variance = (1 + 0.8) / (1 - 0.8) / 3650
    kept = []
    for seed in range(8):
        truth = np.random.default_rng(100 + seed).normal(0, np.sqrt(sampling_variance), CELLS)
        own, pooled = pooled_levels(truth, 10, seed, covariates={}, shared=shared)
        kept.append(np.polyfit(own, pooled, 1)[0])
    assert np.mean(kept) == pytest.approx(0.5, abs=0.1)


def test_a_site_unlike_the_rest_keeps_its_climate():
    truth = np.append(np.zeros(CELLS - 1), 3.0)
    own, pooled = pooled_levels(truth, 5, seed=2, covariates={})
    assert pooled[-1] == pytest.approx(own[-1], abs=0.15)


def test_as_many_covariates_as_sites_leave_nothing_to_pull():
    covariates = {"lat": np.array([49.0, 68, 48]), "lon": np.array([-123.0, -115, -78])}
    own, pooled = pooled_levels(np.array([14.0, -7, 7]), 5, seed=3, covariates=covariates)
    np.testing.assert_array_equal(own, pooled)
