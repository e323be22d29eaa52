import numpy as np
import xarray as xr

from finescale.data.cells import Cells
from finescale.data.grid import CurvilinearGrid, Grid
from tests.data.samples import EUR_11


def test_rotated_grid_lies_where_a_real_file_says(shared):
    real = xr.load_dataset(next((shared / "data/trondelag").glob("tas_EUR-11*")))
    cells = Cells.all_of(EUR_11)[::97]
    np.testing.assert_allclose(cells.lonlat, [real.lon.values.ravel()[::97], real.lat.values.ravel()[::97]], atol=1e-3)


def test_a_grid_known_only_by_its_centres_finds_the_same_cells():
    window = Grid(EUR_11.crs, EUR_11.x[220:240], EUR_11.y[310:335])
    curved = CurvilinearGrid.from_centres(*(axis.reshape(window.shape) for axis in Cells.all_of(window).lonlat))
    generator = np.random.default_rng(1)
    points = window.to_lonlat(
        generator.uniform(*window.x_edges[[0, -1]], 200), generator.uniform(*window.y_edges[[0, -1]], 200)
    )
    assert np.mean(curved.locate(*points) == window.locate(*points)) > 0.98
