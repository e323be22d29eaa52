from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from finescale.data.days import Days
from finescale.evaluation import dependence, pairing
from finescale.methods.temperature.fitting import fit_stages
from finescale.study.config.study import Study
from tests.studies import (
    PUBLISHED,
    first_run,
    fitted,
    iberia,
    result,
    simulated,
    square,
    stored,
    stored_elevation,
    winter,
)

CELLS, DAYS = square(12), Days.of_years(range(1961, 1991))
WAVE = np.cos(2 * np.pi * DAYS.day_of_year / 365)[:, None]


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """Made with dense algebra: a lapse of 6 °C/km, an AR(1) of 0.7, and an exponential field with a range of 3 km."""
    folder, generator = tmp_path_factory.mktemp("known"), np.random.default_rng(1)
    metres = generator.uniform(0, 1500, len(CELLS))
    areal = lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], generator.standard_normal(len(DAYS)))
    root = np.linalg.cholesky(0.2 * np.exp(-cdist(CELLS.positions, CELLS.positions) / 3))
    local = generator.standard_normal((len(DAYS), len(CELLS))) @ root.T
    z = np.sqrt(0.84) * areal[:, None] + local - local.mean(axis=1, keepdims=True)
    values = 8 - 6 * metres / 1000 - 9 * WAVE + 0.3 * (DAYS.year[:, None] - 1961) / 10 + np.exp(1 + 0.3 * WAVE) * z
    observations = stored(folder / "observed.nc", "temperature", values, CELLS)
    observations["elevation"] = stored_elevation(folder / "elevation.nc", CELLS, metres)
    options = PUBLISHED | {"covariates": ["elevation"], "arma": [1, 0], "centre_field": True}
    given = {"variable": "temperature", "train": [1961, 1990], "target": [2071, 2100], "options": options}
    return Study.of(given | {"observations": observations}), values


def with_model(known, folder, future, method, **options):
    """A model of 3 × 3 cells that is 2 °C too cold, and whose target years are `future` of its training years."""
    study, values = known
    past = values.reshape(-1, 3, 4, 3, 4).mean(axis=(2, 4)).reshape(-1, 9) - 2
    runs = ((folder / "past.nc", past, 1961), (folder / "future.nc", future(past), 2071))
    files = [stored(path, "temperature", run, square(3, 4000), year)["files"] for path, run, year in runs]
    return study.changed(methods=[method], models={"m": {"files": files}}, options=options)


def test_known_parameters_are_recovered(known):
    rows = {(row.component, row.term): row for row in result(first_run(known[0]).parameters())[0]}
    for term, truth in {"intercept": 8, "elevation": -6, "cos1": -9, "trend": 0.3}.items():
        assert abs(rows["mean", term].value - truth) < 3 * rows["mean", term].standard_error < 0.5
    assert rows["log_sd", "cos1"].value == pytest.approx(0.3, abs=0.03)
    assert rows["arma", "ar1"].value == pytest.approx(0.7, abs=0.02)
    space = fitted(known[0]).weather.space.covariance
    assert (space.sill.mean(), space.range.mean()) == pytest.approx((0.2, 3), rel=0.05)


def test_xstar_has_the_training_mean_and_no_trend(known):
    study, values = known
    model = fitted(study)
    np.testing.assert_allclose(model.climate.mean.level(model.days), values.mean(axis=0), atol=0.06)
    assert model.climate.mean.trend == 0
    assert model.days.period == (2071, 2100)


def test_simulated_residuals_have_the_fitted_semivariogram(known):
    model = fitted(known[0])
    field = model.simulate((1,))
    z = replace(field, values=model.climate.standardize(field.values, field.days, slice(None)))
    distance, semivariance, _ = dependence.semivariogram(z).curve()
    np.testing.assert_allclose(
        semivariance, model.weather.space.covariance.semivariance(distance).mean(axis=0), rtol=0.03
    )


def test_only_the_centred_field_keeps_the_areal_variance(known):
    study, values = known
    observed = dependence.anomalies(values.mean(axis=1, keepdims=True), DAYS).std()
    centred, plain = (
        dependence.temporal(simulated(study.changed(realizations=3, options={"centre_field": on}))).areal_sd
        for on in (True, False)
    )
    assert centred == pytest.approx(observed, rel=0.03)
    assert plain > 1.015 * centred


