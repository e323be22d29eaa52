import numpy as np
import pytest
from scipy import stats

from finescale.data.field import WET
from finescale.methods.precipitation.fitting import fit_stages
from finescale.methods.precipitation.signal import model_signal
from tests.methods.precipitation.world import DAYS, WAVE, rain, with_model
from tests.studies import first_run, fitted, result, simulated, square, winter


def level_changes(study):
    """Of occurrence and amount, on the link scale, from the fine-scale training fit to the target."""
    model, stages = fitted(study), fit_stages(first_run(study).cases[0])
    pairs = (model.occurrence, stages.occurrence), (model.amount, stages.amount)
    return [(later.level(model.days) - result(fit)[0].predictor.level(DAYS)).mean() for later, fit in pairs]


@pytest.mark.parametrize("preset", ["published", "refined"])
@pytest.mark.parametrize("first_year", [1991, 2071], ids=["adjacent", "far"])
def test_the_change_imposed_is_the_models(observed, tmp_path, preset, first_year):
    coarse = square(2, 4000)
    past, future = rain(4, coarse, occurrence=0.6, log_mean=2.0), rain(4, coarse, occurrence=0.3, log_mean=2.25)
    study = with_model(observed, tmp_path, past, future, first_year, preset=preset, model_change="regression")
    assert level_changes(study) == pytest.approx([-0.3, 0.25], abs=0.015)
    values = simulated(study).values
    assert values[values > 0].mean() / observed[observed > 0].mean() == pytest.approx(np.exp(0.25), rel=0.05)
    assert level_changes(study.changed(methods=["wg-amount"], options={"extrapolate_trend": False})) == pytest.approx(
        [0, 0.25], abs=0.015
    )


def test_each_part_of_the_signal_has_its_own_switch(observed, tmp_path):
    coarse = square(2, 4000)
    future = rain(5, coarse, log_mean=2.5 + 0.3 * WAVE + 0.2 * (DAYS.year[:, None] - 1975.5) / 10, rho=0.7, shape=3)
    study = with_model(observed, tmp_path, rain(5, coarse), future, 2071, climate="shared")
    base = fitted(study.changed(options={"signal": []}))

    def changes(part):
        model = fitted(study.changed(options={"signal": [part]}))
        season = (model.amount.by_cell[1] - base.amount.by_cell[1]).mean()
        return [
            season,
            model.amount.trend - base.amount.trend,
            np.log(model.distribution.shape / base.distribution.shape),
            (model.persistence - base.persistence).mean(),
        ]

    found = [changes(part) for part in ("amount-season", "amount-trend", "shape", "persistence")]
    np.testing.assert_allclose(found, np.diag([0.3, 0.2, np.log(2), 0.2]), atol=0.04)


def test_the_significance_test_drops_a_change_that_is_chance(observed, tmp_path):
    coarse = square(2, 4000)
    study = with_model(observed, tmp_path, rain(6, coarse), rain(7, coarse), 2071)
    tested, untested = (
        result(model_signal(first_run(study.changed(options={"significance": way})).cases[0]).changes["amount"])[0]
        for way in ("years", "none")
    )
    assert not tested.season.kept.any()
    assert untested.season.kept.all()


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_winter_data_get_the_models_own_change(shared, preset):
    run = first_run(winter(shared, "pr", methods=["wg-full"], options={"preset": preset}))
    case = run.cases[0]
    past, future, seen = (
        result(stage)[0].values for stage in (case.scale.model.past, case.scale.model.future, case.observed)
    )
    values = simulated(run.study.changed(realizations=10)).values

    def link_means(sample):
        return np.array(
            [stats.norm.ppf(np.mean(sample[~np.isnan(sample)] >= WET)), np.log(sample[sample >= WET].mean())]
        )

    np.testing.assert_allclose(link_means(values) - link_means(seen), link_means(future) - link_means(past), atol=0.05)
    assert np.isfinite(values).all()
    assert values.min() == 0
