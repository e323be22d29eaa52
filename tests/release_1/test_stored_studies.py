"""Study files written by release 1's `run` or Export keep their meaning and their numbers."""

import tomllib

import pytest

import finescale
from finescale.cli import main
from tests.release_1.records import STORED, assert_kept, assert_settings, results_record, stored

NAMES = sorted(path.stem for path in (STORED / "studies").glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_a_study_keeps_its_settings(name, folder):
    path = folder / f"{name}.toml"
    assert_settings(finescale.load_study(path), tomllib.loads(path.read_text(encoding="utf-8")), folder)


@pytest.mark.parametrize("name", NAMES)
def test_a_study_keeps_its_numbers(name, folder, tmp_path):
    assert main(["run", str(folder / f"{name}.toml"), "--out", str(tmp_path)]) == 0
    assert_kept(results_record(tmp_path), stored(f"studies/{name}"))
