import numpy as np
import pytest

from finescale.data.reading.recognition import stated_quantity, variable_of
from finescale.data.reading.store import Array


def array(name, **attributes):
    return Array(name, ("time",), (3,), np.dtype(float), attributes)


@pytest.mark.parametrize(
    ("name", "attributes", "expected"),
    [
        *[(name, {}, "tasmin") for name in ("tn", "TNK", "mn2t", "Tmin (K)", "temperature_2m_min", "tasminAdjust")],
        *[(name, {}, "tasmax") for name in ("tx", "TXK", "mx2t", "TmaxD", "max_temp")],
        *[(name, {}, "tas") for name in ("tas", "tg", "TMK", "tmean", "mean_temperature")],
        *[(name, {}, "pr") for name in ("rr", "RSK", "prtot", "precip")],
        *[(name, {}, None) for name in ("t2m", "temperature (10 min)", "max_wind", "tmin_flag", "soil_temp_max")],
        ("tas", {"cell_methods": "time: maximum"}, "tasmax"),
        ("t2m", {"cell_methods": "time: minimum within days time: mean over days"}, "tasmin"),
        ("air", {"long_name": "Daily Maximum Temperature"}, "tasmax"),
        ("tmean", {"long_name": "Daily_maximum_temperature"}, "tas"),
    ],
)
def test_a_quantity_is_known_by_its_name_then_by_its_attributes(name, attributes, expected):
    found = stated_quantity(array(name, **attributes))
    assert (found and found.name) == expected


def test_the_german_extremes_are_no_candidates_for_plain_temperature():
    assert [variable_of(array(name)) for name in ("TMK", "TNK", "TXK")] == ["temperature", None, None]
