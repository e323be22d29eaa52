"""Model files in format 1 keep their numbers.

tests/study/formats/v1 has the temperature generator with both presets and the refined precipitation generator.
The published precipitation generator is here.
"""

import xarray as xr

import finescale
from finescale.cli import main
from tests.release_1.records import STORED, array_record, assert_kept, stored

MODEL = STORED / "wg-full-published.nc"


def test_load_model():
    assert_kept(array_record(finescale.load_model(MODEL).simulate()), stored(MODEL.stem)["default"])


def test_the_simulate_command(tmp_path):
    assert main(["simulate", str(MODEL), "--out", str(tmp_path / "pr.nc"), "--realizations", "3", "--seed", "5"]) == 0
    with xr.open_dataset(tmp_path / "pr.nc") as data:
        assert_kept(array_record(data["pr"]), stored(MODEL.stem)["three with seed 5"])
