import warnings

import numpy as np
import pytest
import xarray as xr

import finescale
from finescale.common.errors import InputError
from finescale.study.config.study import Study
from finescale.study.config.study_file import parse_study, study_text
from tests.study.analysis.small_studies import small_study

GIVEN = {"variable": "temperature", "train": [1961, 1965], "target": [2071, 2072], "observations": {"demo": True}}


def study_with(change, **keys):
    return Study.of(GIVEN | {"models": {"plus": {"change": change}}} | keys)


def test_it_survives_being_written_and_has_default_methods_that_take_it():
    study = study_with({"temperature": list(range(12)), "precipitation": -10})
    assert parse_study(study_text(study), "study.toml") == study
    assert study.methods == ("xstar-trend", "delta")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"temperature": [1, 2, 3, 4]}, "one number, or twelve"),
        ({"temperature": "2"}, "one number, or twelve"),
        ({"temperature": float("nan")}, "between -20 and 20"),
        ({"precipitation": -120}, "between -100 and 500"),
        ({"temprature": 2}, "'temperature'"),
        (2, "give temperature, precipitation or both"),
        ({}, "give temperature, precipitation or both"),
    ],
)
def test_a_mistake_is_named(change, words):
    with pytest.raises(InputError, match=words):
        study_with(change)


def test_a_method_that_needs_days_is_refused_by_name_unless_another_model_has_them():
    with pytest.raises(InputError, match=r"'qdm' needs a climate model's days.* choose among xstar-trend, .*delta"):
        study_with({"temperature": 2}, methods=["qdm"])
    both = study_with(
        {}, methods=["qdm", "delta"], models={"plus": {"change": {"temperature": 2}}, "warm": {"demo": "warm"}}
    )
    assert (both.models_for("qdm"), both.models_for("delta")) == (["warm"], ["plus", "warm"])


@pytest.mark.parametrize("preset", ["refined", "published"])
def test_a_run_and_a_saved_model_deliver_it(tmp_path, preset):
    models = {"same": {"change": {"precipitation": 0}}, "wetter": {"change": {"precipitation": 25}}}
    options = {"preset": preset, "anisotropy": False, "amount_surface": "linear"}
    study = small_study(tmp_path, "precipitation", models=models, target=[2071, 2072], options=options)
    with warnings.catch_warnings(action="ignore"):
        finescale.run(study, out=tmp_path / "out")
        finescale.fit(study, method="wg-full", model="wetter").save(tmp_path / "model.nc")
        again = finescale.load_model(tmp_path / "model.nc").simulate()
    for method in ("delta", "wg-full"):
        same, wetter = (xr.load_dataset(tmp_path / f"out/all/{method}.{name}.nc").pr for name in models)
        assert float(wetter.mean() / same.mean()) == pytest.approx(1.25, abs=0.002)
    np.testing.assert_allclose(again.squeeze(), wetter.squeeze(), rtol=1e-3)
