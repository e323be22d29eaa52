import warnings
from dataclasses import replace

import numpy as np
import pytest

import finescale
from benchmarks.real_studies import canada
from finescale.common.notices import collecting
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.plausible_range import with_model_change
from finescale.study.analysis import credibility
from finescale.study.execution.limit_check import LimitCheck, ResultLimits
from finescale.study.execution.running import run_study
from tests.studies import first_run, result, square

DAYS = Days.of_years(range(2001, 2004))
OBSERVED = Field("temperature", np.random.default_rng(0).normal(5, 3, (len(DAYS), 4)).astype("f4"), DAYS, square(2))


def told(limits, *changes):
    """The notices for realizations that are the observations with one (day, cell, value) changed."""
    check = LimitCheck("Method", {"tas": limits})
    for day, cell, value in changes:
        values = OBSERVED.values.copy()
        values[day, cell] = value
        check.add({"tas": replace(OBSERVED, values=values)})
    with collecting() as notices:
        check.tell()
    return [notice.text for notice in notices]


def test_one_notice_has_the_worst_of_all_realizations_with_its_place_and_the_cure():
    limits = ResultLimits(with_model_change(OBSERVED, OBSERVED, OBSERVED), "The cure.")
    assert told(limits, (0, 0, 18), (1, 1, np.nan)) == []
    (text,) = told(limits, (0, 0, 30), (31, 2, 70), (5, 0, -40))
    assert f"70.0 °C at {OBSERVED.cells.name(2)} on 2001-02-01, past the physical limit of 57.0 °C" in text
    assert "−40.0 °C at" in text and "3 values in 2 places" in text and text.endswith("The cure.")


def test_the_imposed_change_is_allowed_for():
    warmer = replace(OBSERVED, values=OBSERVED.values + 12)
    assert told(ResultLimits(with_model_change(OBSERVED, OBSERVED, warmer)), (0, 0, 30)) == []


def test_an_old_model_file_has_only_the_physical_limits():
    assert told(ResultLimits(), (0, 0, 50)) == []
    assert told(ResultLimits(), (0, 0, 60))


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_the_page_a_run_and_a_saved_model_all_tell_of_the_published_model_in_canada(shared, tmp_path, preset):
    keys = {"train": [1961, 1990], "target": [2071, 2100], "models": {}, "realizations": 2}
    study = canada(shared, "tasmax", methods=["xstar"], options={"preset": preset}, **keys)
    run_study(study, tmp_path, save_models=True)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        finescale.load_model(tmp_path / "models/all/xstar.nc").simulate()
    with collecting():
        on_page = result(credibility.checks(first_run(study)))[1]
    for text in (on_page, (tmp_path / "notices.txt").read_text("utf-8"), " ".join(str(one.message) for one in warned)):
        assert ("°C at Kugluktuk" in text and 'preset = "refined"' in text) == (preset == "published")