def test_one_seed_gives_one_result_whatever_the_threads(known, monkeypatch):
    model = fitted(known[0].changed(options={"preset": "refined"}))
    first = model.simulate((7, 0)).values
    monkeypatch.setenv("FINESCALE_THREADS", "1")
    np.testing.assert_array_equal(model.simulate((7, 0)).values, first)
    assert not np.array_equal(model.simulate((7, 1)).values, first)


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_the_change_imposed_is_the_models_in_every_cell(known, tmp_path, preset):
    warming = 3 + 0.2 * (np.arange(9) // 3)
    study = with_model(
        known, tmp_path, lambda past: past + warming, "xstar-trend", preset=preset, covariates=["lat", "lon"]
    )
    change = simulated(study).values.mean(axis=0, dtype=float) - simulated(
        study.changed(methods=["xstar"])
    ).values.mean(axis=0, dtype=float)
    np.testing.assert_allclose(change.reshape(12, 12), np.kron(warming.reshape(3, 3), np.ones((4, 4))), atol=0.002)


def test_the_trend_is_corrected_as_in_a5(known, tmp_path):
    steeper = 0.5 * (DAYS.year[:, None] - 1961) / 10
    study = with_model(known, tmp_path, lambda past: past + steeper, "xstar-trend")
    observed = result(fit_stages(first_run(study).cases[0]).moments)[0].moments.mean.trend
    assert fitted(study).climate.mean.trend == pytest.approx(observed + 0.5, abs=1e-3)


def scaled_anomalies(factor):
    def future(past):
        anomalies = dependence.anomalies(past, DAYS)
        return past + (factor - 1) * anomalies

    return future


def test_xstar_trend_var_takes_the_change_in_spread(known, tmp_path):
    study = with_model(known, tmp_path, scaled_anomalies(1.3), "xstar-trend-var", trend=False)
    spreads = [
        dependence.temporal(simulated(study.changed(methods=[name]))).areal_sd
        for name in ("xstar-trend-var", "xstar-trend")
    ]
    assert spreads[0] / spreads[1] == pytest.approx(1.3, rel=0.01)


def test_a_negative_variance_is_floored_and_reported(known, tmp_path):
    study = with_model(known, tmp_path, scaled_anomalies(0.2), "xstar-trend-var")
    calm = dependence.anomalies(known[1], DAYS)
    observations = stored(tmp_path / "calm.nc", "temperature", known[1] - 0.5 * calm, CELLS)
    field, notices = result(first_run(study.changed(observations=observations)).simulated)
    assert "floored at 1% of the observed variance in 9 model cells" in notices
    assert np.isfinite(field.values).all()


@pytest.mark.parametrize(("method", "shift"), [("raw", 1), ("simple", 3), ("local-simple", 3), ("corr", 3)])
def test_model_scale_methods_remove_a_known_bias(known, tmp_path, method, shift):
    field = simulated(with_model(known, tmp_path, lambda past: past + 3, method))
    upscaled = known[1].reshape(-1, 3, 4, 3, 4).mean(axis=(2, 4)).reshape(-1, 9)
    np.testing.assert_allclose(field.values, upscaled + shift, atol=0.005)


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_winter_data_get_the_models_own_change(shared, preset):
    run = first_run(winter(shared, "tas", methods=["xstar-trend"], options={"preset": preset}))
    case = run.cases[0]
    past, future, parent_model_cell = (
        result(stage)[0] for stage in (case.scale.model.past, case.scale.model.future, case.scale.parent_model_cell)
    )
    raw_change = (future.values.mean(axis=0) - past.values.mean(axis=0))[parent_model_cell].mean()
    field, notices = result(run.simulated)
    still = simulated(run.study.changed(methods=["xstar"]))
    assert field.values.mean(dtype=float) - still.values.mean(dtype=float) == pytest.approx(raw_change, abs=0.05)
    assert field.days.months == (1, 2, 12)
    assert "supports 1 of the 2 harmonics" in notices
    assert np.isfinite(field.values).all()


@pytest.mark.parametrize("name", ["tasmax", "tasmin"])
def test_refined_meets_its_targets_on_iberia(shared, name):
    def scores(method, **options):
        found = result(first_run(iberia(shared, name, methods=[method], realizations=20, options=options)).scores())[0]
        return {metric: score.value for metric, score in found.items()}

    refined, published, climatology = scores("xstar"), scores("xstar", **PUBLISHED), scores("climatology")
    assert refined["iqd_unbiased"] <= min(0.5 * published["iqd_unbiased"], 1.2 * climatology["iqd_unbiased"])
    assert max(abs(refined["lag1_cell_error"]), abs(refined["lag1_area_error"])) <= 0.05
    assert refined["areal_sd_ratio"] == pytest.approx(1, abs=0.1)
    assert refined["semivariogram_error"] < 0.1


def test_patterns_bring_inversions_on_cold_days(tmp_path):
    generator, height = np.random.default_rng(2), np.linspace(-1, 1, len(CELLS))
    areal = 3 * generator.standard_normal((len(DAYS), 1))
    values = areal * (1 - 0.3 * height) + 0.3 * generator.standard_normal((len(DAYS), len(CELLS)))
    observations = stored(tmp_path / "observed.nc", "temperature", values, CELLS)
    given = {"variable": "temperature", "train": [1961, 1990], "target": [1991, 2000], "observations": observations}

    def lapse_against_mean(patterns):
        field = simulated(Study.of(given | {"options": {"climate": "shared", "covariates": [], "patterns": patterns}}))
        return np.corrcoef(pairing.areal_mean(field), field.values @ height)[0, 1]

    assert lapse_against_mean(2) < -0.9
    assert abs(lapse_against_mean(0)) < 0.1


def test_yearly_variability_restores_the_spread_between_years(tmp_path):
    generator = np.random.default_rng(3)
    values = np.repeat(0.25 * generator.standard_normal(100), 365)[:, None] + generator.standard_normal((36_500, 4))
    given = {"variable": "temperature", "train": [1901, 2000], "target": [2001, 2200]}
    given["observations"] = stored(tmp_path / "observed.nc", "temperature", values, square(2), 1901)
    on, off = (
        dependence.temporal(
            simulated(Study.of(given | {"options": {"arma": [0, 0], "yearly_variability": flag}}))
        ).yearly_sd
        for flag in (True, False)
    )
    assert on == pytest.approx(values.reshape(100, -1).mean(axis=1).std(), rel=0.15)
    assert off < 0.25 * on


@pytest.mark.parametrize("preset", ["published", "refined"])
@pytest.mark.parametrize("constant", [slice(1), slice(None)])
def test_constant_series_are_simulated(tmp_path, preset, constant):
    values = np.random.default_rng(4).normal(5, 3, (365 * 4, 9))
    values[:, constant] = 5
    given = {"variable": "temperature", "train": [1961, 1964], "target": [1965, 1966], "options": {"preset": preset}}
    field = simulated(
        Study.of(given | {"observations": stored(tmp_path / "observed.nc", "temperature", values, square(3))})
    )
    assert np.abs(field.values - 5).max() < 30
