import numpy as np
import pytest
from scipy import stats

from finescale.data.field import WET
from finescale.evaluation.rain import occurrence
from finescale.stats import latent
from finescale.stats.variogram import default_edges
from tests.methods.precipitation.world import CELLS, DAYS, ONE_FIELD, rain, study_of, with_model
from tests.studies import PUBLISHED, first_run, fitted, iberia, result, simulated, square


@pytest.mark.parametrize("reach", [3.0, 98.0])
def test_simulation_matches_the_model_also_with_a_range_of_ten_domains(tmp_path, reach):
    options = {"climate": "shared", "variogram": "exponential", "anisotropy": False, "yearly_variability": False}
    options |= ONE_FIELD
    study = study_of(tmp_path, rain(2, reach=reach), realizations=4, options=options)
    model, field = fitted(study), simulated(study)
    share = stats.norm.cdf(model.occurrence.at(model.days, slice(None)))
    wet = field.values >= WET
    assert wet.mean() == pytest.approx(share.mean(), abs=0.01)
    assert field.values[wet].mean() == pytest.approx(
        np.average(np.exp(model.amount.at(model.days, slice(None))), weights=share), rel=0.02
    )
    found = latent.correlogram(
        field.values, field.days, CELLS.positions, default_edges(CELLS.positions), latent.censored
    )
    distance, semivariance, _ = found.curve()
    np.testing.assert_allclose(semivariance, model.space.covariance.semivariance(distance).mean(axis=0), rtol=0.03)
    assert model.space.covariance.semivariance(np.array([2.0])).mean() == pytest.approx(-np.expm1(-2 / reach), rel=0.05)


def test_a_trend_carried_far_raises_a_notice_and_refined_does_not_carry_it(shared):
    far = iberia(shared, "pr", target=[2081, 2100], options=PUBLISHED)
    field, notices = result(first_run(far).simulated)
    assert "carried far past" in notices
    assert np.mean(field.values > 0) == pytest.approx(0.50, abs=0.02)
    assert "carried far" not in result(first_run(far.changed(target=[2003, 2010])).fits[0])[1]
    assert np.mean(simulated(far.changed(options={"preset": "refined"})).values > 0) == pytest.approx(0.284, abs=0.01)


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_cells_and_months_that_never_rain_and_a_drier_model(observed, tmp_path, preset):
    values = observed * ~np.isin(DAYS.month, (6, 7, 8))[:, None]
    values[:, 0] = 0
    dry = [rain(seed, square(2, 4000), occurrence=-1.8) * (DAYS.month < 5)[:, None] for seed in (8, 9)]
    study = with_model(
        values,
        tmp_path,
        *dry,
        1991,
        preset=preset,
        signal=["amount-level", "amount-season", "occurrence-level", "occurrence-season", "shape", "persistence"],
    )
    field, notices = result(first_run(study).simulated)
    assert "never rain in 1 cells, the first at 63." in notices
    assert "never rain in June, July, August" in notices
    assert "no change in the seasons is estimated" in notices
    assert field.values.min() == 0
    assert field.values.max() < 5 * values.max()
    assert field.values.mean() == pytest.approx(values.mean(), rel=0.3)


@pytest.mark.slow
def test_refined_meets_its_targets_on_iberia(shared):
    def scores(method, **keys):
        found = result(first_run(iberia(shared, "pr", methods=[method], realizations=20, **keys)).scores())[0]
        return {metric: score.value for metric, score in found.items()}

    assert scores("wg-stationary")["iqd"] <= min(
        0.7 * scores("wg-stationary", options=PUBLISHED)["iqd"], 1.25 * scores("climatology")["iqd"]
    )
    trained = scores("wg-stationary", target=[1991, 2002])
    assert abs(trained["wet_wet_error"]) <= 0.02
    assert trained["dry_spell_ratio"] == pytest.approx(1, abs=0.1)
    assert trained["areal_p99_ratio"] == pytest.approx(1, abs=0.15)
    run = first_run(iberia(shared, "pr", realizations=20))
    later, seen = (occurrence(result(field)[0]) for field in (run.simulated, run.area.training))
    assert later.areal_p99 == pytest.approx(seen.areal_p99, rel=0.15)
