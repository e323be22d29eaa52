"""Files that are damaged, too large, or point at other files."""

import subprocess
import sys

import netCDF4
import pytest

from finescale.common.errors import InputError
from finescale.data.reading import describe
from tests.data.reading.samples import plain, refused, save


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
        ("a.csv.gz", b"\x1f\x8b\x08 and no more", "damaged gzip"),
        ("a.tif", b"II*\0 and no more", "damaged TIFF"),
    ],
)
def test_other_files_are_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    refused(tmp_path / name, cause)


def test_a_misspelt_file_gets_the_nearest_name(tmp_path):
    save(tmp_path, plain(3), "observed.nc")
    refused(tmp_path / "obsreved.nc", r"Did you mean 'observed\.nc'")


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


def test_importing_the_readers_loads_no_heavy_library():
    heavy = {"xarray", "pandas", "pyogrio", "zarr", "netCDF4", "requests", "eccodes", "rasterio", "python_calamine"}
    code = f"import sys, finescale.data.reading, finescale.data.download; print(*sys.modules.keys() & {heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
