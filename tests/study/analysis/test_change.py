import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.days import Days
from finescale.data.writing import write_series
from finescale.study.analysis import change
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs
from tests.methods.correction.worlds import TARGET, TRAINING, changed, lez, truth

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SLOPES = {"wide": 0.25, "narrow": -0.25}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two synthetic models with an error slope, in a world that warms by 1 °C."""
    folder, (observed, perfect) = tmp_path_factory.mktemp("slopes"), truth("temperature")
    write_series(folder / "observed.nc", observed, attributes={})
    days = Days(np.concatenate([TRAINING.number, TARGET.number]))
    for name, slope in SLOPES.items():
        model = changed(perfect, lambda values, slope=slope: np.vstack([values, values + 1]) / (1 - slope), days)
        write_series(folder / f"{name}.nc", model, attributes={})
    return Study.of(
        {
            "variable": "temperature",
            "train": TRAINING.period,
            "target": TARGET.period,
            "observations": {"files": str(folder / "observed.nc")},
            "models": {name: {"files": str(folder / f"{name}.nc")} for name in SLOPES},
        }
    )


def test_both_corrections_recover_the_true_change(study):
    found = evaluate(change.ensemble(method_runs(study)[0].area))
    for name, slope in SLOPES.items():
        model = found.models[name]
        np.testing.assert_allclose(model.curves.slope, slope, atol=1e-3)
        np.testing.assert_allclose(model.raw, 1 / (1 - slope), atol=1e-3)
        np.testing.assert_allclose(model.linear, 1, atol=1e-3)
        np.testing.assert_allclose(model.mapped, 1, atol=0.01)
    assert found.mapped_variance[-1] < 1e-4 < found.variance.raw[-1]


@pytest.mark.parametrize(
    ("method", "expected"),
    [("qdm", 4 / 3), ("delta", 4 / 3), ("variance-coarse", 1), ("raw", 4 / 3), ("xstar-trend", 4 / 3)],
)
def test_raw_against_processed_change(study, method, expected):
    run = method_runs(study.changed(methods=[method], options={"arma": (1, 0), "patterns": 0}))[0]
    raw, processed = evaluate(change.raw_change(run)), evaluate(change.processed_change(run))
    np.testing.assert_allclose(raw.quantiles, 4 / 3, atol=1e-3)
    assert processed.mean[-1] == pytest.approx(expected, abs=0.01)
    if not run.method.random:
        np.testing.assert_allclose(processed.quantiles, expected, atol=0.01)


def test_cross_validation_has_no_change(study):
    run = method_runs(study.changed(target=None, folds=2))[0]
    assert not change.has_change(run)
    with pytest.raises(InputError, match="target period"):
        change.raw_change(run)


def test_a_pseudo_reality_scores_the_end_of_the_century(shared):
    study = lez(shared, "temperature", ["climatology", "raw", "qdm"], models=["ipsl", "mohc"], pseudo_reality="mohc")
    with collecting():
        found = {(run.method.name, run.model): evaluate(run.distance())["iqd"].value for run in method_runs(study)}
    assert found["qdm", "ipsl"] < found["raw", "ipsl"] < found["climatology", None]
    assert len(found) == 3


def test_a_model_that_ends_too_soon_is_left_out_of_the_ensemble(shared):
    with collecting() as notices:
        found = evaluate(
            change.ensemble(method_runs(lez(shared, "temperature", ["eqm"], models=["ipsl", "mohc"]))[0].area)
        )
    assert list(found.models) == ["ipsl"]
    assert any("leaves out mohc" in notice.text for notice in notices)


def test_a_methods_own_bias_is_no_part_of_the_change_from_its_baseline(tmp_path, study):
    """`as-given` passes on a model that is 3 °C too warm, in a world that warms by 1 °C."""
    days = Days(np.concatenate([TRAINING.number, TARGET.number]))
    model = changed(truth("temperature")[1], lambda values: np.vstack([values + 3, values + 4]), days)
    write_series(tmp_path / "warm.nc", model, attributes={})
    biased = Study.of(
        study.model_dump(exclude_defaults=True)
        | {"models": {"warm": {"files": str(tmp_path / "warm.nc")}}, "methods": ["as-given"]}
    )
    run = method_runs(biased)[0]
    after, before, observed = (
        evaluate(stage).values.mean() for stage in (run.first, change.baseline(run), run.area.training)
    )
    assert after - before == pytest.approx(1, abs=0.01) and after - observed > 3.5
