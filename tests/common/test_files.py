from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.files import replacing, safe_name, stays_within
from finescale.common.storage import DiskTable


@given(st.text(max_size=12) | st.sampled_from(["..", "../x", "C:\\x", "con", "a ", "."]), st.text(max_size=12))
def test_a_name_stays_one_name_and_its_own(name, other):
    safe = safe_name(name)
    assert PurePosixPath(safe).parts == PureWindowsPath(safe).parts == (safe,)
    assert safe not in (".", "..", "con")
    assert (safe == safe_name(other)) == (name == other)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "result").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "result") as path:
        path.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("result", "old")]


def test_a_disk_table_is_indexed_like_an_array():
    table, values = DiskTable((4, 3)), np.arange(12, dtype=np.float32).reshape(4, 3)
    table[:, :2], table[:, 2:] = values[:, :2], values[:, 2:]
    for index in (slice(1, 3), np.array([3, 0]), (slice(None), 1)):
        np.testing.assert_array_equal(table[index], values[index])


@pytest.mark.parametrize("name", [r"\\host\share\a.toml", "//host/share/a", "C:a", "/a", "../a", r"a\..\..\b", "a\0"])
def test_names_that_could_lead_elsewhere_are_known_by_their_letters(name):
    assert stays_within("folder/æ..toml") and not stays_within(name)
