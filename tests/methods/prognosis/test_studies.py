"""Projection and validation through whole studies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.methods.catalogue import CATALOGUE
from finescale.study.analysis import validation
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, method_runs
from finescale.study.inputs.area import Area
from tests.methods.prognosis.world import LAT, LON, WINDS, YEAR, fields, result, run_of, study_of, write_fields

EXACT = {"components": 6}


def test_the_projected_change_is_the_true_one(world):
    """Winds that are 1 m/s stronger are 3 °C warmer; the rest is the weather of those years."""
    found = result(validation.projection(run_of(world, "linear", model=True, options=EXACT)))
    wind = WINDS["ua850"][:, [0, 1, 3, 4], [0, 2, 3, 5]]
    assert_allclose(found.change["mean"], 3 * (1 + wind[YEAR >= 2007].mean(0) - wind[YEAR < 2007].mean(0)), atol=0.06)
    assert found.overall.change["mean"] == pytest.approx(found.change["mean"].mean())


def test_predictor_tests_see_the_bias(world):
    tests = result(validation.predictor_tests(Area(study_of(world, "linear", model=True), "all"), "gcm"))
    assert list(tests) == ["ua850", "va850"]
    assert tests["ua850"].rejected_share[[0, 2]].tolist() == [1, 0]


def test_only_the_field_behind_the_weather_is_informative(world):
    area = Area(study_of(world, "linear"), "all")
    cause, bystander = (result(validation.predictor_correlation(area, name)) for name in WINDS)
    assert cause.max() > 0.9
    assert np.abs(bystander).max() < 0.08


def test_the_reanalysis_runs_too_where_it_covers_the_target(world, tmp_path):
    short = world | {"reanalysis": write_fields(tmp_path / "r.nc", WINDS, days=YEAR < 2007)}
    assert Area(study_of(world, "linear", model=True), "all").models_for("linear") == [None, "gcm"]
    assert Area(study_of(short, "linear", model=True), "all").models_for("linear") == ["gcm"]


def test_day_by_day_measures_only_where_days_correspond(world):
    area = Area(study_of(world, "linear", model=True), "all")
    runs = MethodRun(area, "linear", None), MethodRun(area, "linear", "gcm"), MethodRun(area, "climatology", None)
    scores = [result(validation.value_scores(run)) for run in runs]
    assert ["spearman" in each for each in scores] == [True, False, False]
    assert all({"variance_ratio", "mean_bias", "acf1_bias"} <= set(each) for each in scores)
    assert "rmse" not in result(validation.value_scores(run_of(world, "climatology", folds=3)))


def test_chosen_folds_predict_only_their_years(world):
    simulated = result(run_of(world, "linear", folds=[[2001, 2004], [2006]]).simulated)
    assert np.unique(simulated.days.year).tolist() == [2001, 2004, 2006]


def test_predicting_the_training_years_is_flagged(world):
    with collecting() as notices:
        evaluate(run_of(world, "analog", target=[2006, 2008]).fits[0])
    assert any("look too good" in notice.text for notice in notices)


def test_reach_limits_the_cells_and_a_fine_field_is_thinned(world, tmp_path):
    def cells(data, **options):
        return len(result(run_of(data, "linear", options=options).cases[0].predictors["ua850"].past).cells)

    lon, lat = np.linspace(0, 10, 32), np.linspace(40, 48, 30)
    fine = write_fields(tmp_path / "fine.nc", {"ua850": fields(0)(lon, lat)["ua850"]}, lon, lat)
    assert (cells(world), cells(world, predictor_reach=100), cells(world | {"reanalysis": fine})) == (30, 4, 16 * 15)


@pytest.mark.parametrize(
    ("winds", "lon", "message"),
    [({"ua850": WINDS["ua850"]}, LON, "'gcm' has no field 'va850'"), (WINDS, LON + 9, "m.nc doesn't cover")],
)
def test_an_unfit_model_is_refused(world, tmp_path, winds, lon, message):
    unfit = world | {"model": write_fields(tmp_path / "m.nc", winds, lon, LAT)}
    with pytest.raises(InputError, match=message):
        result(run_of(unfit, "linear", model=True).simulated)


def test_every_method_that_is_compared_day_by_day_follows_the_days(shared):
    study = Study.of(
        {
            "variable": "temperature",
            "train": [2003, 2006],
            "target": [2007, 2007],
            "methods": [
                name
                for name, one in CATALOGUE.items()
                if one.needs == "model" and "temperature" in one.variables and one.fit_jointly is None
            ],
            "observations": {"files": str(shared / "data/iberia-all-year/eobs_tasmax.nc")},
            "models": {"perfect": {"upscale": 3}},
        }
    )
    paired = [run for run in method_runs(study) if validation.days_correspond(run)]
    assert {"eqm", "raw"} <= {run.method.name for run in paired}
    for run in paired:
        assert result(validation.validation(run)).means["anomaly_correlation"] > 0.7, run.method.name


def real_study(shared, observations, reanalysis, **keys):
    return Study.of(
        {
            "variable": "precipitation",
            "methods": ["glm-m1", "analog-m6"],
            "observations": observations | {"files": str(shared / "data" / observations["files"])},
            "predictors": {"files": [str(path) for path in (shared / "data").glob(reanalysis)]},
            **keys,
        }
    )


def test_m1_and_m6_match_an_independent_run(shared):
    stations = {"files": "predictors-all-year/GSN_Iberia_6stations.zip", "name": "precip", "units": "mm"}
    study = real_study(shared, stations, "predictors-all-year/*.nc", train=[1979, 2008], folds=5)
    card = [result(validation.validation(run)) for run in method_runs(study)]
    found = [[each.means[name] for name in ("spearman", "rmse", "variance_ratio")] for each in card]
    assert_allclose(found, [[0.46, 4.75, 0.45], [0.29, 5.97, 0.88]], atol=0.03)


def test_iberian_winters_have_fewer_wet_days_under_rcp85(shared):
    study = real_study(
        shared,
        {"files": "predictors-winter/value_stations_pr.nc"},
        "predictors-winter/ncep_*.nc",
        train=[1983, 2002],
        target=[2081, 2100],
        models={"cnrm": {"predictors": [str(path) for path in shared.glob("data/predictors-winter/cnrm*.nc")]}},
        options={"predictor_fields": ["psl", "ta850", "hus850"]},
    )
    for run in method_runs(study):
        change = result(validation.projection(run)).change
        assert -30 < change["r01"].mean() < -5
        assert np.isfinite(change["sdii"]).sum() == 11
