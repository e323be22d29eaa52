import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.data.cells import Cells
from finescale.data.reading import file_part, open_source
from tests.data.reading.samples import (
    DISGUISES,
    plain,
    projected,
    save,
    table,
)


@pytest.fixture(scope="module")
def chunked(tmp_path_factory):
    dataset, folder = plain(1095, calendar="noleap"), tmp_path_factory.mktemp("chunked")
    halves = {
        "a.nc": dataset.isel(time=slice(500, None)),
        "b.nc": DISGUISES["descending"](dataset.isel(time=slice(500))),
    }
    encoding = {"tas": {"zlib": True, "chunksizes": (450, 2, 2)}}
    paths = [save(folder, half, name, encoding=encoding) for name, half in halves.items()]
    return open_source(paths, variable=None), table(dataset)


@given(st.sets(st.integers(0, 11), min_size=1), st.lists(st.integers(0, 1094), min_size=1), st.sampled_from([40, 9000]))
def test_any_cells_and_days_can_be_read(chunked, cells, rows, slab):
    (source, values), cells = chunked, sorted(cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(file_part, "SLAB_VALUES", slab)
        read = source.read(Cells(source.layout, np.array(cells)), source.days[rows])
    np.testing.assert_array_equal(read, values[np.ix_(rows, cells)])
    read[:] = 0  # it is the caller's own, so this must not show in a later read


def test_threads_can_read_at_once_and_leave_no_file_open(chunked):
    source, values = chunked
    before = os.dup(0)
    os.close(before)
    with ThreadPoolExecutor(6) as pool:
        parts = pool.map(
            lambda row: source.read(Cells.all_of(source.layout), source.days[row : row + 15]), range(0, 1095, 15)
        )
        np.testing.assert_array_equal(np.concatenate(list(parts)), values)
    after = os.dup(0)
    os.close(after)
    assert after <= before  # the lowest free descriptor


def test_a_small_window_takes_little_memory(tmp_path):
    path = save(tmp_path, projected(np.ones((60, 300, 300), np.float32)))
    open_source([path], variable=None)  # so that imports don't count
    tracemalloc.start()
    source = open_source([path], variable=None)
    assert source.read(Cells(source.layout, np.array([9010, 9311])), source.days).shape == (60, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10
