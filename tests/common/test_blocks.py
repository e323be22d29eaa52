import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from finescale.common.blocks import constant_runs, map_blocks, single_threaded_blas, slices


def test_slices_cover_every_item_once():
    assert slices(5, 10, 20) == [slice(0, 2), slice(2, 4), slice(4, 5)]


def test_a_run_ends_where_the_label_changes():
    assert constant_runs(np.array([7, 7, 2, 7])) == [slice(0, 2), slice(2, 3), slice(3, 4)]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_results_come_in_order(threads, monkeypatch):
    monkeypatch.setenv("FINESCALE_THREADS", threads)
    assert list(map_blocks(abs, range(-20, 0))) == list(range(20, 0, -1))


def test_any_thread_can_hold_blas_to_one_thread_and_another_can_lift_that():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with single_threaded_blas():
        pass
    before, first, second = blas_threads(), single_threaded_blas(), single_threaded_blas()
    with ThreadPoolExecutor(1) as other:
        other.submit(first.__enter__).result()
        assert blas_threads() == {1}
        second.__enter__()
        other.submit(first.__exit__, None, None, None).result()
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before


def test_a_blocks_own_blocks_start_no_further_threads(monkeypatch):
    monkeypatch.setenv("FINESCALE_THREADS", "3")

    def threads(_):
        return threading.get_ident(), set(map_blocks(lambda _: threading.get_ident(), range(5)))

    for outer, inner in map_blocks(threads, range(4)):
        assert inner == {outer} != {threading.get_ident()}
