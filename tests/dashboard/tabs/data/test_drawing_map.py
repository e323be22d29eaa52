"""Areas that are typed."""

import pytest

from finescale.common.errors import InputError
from finescale_dashboard.tabs.data.drawing_map import typed_box


def test_typed_bounds():
    assert typed_box("179, −19; -178.5 -17").bounds == (179, -19, 181.5, -17)
    for text in ("1 2 3", "1 5 3 2", "nan 1 2 3", "1 2 1 3", "west"):
        with pytest.raises(InputError, match="not a box"):
            typed_box(text)
