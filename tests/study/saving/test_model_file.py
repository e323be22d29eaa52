"""Saved models: every method comes back exactly, old files keep opening, and bad files are refused by name."""

import json
import shutil
from dataclasses import dataclass, replace

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from numpy.testing import assert_allclose, assert_array_equal

from finescale.common import storage
from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.common.progress import Cancelled, watching
from finescale.data.reading.netcdf import NetcdfStore
from finescale.methods.base import Fixed
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.several import SeparateFits
from finescale.study import saving
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.running import run_study
from finescale.study.saving import kinds
from finescale.study.saving.migrations import MIGRATIONS
from finescale.study.saving.tree import read_tree, write_tree
from tests.study.saving.formats.freeze import FOLDER, digest, stored_fields
from tests.study.saving.formats.world import run_of, study_of, write_world

FROZEN = sorted(FOLDER.glob("v*/*.nc"))


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return write_world(tmp_path_factory.mktemp("world"))


@pytest.fixture
def sample(tmp_path):
    return shutil.copy(FOLDER / "v1" / "xstar.nc", tmp_path / "sample.nc")


def assert_comes_back(run, path):
    saving.save(JointRun.of(run), path)
    with collecting():
        loaded = [fields[run.study.quantity.name] for fields in saving.load(path).simulate()]
    assert len(loaded) == run.realizations
    with collecting():
        expected = run.simulate(run.realizations - 1)
    assert_array_equal(loaded[-1].values[:], expected.values[:], strict=True)
    assert_array_equal(loaded[-1].days.number, expected.days.number)
    assert_array_equal(loaded[-1].cells.lonlat, expected.cells.lonlat)


@pytest.mark.parametrize(
    ("method", "variable"),
    [
        (method.name, variable)
        for method in CATALOGUE.values()
        for variable in method.variables
        if not method.fit_jointly
    ],
)
def test_every_method_simulates_the_same_after_loading(world, tmp_path, method, variable):
    assert_comes_back(run_of(world, method, variable), tmp_path / "model.nc")


@pytest.mark.parametrize(
    ("method", "variable", "layout", "keys"),
    [
        *(("xstar", "temperature", layout, {}) for layout in ("rotated", "curvilinear", "stations", "series")),
        ("xstar", "temperature", "grid", {"folds": 2, "options": {"preset": "published", "patterns": 0}}),
        ("wg-full", "precipitation", "grid", {"seed": 2**63 - 1, "options": {"amount_distribution": "heavy-tailed"}}),
        ("richardson", "temperature", "grid", {"options": {"shuffle": True}}),
        ("linear-random", "temperature", "grid", {"options": {"nearest_cells": 2, "coherent_noise": False}}),
    ],
)
def test_other_layouts_and_settings(world, tmp_path, method, variable, layout, keys):
    assert_comes_back(run_of(world, method, variable, layout, **keys), tmp_path / "model.nc")


def test_a_model_repeats_its_run_when_the_data_are_gone(world, tmp_path):
    data = shutil.copytree(world, tmp_path / "data")
    run_study(study_of(data, "xstar-trend", "temperature"), tmp_path / "out")
    saving.save(JointRun.of(run_of(data, "xstar-trend", "temperature")), tmp_path / "model.nc")
    shutil.rmtree(data)
    saving.load(tmp_path / "model.nc").write_simulations(tmp_path / "again.nc")
    first, again = xr.load_dataset(tmp_path / "out/all/xstar-trend.run.nc"), xr.load_dataset(tmp_path / "again.nc")
    xr.testing.assert_identical(again["tas"], first["tas"])
    assert first.attrs.items() <= again.attrs.items()
    assert (again.attrs["synthetic"], again.attrs["model"]) == ("true", "run")


def test_a_table_too_large_for_memory(tmp_path, monkeypatch):
    model = saving.load(FOLDER / "v1" / "eqm.nc")
    field = next(model.simulate())["tas"]
    monkeypatch.setattr(storage, "MEMORY_BYTES", 0)
    table = storage.allocate(*field.values.shape)
    table[:] = field.values
    saving.write_model(
        replace(model, fits=(SeparateFits({"tas": Fixed(replace(field, values=table))}),)), tmp_path / "large.nc"
    )
    loaded = next(saving.load(tmp_path / "large.nc").simulate())["tas"].values
    assert isinstance(loaded, storage.DiskTable)
    assert_array_equal(loaded[:], field.values)


texts = st.text(st.characters(codec="utf-8", exclude_characters="\0\ufffd"))


