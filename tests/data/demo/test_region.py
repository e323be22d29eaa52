import numpy as np
import xarray as xr

from finescale.data.cells import Cells
from finescale.data.demo import built_in


def test_grids_are_windows_of_the_real_ones(shared):
    demo, folder = built_in(), shared / "data/trondelag"
    with xr.open_dataset(folder / "trondelag_dem_masks.nc") as real:
        np.testing.assert_array_equal(demo.grid.x, real.X)
        np.testing.assert_array_equal(demo.grid.y, real.Y[::-1])
        sea = real.elevation.sortby("Y").isnull().to_numpy().ravel()
    assert (np.isnan(demo.elevation(Cells.all_of(demo.grid))) == sea).mean() > 0.97
    with xr.open_dataset(next(folder.glob("tas_EUR-11*"))) as europe:
        window = europe.sel(rlon=demo.model_grid.x, rlat=demo.model_grid.y, method="nearest")
        expected = [window.lon.to_numpy().ravel(), window.lat.to_numpy().ravel()]
    np.testing.assert_allclose(Cells.all_of(demo.model_grid).lonlat, expected, atol=1e-3)
    assert demo.model_grid.locate(*Cells.all_of(demo.grid).lonlat).min() >= 0
