"""The methods on a world whose truth is known."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.cells import Cells
from finescale.methods.prognosis.entries import METHODS
from finescale.methods.prognosis.features import PredictorChoice, features
from finescale.study.analysis.validation import validation
from finescale.study.execution.cache import evaluate
from tests.methods.prognosis.world import (
    MONTH,
    WEATHER,
    WINDS,
    YEAR,
    local_wind,
    result,
    run_of,
    write_fields,
    write_stations,
)

PAST, FUTURE = YEAR < 2007, YEAR >= 2007
EVERY_METHOD = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


def predicted(*arguments, fold=0, seed=1, **keys):
    return result(run_of(*arguments, **keys).fits[fold]).simulate((seed,)).values


@pytest.fixture(scope="module")
def tampered(world, tmp_path_factory):
    """The fold 2003–2004 with other observations throughout, and other predictors in 2004."""
    folder = tmp_path_factory.mktemp("tampered")
    held_out, later = np.isin(YEAR, (2003, 2004))[:, None], (YEAR == 2004)[:, None, None]
    weather = {name: np.where(held_out, 0.5 * values[::-1] + 2, values) for name, values in WEATHER.items()}
    winds = {name: np.where(later, 5 * values[::-1, ::-1] + 9, values) for name, values in WINDS.items()}
    return {"stations": write_stations(folder / "s.nc", weather), "reanalysis": write_fields(folder / "r.nc", winds)}


@EVERY_METHOD
def test_nothing_leaks_from_the_held_out_years(world, tampered, method):
    """Any scale, component or fit that saw the fold would move the predictions for 2003."""
    honest, changed = (
        predicted(data, method.name, method.variables[-1], folds=3, fold=1) for data in (world, tampered)
    )
    assert_array_equal(honest[:365], changed[:365])
    assert not np.allclose(honest[365:], changed[365:])


def plain(value):
    if is_dataclass(value) and not isinstance(value, Cells):
        return value.__dataclass_params__.frozen and all(plain(getattr(value, part.name)) for part in fields(value))
    return value is None or isinstance(value, np.ndarray | Cells | str | float | int)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@EVERY_METHOD
def test_fits_are_plain_seeded_gapless_and_skilful(world, method):
    for variable in method.variables:
        run = run_of(world, method.name, variable)
        fit = result(run.fits[0])
        first, again, other = (fit.simulate((seed,)).values for seed in (1, 1, 2))
        assert plain(fit)
        assert first.dtype == np.float32
        assert np.isfinite(first).all()
        assert variable == "temperature" or first.min() >= 0
        assert_array_equal(first, again)
        assert np.array_equal(first, other) != method.random
        assert result(validation(run)).means["spearman"] > (0.4 if variable == "temperature" else 0.1)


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


@pytest.mark.parametrize(("method", "count"), [("analog", 1), ("analog-mean", 5), ("analog-random", 5)])
def test_analogs_match_a_plain_search_and_skip_gaps(world, method, count):
    values = predicted(world, method, options={"spatial_predictors": "fields", "analogs": 5})
    table = np.hstack([wind.reshape(len(YEAR), -1) for wind in WINDS.values()])
    distances = cdist(table[FUTURE], table[PAST], "seuclidean", V=table[PAST].var(axis=0))
    for found, series in zip(values.T, WEATHER["tas"][PAST].T, strict=True):
        closest = series[np.argsort(distances + np.where(np.isnan(series), np.inf, 0), axis=1)[:, :count]]
        allowed = closest if method == "analog-random" else closest.mean(axis=1, keepdims=True)
        assert np.abs(allowed - found[:, None]).min(axis=1).max() < 1e-4


def test_weather_types_give_their_days_or_their_mean(world):
    options = {"weather_types": 4}
    means = predicted(world, "weather-types", options=options, target=[2001, 2006])
    draws = predicted(world, "weather-types-random", options=options, target=[2001, 2006])
    observed = WEATHER["tas"][PAST].astype(np.float32)
    assert len(np.unique(means[:, 0])) == 4
    for level in np.unique(means[:, 0]):
        days = means[:, 0] == level
        assert_allclose(means[days][0], np.nanmean(observed[days], axis=0), atol=1e-4)
        assert np.isin(draws[days], observed[days]).all()


def test_components_follow_the_recipe(world):
    case = run_of(world, "analog").cases[0]
    choices = (
        PredictorChoice("joined-components", share=0.999),
        PredictorChoice("components", count=2),
        PredictorChoice("fields", nearest=4),
    )
    assert [result(features(case, choice)).target.terms for choice in choices] == [6, 4, 68]


def test_a_dry_station_is_named_and_stays_dry(world, tmp_path):
    rain = WEATHER["pr"] * [1, 1, 0, 1]
    dry = world | {"stations": write_stations(tmp_path / "dry.nc", {"pr": rain})}
    with collecting() as notices:
        values = evaluate(run_of(dry, "glm-m1", "precipitation").fits[0]).simulate((1,)).values
    assert not values[:, 2].any()
    assert any("1 of 4 sites" in notice.text and "too few wet days" in notice.text for notice in notices)


def test_winter_predictors_give_a_winter_study(world, tmp_path):
    winter = world | {"reanalysis": write_fields(tmp_path / "w.nc", WINDS, days=np.isin(MONTH, (12, 1, 2)))}
    run = run_of(winter, "linear", folds="years")
    assert result(run.simulated).days.months == result(run.observed).days.months == (1, 2, 12)
    assert result(validation(run)).means["pearson"] > 0.9


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        ("linear", {"options": {"predictor_fields": ["ua85"]}}, "no field 'ua85'.*Did you mean 'ua850'"),
        ("linear", {"options": {"spatial_predictors": "none"}}, "leaves no predictor"),
        ("weather-types", {"options": {"spatial_predictors": "none", "nearest_cells": 1}}, "classes of whole fields"),
        ("analog", {"target": [2050, 2060]}, r"target = \[2050, 2060\] is not covered by reanalysis.nc"),
    ],
)
def test_mistakes_are_explained(world, method, keys, message):
    with pytest.raises(InputError, match=message):
        predicted(world, method, **keys)
