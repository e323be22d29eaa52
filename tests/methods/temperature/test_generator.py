from dataclasses import replace

import numpy as np
import pytest

from finescale.evaluation import dependence, pairing
from finescale.methods.temperature.fitting import fit_stages
from finescale.study.config.study import Study
from tests.methods.temperature.world import CELLS, DAYS, scaled_anomalies, with_model
from tests.studies import (
    PUBLISHED,
    first_run,
    fitted,
    iberia,
    result,
    simulated,
    stored,
    winter,
)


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
        dependence.temporal_diagnostics(simulated(study.changed(realizations=3, options={"centre_field": on}))).areal_sd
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
    options = {"preset": preset, "covariates": ["lat", "lon"], "change_parts": ["seasons", "path"]}
    study = with_model(known, tmp_path, lambda past: past + warming, "xstar-trend", **options)
    change = simulated(study).values.mean(axis=0, dtype=float) - simulated(
        study.changed(methods=["xstar"])
    ).values.mean(axis=0, dtype=float)
    np.testing.assert_allclose(change.reshape(12, 12), np.kron(warming.reshape(3, 3), np.ones((4, 4))), atol=0.002)


def test_the_trend_is_corrected_as_in_a5(known, tmp_path):
    steeper = 0.5 * (DAYS.year[:, None] - 1961) / 10
    study = with_model(known, tmp_path, lambda past: past + steeper, "xstar-trend")
    observed = result(fit_stages(first_run(study).cases[0]).moments)[0].moments.mean.trend
    assert fitted(study).climate.mean.trend == pytest.approx(observed + 0.5, abs=1e-3)


def test_xstar_trend_var_takes_the_change_in_spread(known, tmp_path):
    study = with_model(known, tmp_path, scaled_anomalies(1.3), "xstar-trend-var", trend=False)
    spreads = [
        dependence.temporal_diagnostics(simulated(study.changed(methods=[name]))).areal_sd
        for name in ("xstar-trend-var", "xstar-trend")
    ]
    assert spreads[0] / spreads[1] == pytest.approx(1.3, rel=0.01)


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
    rng, height = np.random.default_rng(2), np.linspace(-1, 1, len(CELLS))
    areal = 3 * rng.standard_normal((len(DAYS), 1))
    values = areal * (1 - 0.3 * height) + 0.3 * rng.standard_normal((len(DAYS), len(CELLS)))
    observations = stored(tmp_path / "observed.nc", "temperature", values, CELLS)
    given = {"variable": "temperature", "train": [1961, 1990], "target": [1991, 2000], "observations": observations}

    def lapse_against_mean(patterns):
        # A spread for each cell would bring the inversions by itself, and site shapes give all cells the shared one.
        options = {"climate": "shared", "site_shapes": False, "covariates": [], "patterns": patterns}
        field = simulated(Study.of(given | {"options": options}))
        return np.corrcoef(pairing.areal_mean(field), field.values @ height)[0, 1]

    assert lapse_against_mean(2) < -0.9
    assert abs(lapse_against_mean(0)) < 0.1
