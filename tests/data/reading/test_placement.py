"""Grids, stations, members, variables and formats."""

import numpy as np
import pytest
import xarray as xr
from pyproj import Transformer

from finescale.common.errors import InputError
from finescale.data.cells import Cells, Stations
from finescale.data.grid import CurvilinearGrid
from finescale.data.reading import open_source
from tests.data.reading.samples import DISGUISES, everything, opened, plain, projected, save, table


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_disguised_file_reads_as_the_plain_one(tmp_path, disguise):
    source = opened(tmp_path, DISGUISES[disguise](plain(30)))
    assert (source.layout.x.tolist(), source.layout.y.tolist()) == ([-1, -0.5, 0, 0.5], [50, 50.5, 51])
    np.testing.assert_allclose(everything(source), table(plain(30)), atol=0.000501 * (disguise == "packed"))


def test_an_area_across_the_date_line_stays_in_one_piece(tmp_path):
    source = opened(tmp_path, plain(3).assign_coords(lon=[179.0, 179.5, -180.0, -179.5]))
    assert source.layout.x.tolist() == [179, 179.5, 180, 180.5]
    np.testing.assert_array_equal(everything(source), table(plain(3)))


def test_longitudes_and_latitudes_overrule_a_wrong_projection_and_none_is_refused(tmp_path, said):
    dataset = projected(plain(3).tas.to_numpy())
    lon, lat = Transformer.from_crs(32632, 4326, always_xy=True).transform(*np.meshgrid(dataset.x, dataset.y))
    layout = opened(tmp_path, dataset.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))).layout
    assert isinstance(layout, CurvilinearGrid) and "disagrees" in said()
    np.testing.assert_allclose(Cells.all_of(layout).lonlat, [lon.ravel(), lat.ravel()])
    with pytest.raises(InputError, match="no coordinate system"):
        opened(tmp_path, dataset.drop_vars("crs"))


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_stations_keep_their_names_and_places(tmp_path, form):
    values = table(plain(30))[:, :2]
    coordinates = {"station_name": ["Røros", "<b>"], "lon": [11.4, 350], "lat": [62.6, 40], "alt": [628.0, 5]}
    dataset = xr.Dataset(
        {"tas": (("station", "time"), values.T, {"units": "degC"})},
        {"time": plain(30).time} | {name: ("station", along) for name, along in coordinates.items()},
    )
    source = open_source([save(tmp_path, dataset, format=form)], variable="temperature")
    stations = source.layout
    assert (stations.names, list(stations.lon), list(stations.elevation)) == (("Røros", "<b>"), [11.4, -10], [628, 5])
    np.testing.assert_array_equal(everything(source), values)


@pytest.mark.parametrize("point", [{"lat": 1, "lon": 1}, {"lat": [1], "lon": [1]}])
def test_one_cell_is_a_station(tmp_path, point):
    source = opened(tmp_path, plain(30).isel(point))
    assert isinstance(source.layout, Stations) and (source.layout.lon[0], source.layout.lat[0]) == (-0.5, 50.5)
    np.testing.assert_array_equal(everything(source), table(plain(30))[:, [5]])


def test_numbered_rows_and_columns_do_not_make_two_areas_one(tmp_path):
    def at(west, start):
        lon, lat = np.meshgrid(west + np.arange(4.0), 50 + np.arange(3.0))
        numbered = plain(3, start=start).assign_coords(lat=np.arange(3), lon=np.arange(4)).rename(lat="y", lon="x")
        return numbered.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))

    assert len(opened(tmp_path, at(10, "2001-01-01"), at(10, "2001-01-04")).days) == 6
    with pytest.raises(InputError, match="different grids"):
        opened(tmp_path, at(10, "2001-01-01"), at(30, "2001-01-04"))
