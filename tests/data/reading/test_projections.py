import numpy as np
import pytest
from pyproj import CRS, Transformer

from finescale.data.cells import Cells
from tests.data.reading.samples import ROTATED, opened, plain, projected


@pytest.mark.parametrize("form", ["km", "cf", "wkt", "global"])
def test_projections_are_understood_however_they_are_declared(tmp_path, form):
    dataset = projected(plain(3).tas.to_numpy())
    expected = Transformer.from_crs(32633, 4326, always_xy=True).transform(*np.meshgrid(dataset.x, dataset.y))
    cf = CRS(32633).to_cf()
    wkt = cf.pop("crs_wkt")
    if form == "km":
        dataset = dataset.assign_coords({axis: (dataset[axis] / 1000).assign_attrs(units="km") for axis in "xy"})
    elif form == "global":
        dataset = dataset.drop_vars("crs").assign_attrs(crs="EPSG:32633")
    else:
        dataset.crs.attrs = cf if form == "cf" else {"spatial_ref": wkt}
    lonlat = Cells.all_of(opened(tmp_path, dataset).layout).lonlat
    np.testing.assert_allclose(lonlat, np.reshape(expected, (2, -1)), atol=1e-8)


def test_a_rotated_pole_puts_the_origin_where_cordex_has_it(tmp_path):
    dataset = plain(3).assign_coords(lat=[-0.11, 0, 0.11], lon=[-0.11, 0, 0.11, 0.22]).rename(lat="rlat", lon="rlon")
    dataset["rotated_pole"] = (), 0, ROTATED
    lonlat = Cells(opened(tmp_path, dataset).layout, np.array([5])).lonlat
    np.testing.assert_allclose(lonlat, [[18], [50.75]], atol=1e-9)
