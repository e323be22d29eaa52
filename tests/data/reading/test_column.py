import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading.column import Column


def numbers(*cells, **options):
    return Column.of(list(cells)).numbers(np.arange(len(cells)) + 7, "t", "a.csv", **options)


def test_numbers_gaps_and_traces():
    np.testing.assert_array_equal(numbers("1,5", "NA", "−2", "#DIV/0!"), [1.5, np.nan, -2, np.nan])
    assert numbers("T", "1", traces=True).tolist() == [0, 1]


@pytest.mark.parametrize("cell", ["warm", "inf", "1_0", "T", "1,234"])
def test_other_text_is_refused_with_its_line(cell):
    with pytest.raises(InputError, match="Line 8"):
        numbers("1.5", cell)
