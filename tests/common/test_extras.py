import pytest

from finescale.common.errors import InputError
from finescale.common.extras import require


def test_a_missing_library_names_its_extra():
    assert require("json", "none", "Reading").loads("1") == 1
    with pytest.raises(InputError, match=r"Reading a\.grib needs the extra 'grib'.*\[grib\]"):
        require("no_such_library", "grib", "Reading a.grib")
