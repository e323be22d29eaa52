import io
import json
import zlib

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from pyproj import CRS
from scipy import sparse

from finescale.data.days import Days
from finescale.data.quantities import QUANTITIES
from finescale.evaluation.scores import Score
from finescale.study.execution.stage_file import Encoded, NotStorable, is_storable, read


def written(value):
    Encoded(value).write(file := io.BytesIO())
    return file.getvalue()


def back(content):
    return read(io.BytesIO(content), len(content))


_PLAIN = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
_ARRAYS = arrays.arrays(st.sampled_from(["f4", "f8", "i8", "?"]), arrays.array_shapes(min_dims=0, min_side=0))


@given(
    st.recursive(
        _PLAIN | _ARRAYS,
        lambda own: st.lists(own) | st.tuples(own, own) | st.dictionaries(st.integers() | st.text(), own),
        max_leaves=8,
    )
)
def test_values_come_back_as_they_were(value):
    assert repr(back(written(value))) == repr(value)


def test_arrays_keep_their_layout_and_shared_parts_stay_shared():
    table, days = np.arange(24.0).reshape(4, 6), Days(np.arange(3))
    views = [table.T, table[1:], table[::-1, ::2], np.broadcast_to(table[0], (3, 6)), np.float32(1.5)]
    *found, first, second = back(written([*views, days, days]))
    for one, view in zip(found, views, strict=True):
        np.testing.assert_array_equal(one, view, strict=True)
        assert (type(one), one.strides) == (type(view), view.strides)
    assert first is second and first.year.tolist() == [0, 0, 0]


def test_the_engines_other_values_come_back():
    others = Score(1.0, 0.5, 2.0), QUANTITIES["pr"], CRS.from_epsg(25833), shapely.box(0, 0, 1, 2)
    *found, matrix = back(written((*others, sparse.csr_array(np.eye(2)))))
    assert tuple(found) == others and type(found[0]) is Score
    np.testing.assert_array_equal(matrix.toarray(), np.eye(2))


@pytest.mark.parametrize("value", [len, {"file": io.BytesIO()}, np.array([None]), np.ma.masked_array([1.0])])
def test_what_is_more_than_data_is_refused(value):
    assert not is_storable(value)


@pytest.mark.parametrize(
    "node",
    [
        ["record", "pathlib", "Path"],
        ["record", "finescale.common.files", "remove"],
        ["record", "finescale.study.execution.stage_file", "Encoded"],
        ["array", 0, "|O", [1], 0, [8]],
        ["array", 0, "<f8", [2], 0, [8]],
    ],
)
def test_a_file_can_only_build_data(node):
    content = json.dumps({"nodes": [node], "blocks": [8]}).encode() + b"\n" + bytes(8)
    with pytest.raises((NotStorable, ValueError, TypeError)):
        back(content + zlib.crc32(content).to_bytes(4, "big"))