@given(
    hnp.arrays(st.sampled_from(["f4", "f8", "i4", "i8", "u1", "?"]), hnp.array_shapes(min_side=0)),
    st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | texts,
    st.lists(texts).map(tuple),
)
def test_a_tree_keeps_values_types_and_order(tmp_path_factory, array, plain, names):
    path = tmp_path_factory.getbasetemp() / "tree.nc"
    write_tree(path, {"part": {"array": array.T, "plain": plain, "names": names, "scalar": np.float64(0.1)}})
    found = read_tree(NetcdfStore(path, path.name))["part"]
    assert_array_equal(found["array"], array.T, strict=True)
    assert found["array"].flags.f_contiguous
    assert (found["plain"], found["names"], found["scalar"]) == (plain, names, 0.1)
    assert (type(found["plain"]), type(found["scalar"])) == (type(plain), np.float64)


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_files_of_every_format_give_what_they_gave(path):
    model = saving.load(path)
    assert (model.about["method"], model.about["synthetic"], model.seed) == (path.stem, "true", 7)
    *_, field = list(model.simulate())[-1].values()
    found = digest(field)
    for key, expected in json.loads(path.with_suffix(".json").read_text()).items():
        assert_allclose(found[key], expected, rtol=0, atol=2e-3, err_msg=key)


def test_stored_classes_change_only_with_the_format():
    frozen = json.loads((FOLDER / f"v{kinds.FORMAT}" / "fields.json").read_text())
    assert stored_fields() == frozen, "Users' files hold these fields: see the top of study/saving/kinds.py."


def test_every_format_has_a_migration_and_every_kind_a_sample():
    assert set(MIGRATIONS) == set(range(1, kinds.FORMAT))
    for number in range(1, kinds.FORMAT + 1):
        folder = FOLDER / f"v{number}"
        arrays = [array for path in folder.glob("*.nc") for array in NetcdfStore(path, path.name).arrays.values()]
        sampled = {array.text("finescale_kind") for array in arrays}
        assert sampled >= json.loads((folder / "fields.json").read_text()).keys()


def test_an_older_file_is_left_as_it_is_and_can_be_saved_in_the_newest_format(sample, tmp_path):
    before, model = sample.read_bytes(), saving.load(sample)
    saving.write_model(model, tmp_path / "newest.nc")
    again = saving.load(tmp_path / "newest.nc")
    assert_array_equal(next(again.simulate())["tas"].values, next(model.simulate())["tas"].values)
    assert [row.term for row in again.parameters["tas"]] == [row.term for row in model.parameters["tas"]]
    assert sample.read_bytes() == before


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda file: file.setncatts({"finescale_model_format": 99, "finescale_version": "8.1"}),
            "is in model format 99, from Finescale 8.1.*Upgrade",
        ),
        (lambda file: file.delncattr("finescale_model_format"), "is not a Finescale model"),
        (lambda file: file.delncattr("catchment"), "is damaged.*lacks 'catchment'"),
        (lambda file: file["fold_1"].setncattr("finescale_kind", "pathlib.Path"), "is damaged.*no known part"),
        (lambda file: file["fold_1"].delncattr("absent"), "is damaged.*should have 'holder'"),
        (lambda file: file["fold_1.weather.arma.ar"].__setitem__(0, 0.123), "is damaged.*arma.ar have changed"),
    ],
)
def test_newer_and_edited_files_are_refused(sample, edit, message):
    with netCDF4.Dataset(sample, "a") as dataset:
        edit(dataset)
    with pytest.raises(InputError, match=f"sample.nc {message}"):
        saving.load(sample)


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999])
def test_a_truncated_file_is_refused(sample, share):
    sample.write_bytes(sample.read_bytes()[: int(share * sample.stat().st_size)])
    with pytest.raises(InputError, match=r"sample.nc is (truncated|not a Finescale model)"):
        saving.load(sample)


def test_foreign_and_missing_files_are_refused(world):
    for path in (world / "elevation.nc", FOLDER / "v1" / "fields.json", world / "nothing.nc", world):
        with pytest.raises(InputError, match=rf"{path.name} (is not a Finescale model|can't be read)"):
            saving.load(path)


def test_a_failed_save_leaves_the_old_file(sample):
    @dataclass
    class Unlisted:
        value: float

    def cancel_once_begun(label, share):
        if len(list(sample.parent.iterdir())) > 1:
            raise Cancelled

    model, before = saving.load(sample), sample.read_bytes()
    with pytest.raises(TypeError, match="Unlisted can't be stored"):
        saving.write_model(replace(model, fits=(Unlisted(1.0),)), sample)
    with watching(cancel_once_begun), pytest.raises(Cancelled):
        saving.write_model(model, sample)
    assert list(sample.parent.iterdir()) == [sample]
    assert sample.read_bytes() == before
