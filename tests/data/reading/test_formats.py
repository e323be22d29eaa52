"""Files that are damaged, too large, or point at other files."""

import ctypes
import gc
import json
import stat
import zipfile

import netCDF4
import pytest

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.common.storage import cache_folder
from finescale.data.reading import describe, open_source
from finescale.data.reading.hdf5_links import hdf5_library
from tests.data.reading.samples import everything, plain, save


def refused(path, cause):
    with pytest.raises(InputError, match=cause) as caught:
        everything(open_source([path], variable="temperature"))
    assert path.name in str(caught.value)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kept", [20, 5000, -4])
def test_a_truncated_file_is_refused(tmp_path, form, kept):
    path = save(tmp_path, plain(), format=form)
    path.write_bytes(path.read_bytes()[:kept])
    refused(path, "truncated")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.nc", b"", "empty"),
        ("a.nc", b"<!DOCTYPE html><html>Log in", "web page"),
        ("a.nc", b"date,tas\n", "not a NetCDF file"),
        ("a.nc", b"GRIB\0\0", "GRIB"),
        ("a.bin", bytes(range(256)), "neither NetCDF nor a text table"),
        ("a.zip", b"PK\x03\x04 and no more", "damaged"),
        ("a.xlsx", b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_other_files_are_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    refused(tmp_path / name, cause)


def test_a_misspelt_file_gets_the_nearest_name(tmp_path):
    save(tmp_path, plain(3), "observed.nc")
    refused(tmp_path / "obsreved.nc", r"Did you mean 'observed\.nc'")


def test_a_file_that_changes_is_not_read_by_its_old_header(tmp_path):
    source = open_source([save(tmp_path, plain(3))], variable=None)
    save(tmp_path, plain(900))
    with pytest.raises(InputError, match="has changed"):
        everything(source)


def test_members_of_a_zip_stay_in_the_cache_and_go_with_the_source(tmp_path):
    before = set(cache_folder().iterdir())
    link = zipfile.ZipInfo("link.nc")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"../../{tmp_path}/escaped.nc", save(tmp_path, plain(3)).read_bytes())
        archive.writestr(link, str(save(tmp_path, plain(3, start="2005-01-01"), "other.nc")))
    source = open_source([tmp_path / "a.zip"], variable=None)
    gc.collect()
    assert everything(source).shape == (3, 12) and not (tmp_path / "escaped.nc").exists()
    (folder,) = set(cache_folder().iterdir()) - before
    del source
    gc.collect()
    assert not folder.exists()


def test_a_zip_beyond_the_limit_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.nc", bytes(1001))
    refused(tmp_path / "a.zip", "more than the limit")


def test_a_vast_grid_is_refused_before_it_is_loaded(tmp_path):
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as dataset:
        for name, values in {"time": range(20_000), "lat": range(-500, 500), "lon": range(1000)}.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", name)[:] = [value / (1 if name == "time" else 10) for value in values]
        dataset["time"].units = "days since 1950-01-01"
        dataset.createVariable("tas", "f4", ("time", "lat", "lon"), chunksizes=(1, 100, 100)).units = "K"
    refused(tmp_path / "vast.nc", "more than the limit")
    with pytest.raises(InputError, match="more than the limit"):
        describe([tmp_path / "vast.nc"])


@pytest.mark.parametrize("way", ["link", "storage"])
def test_netcdf_that_points_at_another_file_is_refused(tmp_path, way):
    path, other = save(tmp_path, plain(3)), bytes(save(tmp_path, plain(3), "other.nc"))
    hdf5, handle = hdf5_library(), ctypes.c_int64
    file, default = handle(hdf5.H5Fopen(bytes(path), 1, 0)), handle(0)
    if way == "link":
        assert hdf5.H5Lcreate_external(other, b"/tas", file, b"borrowed", default, default) == 0
    else:
        for function in (hdf5.H5Dget_space, hdf5.H5Dget_type, hdf5.H5Dcreate2):
            function.restype = handle
        model = handle(hdf5.H5Oopen(file, b"lon", 0))
        kind, space, properties = (
            handle(get(model)) for get in (hdf5.H5Dget_type, hdf5.H5Dget_space, hdf5.H5Dget_create_plist)
        )
        assert hdf5.H5Pset_external(properties, other, handle(0), handle(32)) == 0
        assert hdf5.H5Oclose(hdf5.H5Dcreate2(file, b"borrowed", kind, space, default, properties, default)) == 0
        hdf5.H5Oclose(model)
    hdf5.H5Fclose(file)
    refused(path, "links to other files")


def test_zarr_with_pickles_or_links_is_refused(tmp_path):
    path = tmp_path / "data.zarr"
    plain(3).to_zarr(path, zarr_format=2)
    layout = json.loads((path / "tas/.zarray").read_text())
    (path / "tas/.zarray").write_text(json.dumps(layout | {"filters": [{"id": "pickle"}]}))
    refused(path, "pickle")
    (path / "tas/.zarray").write_text(json.dumps(layout))
    (path / "tas/0.0.0").write_bytes(b"spoilt")
    refused(path, "damaged")
    (path / "tas/1.0.0").symlink_to(save(tmp_path, plain(3)))
    refused(path, "link")
