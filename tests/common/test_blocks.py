import numpy as np
import pytest

from finescale.common.blocks import constant_runs, map_blocks, slices


def test_slices_cover_every_item_once():
    assert slices(5, 10, 20) == [slice(0, 2), slice(2, 4), slice(4, 5)]


def test_a_run_ends_where_the_label_changes():
    assert constant_runs(np.array([7, 7, 2, 7])) == [slice(0, 2), slice(2, 3), slice(3, 4)]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_results_come_in_order(threads, monkeypatch):
    monkeypatch.setenv("FINESCALE_THREADS", threads)
    assert list(map_blocks(abs, range(-20, 0))) == list(range(20, 0, -1))
