import numpy as np
import pytest

from finescale.data.reading.coordinates import coordinate_role
from finescale.data.reading.store import Array


@pytest.mark.parametrize(
    ("name", "attributes", "role"),
    [
        ("E", {}, "x"),
        ("x", {"units": "degrees_east"}, "lon"),
        ("rlat", {"units": "degrees_north"}, "y"),
        ("j", {"axis": "Y"}, "y"),
        ("h", {"standard_name": "surface_altitude"}, "elevation"),
        ("level", {"units": "hPa"}, None),
    ],
)
def test_a_coordinate_is_known_by_name_units_or_axis(name, attributes, role):
    assert coordinate_role(Array(name, (name,), (2,), np.dtype(float), attributes)) == role
