"""Datasets in the Python interface."""

import numpy as np
import pytest

import finescale
from tests.study.several import study_of, weather

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")
PERIODS = {"train": (2001, 2004), "target": (2005, 2006)}


def test_a_dataset_gives_the_numbers_of_its_file(several):
    observed = weather().assign(orog=weather().tg[0].drop_vars("time").assign_attrs(units="m"))
    simulated = finescale.fit_arrays(observed, model=weather(1), method="qdm", **PERIODS).simulate()
    expected = finescale.fit(study_of(several, ["qdm"])).simulate()
    assert list(simulated.data_vars) == ["tasmin", "tas", "tasmax", "pr"] and simulated.synthetic == "true"
    for name in expected.data_vars:
        np.testing.assert_array_equal(simulated[name], expected[name])


def test_each_variable_is_scored_against_its_own_observations():
    observed = weather()[["tn", "tx"]]
    simulated = observed.assign(tx=observed.tx.copy(data=observed.tx + 2))
    bias = finescale.score(simulated, observed).loc["bias"].set_index("variable")["value"]
    assert bias.to_dict() == pytest.approx({"tasmin": 0, "tasmax": 2}, abs=1e-4)


def test_a_model_that_lacks_a_variable_is_refused():
    with pytest.raises(finescale.InputError, match="`model` lacks pr"):
        finescale.fit_arrays(weather(), model=weather(1).drop_vars("rr"), method="qdm", **PERIODS)
