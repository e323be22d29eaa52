"""Putting minimum, mean and maximum in order."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.several import put_in_order
from tests.studies import square

NAMES = ("tasmin", "tas", "tasmax")


def fields(values):
    return {
        name: Field("temperature", own, Days(np.arange(len(own))), square(2))
        for name, own in zip(NAMES, values, strict=True)
    }


@given(hnp.arrays("f4", (3, 5, 4), elements=st.integers(-3, 3)))
def test_the_order_is_that_of_sorting_and_every_change_is_counted(values):
    before = values.copy()
    ordered, changed = put_in_order(fields(values))
    np.testing.assert_array_equal([ordered[name].values for name in NAMES], np.sort(before, axis=0))
    assert changed == (np.sort(before, axis=0) != before).sum()
    np.testing.assert_array_equal(values, before)


def test_a_gap_stays_and_the_others_are_ordered_around_it():
    ordered, changed = put_in_order(fields(np.tile(np.float32([3, np.nan, 1])[:, None, None], (1, 1, 4))))
    np.testing.assert_array_equal([ordered[name].values[0, 0] for name in NAMES], [1, np.nan, 3])
    assert changed == 8
