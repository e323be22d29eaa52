import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from finescale.common.notices import collecting
from finescale.study.analysis.validation import validation
from finescale.study.execution.cache import evaluate
from tests.methods.prognosis.world import (
    FUTURE,
    PAST,
    WEATHER,
    WINDS,
    local_wind,
    predicted,
    result,
    run_of,
    write_stations,
)


@pytest.mark.parametrize(
    "options",
    [
        {"components": 6},
        {"spatial_predictors": "components", "components": 3},
        {"spatial_predictors": "fields", "predictor_scaling": "field"},
        {"spatial_predictors": "fields", "selection": "stepwise"},
        {"spatial_predictors": "none", "nearest_cells": 1, "selection": "lasso"},
        {"components": 1, "nearest_cells": 4},
    ],
)
def test_linear_regression_finds_the_truth(world, options):
    error = predicted(world, "linear", options=options) - (10 + 3 * local_wind(WINDS)[FUTURE])
    assert np.sqrt(np.mean(error**2)) < 0.1


@pytest.mark.parametrize(("coherent", "correlation"), [(True, 0.5), (False, 0)])
def test_noise_is_like_the_residuals(world, coherent, correlation):
    options = {"components": 6, "coherent_noise": coherent}
    noise = predicted(world, "linear-random", options=options) - predicted(world, "linear", options=options)
    assert_allclose(noise.std(axis=0), 1, atol=0.1)
    assert np.corrcoef(noise.T)[np.triu_indices(4, 1)].mean() == pytest.approx(correlation, abs=0.08)


def test_the_glm_is_wet_as_often_as_its_training_days(world):
    values, observed = predicted(world, "glm-m3", "precipitation", target=[2001, 2006]), WEATHER["pr"][PAST]
    assert_array_equal(((values > 0) & ~np.isnan(observed)).sum(axis=0), (observed >= 1).sum(axis=0))


def test_the_random_glm_has_the_observed_climate(world):
    run = run_of(world, "glm-random", "precipitation", folds=3, realizations=5)
    means = result(validation(run)).means
    assert_allclose([means["r01_ratio"], means["sdii_ratio"]], 1, atol=0.03)
    assert means["variance_ratio"] == pytest.approx(1, abs=0.12)


def test_a_dry_station_is_named_and_stays_dry(world, tmp_path):
    rain = WEATHER["pr"] * [1, 1, 0, 1]
    dry = world | {"stations": write_stations(tmp_path / "dry.nc", {"pr": rain})}
    with collecting() as notices:
        values = evaluate(run_of(dry, "glm-m1", "precipitation").fits[0]).simulate((1,)).values
    assert not values[:, 2].any()
    assert any("1 of 4 sites" in notice.text and "too few wet days" in notice.text for notice in notices)
