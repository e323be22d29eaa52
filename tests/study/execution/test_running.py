"""A whole run of several variables: its files, its tables, resuming, and saved models."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import finescale
from finescale.study.execution import running
from finescale.study.execution.jobs import Job
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.realizations import realization_seed
from finescale.study.execution.running import run_study
from tests.study.several import study_of

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")
NAMES = ["tasmin", "tasmax", "pr"]


@pytest.fixture(scope="module")
def study(several):
    return study_of(several, ["xstar", "wg-stationary", "qdm"], NAMES, realizations=2)


@pytest.fixture(scope="module")
def out(study, tmp_path_factory):
    run_study(study, folder := tmp_path_factory.mktemp("out"), save_models=True)
    return folder


def test_each_method_has_one_file_with_cf_names_methods_and_bounds(out):
    corrected = xr.load_dataset(out / "all/qdm.run.nc", decode_coords="all")
    found = {name: (array.standard_name, array.cell_methods) for name, array in corrected.data_vars.items()}
    assert found == {
        "tasmin": ("air_temperature", "time: minimum"),
        "tasmax": ("air_temperature", "time: maximum"),
        "pr": ("lwe_precipitation_rate", "time: mean"),
    }
    assert [str(end) for end in corrected.time_bnds.values[0]] == ["2005-01-01 00:00:00", "2005-01-02 00:00:00"]
    assert list(xr.load_dataset(out / "all/xstar.nc", decode_coords="all").data_vars) == NAMES[:2]


def test_the_tables_end_in_the_variable(out):
    scores, parameters = (pd.read_csv(out / name) for name in ("scores.csv", "parameters.csv"))
    assert scores.columns[-1] == parameters.columns[-1] == "variable"
    assert len(scores[scores.metric == "iqd"]) == 2 + 1 + 3
    levels = parameters[(parameters.component == "mean") & (parameters.term == "cos1")]
    assert list(levels.variable) == NAMES[:2]


def test_notices_count_the_repairs_of_all_realizations_and_tell_of_independence(out, study):
    with pytest.warns(finescale.NoticeWarning):
        (fit,) = finescale.fit(study, method="xstar")._fitted.fits
    seed = realization_seed(1, "all")
    raw = [fit.simulate((*seed, number, 0)) for number in range(2)]
    crossed = sum(int((one["tasmin"].values > one["tasmax"].values).sum()) for one in raw)
    text = (out / "notices.txt").read_text(encoding="utf-8")
    assert crossed and re.search(rf"Xstar: {2 * crossed:,} of 35,040 values .* tasmin ≤ tasmax", text)
    assert "Xstar draws each variable's random weather independently" in text


def test_a_saved_model_repeats_the_run_as_a_dataset(out):
    model = finescale.load_model(out / "models/all/xstar.nc")
    assert (model.variable, model.variables) == (None, ("tasmin", "tasmax"))
    assert set(model.parameters.variable) == {"tasmin", "tasmax"}
    xr.testing.assert_equal(model.simulate(), xr.load_dataset(out / "all/xstar.nc", decode_coords="all"))


def test_an_interrupted_run_goes_on_to_the_same_files(study, out, tmp_path):
    def interrupt(done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, tmp_path, on_step=interrupt)
    assert run_study(study, tmp_path).resumed
    for name in ("all/xstar.nc", "scores.csv"):
        assert (tmp_path / name).read_bytes() == (out / name).read_bytes()


def test_a_cluster_writes_the_same_values_to_zarr(study, out, tmp_path):
    run_study(study.changed(methods=["qdm"], format="zarr"), tmp_path, workers=1)
    found, expected = xr.open_zarr(tmp_path / "all/qdm.run.zarr"), xr.load_dataset(out / "all/qdm.run.nc")
    for name in NAMES:
        np.testing.assert_array_equal(found[name], expected[name])


def test_finished_work_outlasts_a_moved_input_and_another_study(several, tmp_path):
    data, out = shutil.copytree(several, tmp_path / "data"), tmp_path / "out"
    study = study_of(data, ["climatology", "additive"], ["tas"])

    def move_the_model(done, total):
        if done == 1:
            (data / "model.nc").rename(data / "moved.nc")

    with pytest.raises(finescale.InputError, match=r"model\.nc"):
        run_study(study, out, on_step=move_the_model)
    other = run_study(study.changed(methods=["climatology"], models={}), out)
    assert "unfinished work of another study" in other.about_the_folder[-1]
    (finished,) = out.glob(".unfinished/*/0/finished/all/climatology.nc")
    written_at = finished.stat().st_mtime_ns
    (data / "moved.nc").rename(data / "model.nc")
    assert run_study(study, out).resumed
    assert (out / "all/climatology.nc").stat().st_mtime_ns == written_at


def test_a_job_that_is_asked_again_does_not_simulate_what_is_on_disk(study, tmp_path, monkeypatch):
    job = Job(study, "all", "wg-stationary", None, tmp_path)
    job.store(0)
    job.store(1)
    monkeypatch.setattr(JointRun, "simulate", lambda *_: pytest.fail("simulated again"))
    job.store(0)
    job.finish()
    job.store(1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["finished", "receipt.json"]


def test_a_run_that_cannot_fit_is_refused_before_it_starts(study, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "free_bytes", lambda path: 100_000_000)
    with pytest.raises(finescale.InputError, match=r"need about 175 MB, and the disk of .* has 100 MB free"):
        run_study(study.changed(realizations=1000), tmp_path / "out")
    assert not (tmp_path / "out").exists()
