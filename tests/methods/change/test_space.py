import numpy as np
import pytest

from finescale.data.cells import Cells, Stations
from finescale.methods.change.space import change_map
from tests.studies import square

FINE, COARSE = square(40), square(4, 10_000.0)
CHANGE = np.random.default_rng(0).normal(3, 1, 16)


def steps_across_and_within(values):
    steps = np.abs(np.diff(values.reshape(40, 40), axis=1))
    return steps[:, 9::10].mean(), steps[:, 8:30:10].mean()


def test_the_smooth_map_keeps_each_model_cell_and_has_no_edges():
    on_map = change_map(FINE, COARSE, smooth=True)
    values = on_map.on_fine_cells(CHANGE)
    np.testing.assert_allclose(np.bincount(on_map.parent_model_cell, values) / 100, CHANGE, atol=0.03)
    across, within = steps_across_and_within(values)
    assert across == pytest.approx(within, rel=0.01)
    assert steps_across_and_within(change_map(FINE, COARSE, smooth=False).on_fine_cells(CHANGE))[1] == 0


def test_a_ragged_area_keeps_its_mean_and_a_sliver_throws_nothing_far():
    rows, columns = FINE.rows_columns
    on_map = change_map(FINE[(rows + columns < 31) & (rows > 8)], COARSE, smooth=True)
    values = on_map.on_fine_cells(CHANGE)
    assert values.mean() == pytest.approx(CHANGE[on_map.parent_model_cell].mean(), abs=1e-5)
    assert np.ptp(values) < 2 * np.ptp(CHANGE)


def test_a_station_takes_its_own_model_cell():
    lon, lat = FINE[[9, 1590]].lonlat
    on_map = change_map(Cells.all_of(Stations(("a", "b"), lon, lat)), COARSE, smooth=True)
    np.testing.assert_allclose(on_map.on_fine_cells(CHANGE), CHANGE[[0, 15]], rtol=1e-6)
