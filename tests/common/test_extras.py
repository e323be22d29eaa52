import pytest

from finescale.common.errors import InputError
from finescale.common.extras import require


def test_a_missing_library_names_its_extra():
    assert require("json", "none", "Reading").loads("1") == 1
    with pytest.raises(InputError, match=r"Reading a\.grib needs the extra 'grib'.*\[grib\]"):
        require("no_such_library", "grib", "Reading a.grib")


def test_under_the_launcher_a_missing_extra_is_installed_and_elsewhere_it_is_named(tmp_path, monkeypatch):
    launcher = tmp_path / "launch.py"
    launcher.write_text("import sys; print('A =', sys.argv, file=open(sys.path[0] + '/heavy.py', 'w'), flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("FINESCALE_LAUNCHER", str(launcher))
    with pytest.raises(InputError, match=r"Reading x needs the extra 'grib'.*launch\.py install grib"):
        require("heavy", "grib", "Reading x")
    monkeypatch.setattr("sys.prefix", str(tmp_path / ".venv"))
    assert require("heavy", "grib", "Reading x").A[1:] == ["install", "grib"]
