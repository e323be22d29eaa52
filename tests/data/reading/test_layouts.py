"""Grids, stations, members, variables and formats."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from finescale.common.errors import InputError
from finescale.data.cells import Cells, Stations
from finescale.data.grid import CurvilinearGrid
from finescale.data.reading import daily, open_predictors, open_source, part, source_from_array
from tests.data.reading.samples import ROTATED, everything, in_units, opened, plain, projected, save, table


def packed(dataset):
    dataset.tas.encoding = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 8.0, "_FillValue": -32768}
    return dataset


DISGUISES = {
    "descending": lambda dataset: dataset.isel(lat=slice(None, None, -1), lon=slice(None, None, -1)),
    "0 to 360": lambda dataset: dataset.assign_coords(lon=dataset.lon % 360).sortby("lon"),
    "time last": lambda dataset: dataset.transpose("lon", "lat", "time"),
    "packed": packed,
    "height": lambda dataset: dataset.assign_coords(height=2.0),
    "one member": lambda dataset: dataset.expand_dims(member=[7], axis=1),
    "other names": lambda dataset: dataset.rename(lon="longitude", lat="latitude", time="valid_time", tas="t2m"),
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_disguised_file_reads_as_the_plain_one(tmp_path, disguise):
    source = opened(tmp_path, DISGUISES[disguise](plain(30)))
    assert (source.layout.x.tolist(), source.layout.y.tolist()) == ([-1, -0.5, 0, 0.5], [50, 50.5, 51])
    np.testing.assert_allclose(everything(source), table(plain(30)), atol=0.000501 * (disguise == "packed"))


def test_an_area_across_the_date_line_stays_in_one_piece(tmp_path):
    source = opened(tmp_path, plain(3).assign_coords(lon=[179.0, 179.5, -180.0, -179.5]))
    assert source.layout.x.tolist() == [179, 179.5, 180, 180.5]
    np.testing.assert_array_equal(everything(source), table(plain(3)))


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


def test_members_are_listed_and_chosen(tmp_path):
    members = {"r1": plain(30), "r2": in_units(plain(30), "degC", offset=1)}
    in_one = [xr.concat(members.values(), xr.Variable("member", list(members)))]
    in_two = [dataset.assign_attrs(variant_label=label) for label, dataset in members.items()]
    for datasets in (in_one, in_two):
        for wrong in (None, "r3"):
            with pytest.raises(InputError, match=r"r1, r2.*member ="):
                opened(tmp_path, *datasets, member=wrong)
        np.testing.assert_allclose(everything(opened(tmp_path, *datasets, member="r2")), table(members["r2"]), 1e-6)


def test_variables_are_listed_and_chosen(tmp_path):
    dataset = plain(30).merge(plain(30, rain=True)).assign(tasmax=plain(30).tas, d2m=plain(30).tas)
    with pytest.raises(InputError, match=r"candidates for temperature: tas, tasmax\. "):
        opened(tmp_path, dataset, variable="temperature")
    with pytest.raises(InputError, match="Did you mean 'tasmax'"):
        opened(tmp_path, dataset, name="tmax")
    with pytest.raises(InputError, match="a unit of precipitation, but temperature is wanted"):
        opened(tmp_path, dataset, variable="temperature", name="pr")
    np.testing.assert_array_equal(
        everything(opened(tmp_path, dataset, variable="precipitation")), table(dataset[["pr"]])
    )


def test_files_on_different_grids_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"file0\.nc and file1\.nc have different grids"):
        opened(tmp_path, plain(3), plain(3, start="2002-01-01").assign_coords(lat=[1.0, 2, 3]))


def test_numbered_rows_and_columns_do_not_make_two_areas_one(tmp_path):
    def at(west, start):
        lon, lat = np.meshgrid(west + np.arange(4.0), 50 + np.arange(3.0))
        numbered = plain(3, start=start).assign_coords(lat=np.arange(3), lon=np.arange(4)).rename(lat="y", lon="x")
        return numbered.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))

    assert len(opened(tmp_path, at(10, "2001-01-01"), at(10, "2001-01-04")).days) == 6
    with pytest.raises(InputError, match="different grids"):
        opened(tmp_path, at(10, "2001-01-01"), at(30, "2001-01-04"))


def test_only_senorge_is_called_senorge(tmp_path):
    dataset = plain(3).rename(tas="tg").assign_attrs(title="seNorge_2018")
    assert opened(tmp_path, dataset).label == "seNorge"
    assert opened(tmp_path, dataset.drop_attrs(deep=False)).label == "file0"
    imitation = opened(tmp_path, dataset.assign_attrs(synthetic="true"))
    assert (imitation.label, imitation.synthetic) == ("Synthetic data", True)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr_reads_as_netcdf_does(tmp_path, version):
    dataset = plain(30)
    dataset.tas[3, 0, 0] = np.nan
    dataset.to_zarr(tmp_path / "data.zarr", zarr_format=version, encoding={"tas": {"_FillValue": 55.0}})
    np.testing.assert_array_equal(everything(open_source([tmp_path / "data.zarr"], variable=None)), table(dataset))


@pytest.mark.parametrize("form", ["cftime", "numpy", "dask"])
def test_an_array_reads_as_its_file_does(form):
    dataset = in_units(plain(30), "K", offset=273.15).sortby("lat", ascending=False)
    if form != "cftime":
        dataset = dataset.convert_calendar("standard", use_cftime=False)
    source = source_from_array(dataset.tas.chunk(time=7) if form == "dask" else dataset.tas, variable="temperature")
    assert source.days.date(29) == "2001-01-30"
    np.testing.assert_allclose(everything(source), table(plain(30)), atol=1e-5)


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
        patch.setattr(part, "SLAB_VALUES", slab)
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


def test_blocks_are_short_where_each_day_costs_a_whole_map(tmp_path, monkeypatch):
    monkeypatch.setattr(daily, "_BLOCK_EFFORT", 40_000)
    values = np.arange(30, dtype=np.float32)[:, None, None] * np.ones((60, 60), np.float32)
    path = save(tmp_path, projected(values), encoding={"tas": {"chunksizes": (1, 60, 60)}})
    source = open_source([path], variable=None)
    blocks = [block for _, block in source.blocks(Cells(source.layout, np.array([7])), source.days)]
    assert len(blocks) > 1 and np.concatenate(blocks).ravel().tolist() == list(range(30))


def test_a_small_window_takes_little_memory(tmp_path):
    path = save(tmp_path, projected(np.ones((60, 300, 300), np.float32)))
    open_source([path], variable=None)  # so that imports don't count
    tracemalloc.start()
    source = open_source([path], variable=None)
    assert source.read(Cells(source.layout, np.array([9010, 9311])), source.days).shape == (60, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10


def test_a_reanalysis_and_a_model_give_the_same_predictors(tmp_path):
    base = plain(30).tas.astype(float)
    levels = xr.DataArray([850.0, 500.0], dims="level", coords={"level": ("level", [850, 500], {"units": "hPa"})})
    height = base + 1e6 / levels
    reanalysis = {"z": (height * 9.80665, "m**2 s**-2"), "msl": (base + 1000, "hPa"), "q850": (abs(base), "g/kg")}
    model = {"zg": (height, "m"), "psl": (base * 100 + 1e5, "Pa"), "hus850": (abs(base) / 1000, "kg kg-1")}
    reanalysis["t2m"], model["tas"] = (base, "degC"), (base + 273.15, "K")
    found = []
    for name, arrays in (("reanalysis.nc", reanalysis), ("model.nc", model)):
        dataset = xr.Dataset({key: array.assign_attrs(units=units) for key, (array, units) in arrays.items()})
        if name == "model.nc":
            dataset = dataset.assign_coords(level=("level", [85_000, 50_000], {"units": "Pa"}))
        found.append(open_predictors([save(tmp_path, dataset, name)]))
    assert list(found[0]) == list(found[1]) == ["hus850", "psl", "tas", "z500", "z850"]
    for key in found[0]:
        np.testing.assert_allclose(everything(found[0][key]), everything(found[1][key]), rtol=1e-6)
    np.testing.assert_allclose(everything(found[1]["z500"]), (table(plain(30)) + 2000) * 9.80665, rtol=1e-6)


def test_wind_at_100_metres_is_not_taken_for_100_hectopascals(tmp_path):
    wind = plain(30).tas.assign_attrs(units="m s-1")
    assert list(open_predictors([save(tmp_path, xr.Dataset({"u100": wind, "u850": wind}))])) == ["ua100m", "ua850"]


def test_a_file_name_may_hold_the_word_in(tmp_path):
    assert open_source([save(tmp_path, plain(30), "heat in Oslo.nc")], variable=None).label == "heat in Oslo"


def test_importing_the_readers_loads_no_heavy_library():
    heavy = {"xarray", "pandas", "pyogrio", "zarr", "netCDF4", "requests"}
    code = f"import sys, finescale.data.reading, finescale.data.download; print(*sys.modules.keys() & {heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
