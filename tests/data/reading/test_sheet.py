import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading.sheet import parse_numbers, read_sheet


def test_rows_keep_their_line_numbers(tmp_path):
    (tmp_path / "a.csv").write_text("a;b\n\n1,5; 2\n")
    sheet = read_sheet(tmp_path / "a.csv", "a.csv")
    assert (sheet.rows, sheet.lines) == ([["a", "b"], ["1,5", "2"]], [1, 3])


def test_numbers_gaps_and_other_text():
    np.testing.assert_array_equal(parse_numbers(["1,5", "NA", "−2"], [1, 2, 3], "t", "a.csv"), [1.5, np.nan, -2])
    with pytest.raises(InputError, match="Line 8"):
        parse_numbers(["1", "warm"], [7, 8], "t", "a.csv")
