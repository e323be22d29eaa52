import numpy as np
import pytest
from pyproj import CRS

from finescale.common.errors import InputError
from finescale.data.cells import Cells, Stations
from finescale.data.grid import LONLAT, Grid
from finescale.data.reading import read_elevation, read_raster
from tests.data.reading.samples import projected, save

CELLS = Cells.all_of(Grid(CRS(32633), 204_500 + 1000.0 * np.arange(4), 7_004_500 + 1000.0 * np.arange(3)))
METRES = np.random.default_rng(1).uniform(0, 900, (48, 48))


def raster(folder, values, units="m", **grid):
    return save(folder, projected(values, name="elevation", units=units, **grid).sortby("y", ascending=False))


def test_another_window_of_the_same_grid_is_copied(tmp_path, said):
    np.testing.assert_allclose(read_elevation(raster(tmp_path, METRES), CELLS), METRES[4:7, 4:8].ravel(), rtol=1e-7)
    assert not said()


def test_a_finer_grid_is_averaged_over_what_is_known(tmp_path, said):
    values = METRES.copy()
    values[16, 16] = values[20:24, 16:20] = -9999
    blocks = np.ma.masked_less(values, 0).reshape(12, 4, 12, 4).mean(axis=(1, 3)).filled(np.nan)
    found = read_elevation(raster(tmp_path, values, spacing=250), CELLS)
    np.testing.assert_allclose(found, blocks[4:7, 4:8].ravel(), rtol=1e-6)
    assert "averaged" in said() and "impossible" in said()


def test_a_coarser_grid_is_interpolated_so_that_a_plane_is_exact(tmp_path, said):
    y, x = 3 * (np.mgrid[:4, :4] + 0.5)
    path = raster(tmp_path, 10 * x + 7 * y, spacing=3000)
    expected = (CELLS.positions - [200, 7000]) @ [10, 7]
    np.testing.assert_allclose(read_elevation(path, CELLS), expected, rtol=1e-6)
    stations = Cells.all_of(Stations(("in", "out"), np.array([CELLS.lonlat[0][0], 0]), CELLS.lonlat[1][:2]))
    np.testing.assert_allclose(read_elevation(path, stations), [expected[0], np.nan], rtol=1e-6)
    assert "bilinearly" in said()


@pytest.mark.parametrize(("units", "factor"), [("km", 0.001), ("ft", 1 / 0.3048), ("m**2 s**-2", 9.80665)])
def test_only_elevation_is_converted(tmp_path, units, factor):
    path, expected = raster(tmp_path, METRES * factor, units), METRES[4:7, 4:8].ravel()
    np.testing.assert_allclose(read_elevation(path, CELLS), expected, rtol=1e-6)
    np.testing.assert_allclose(read_raster(path, CELLS), expected * factor, rtol=1e-6)


def test_what_is_no_elevation_for_these_cells_is_refused(tmp_path):
    with pytest.raises(InputError, match="no unit of height"):
        read_elevation(raster(tmp_path, METRES, "K"), CELLS)
    with pytest.raises(InputError, match="varies along 'time'"):
        read_elevation(raster(tmp_path, np.ones((3, 9, 9))), CELLS)
    with pytest.raises(InputError, match="does not cover"):
        read_elevation(raster(tmp_path, METRES), Cells.all_of(Grid(LONLAT, np.arange(2.0), np.arange(2.0))))
