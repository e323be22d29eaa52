from dataclasses import replace

import numpy as np
import pytest

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.plausible_range import records, with_model_change
from finescale.study.config.study import Study
from finescale.study.config.study_file import load_study
from tests.studies import first_run, result, simulated, square

DAYS = Days.of_years(range(2001, 2011))


def weather(variable):
    rng = np.random.default_rng(0)
    values = rng.normal(10, 4, (len(DAYS), 4)) if variable == "temperature" else rng.exponential(5, (len(DAYS), 4))
    return Field(variable, values.astype(np.float32), DAYS, square(2))


@pytest.mark.parametrize(("variable", "factor", "shift"), [("temperature", 1, 9), ("precipitation", 3, 0)])
def test_the_models_change_passes_untouched_and_more_is_drawn_in_by_order(variable, factor, shift):
    past = weather(variable)
    future = replace(past, values=past.values * factor + shift)
    limits = with_model_change(past, past, future)
    np.testing.assert_allclose(limits.bounded(future).values, future.values, atol=1e-4)

    wild = replace(future, values=future.values * 4 - (variable == "temperature") * 60)
    bounded = limits.bounded(wild)
    low, high = limits.usual[0] - limits.step[0], limits.usual[1] + limits.step[1]
    assert (records(wild)[1] > high).all()
    assert ((bounded.values >= low - 1e-4) & (bounded.values <= high + 1e-4)).all()
    assert (np.diff(np.take_along_axis(bounded.values, np.argsort(wild.values, axis=0), 0), axis=0) >= 0).all()


def test_quantile_mapping_stays_near_the_arctics_record(shared):
    files = {name: {"files": str(shared / f"data/arctic/tiny_{name}.nc")} for name in ("obs", "gcm")}
    keys = {"variable": "temperature", "train": [1970, 1971], "target": [1965, 1974], "methods": ["eqm"]}
    study = Study.of(keys | {"observations": files["obs"], "models": {"gcm": files["gcm"]}})
    # The record is 23 °C, and the model's own warmest day is 10 °C above that of its training years.
    bounded, straight = (study.changed(options={"bounded_tails": on}) for on in (True, False))
    assert 28 < result(first_run(bounded).first)[0].values.max() < 35
    assert result(first_run(straight).first)[0].values.max() > 90


def test_the_regression_stays_within_three_records_in_a_desert(shared):
    study = load_study(shared / "cases/desert/study.toml").changed(methods=["qm-regression"], realizations=3)
    record = result(first_run(study).area.training)[0].values.max()
    assert simulated(study).values.max() < 3 * record
