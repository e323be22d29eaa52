"""Paths with æ, ø and å, with a library that refuses them as it does on Windows."""

from pathlib import Path

import netCDF4
import pytest

from finescale.common import netcdf_files
from finescale.common.netcdf_files import open_netcdf


def test_a_norwegian_folder_and_name_never_reach_the_library(tmp_path, monkeypatch):
    real, folder, before = netCDF4.Dataset, tmp_path / "Bjørn", Path.cwd()

    def like_windows(path, mode):
        if not str(path).isascii():
            raise PermissionError(path)
        return real(path, mode)

    folder.mkdir()
    monkeypatch.setattr(netCDF4, "Dataset", like_windows)
    monkeypatch.setattr(netcdf_files, "ONLY_ASCII_PATHS", False)
    with pytest.raises(PermissionError):
        open_netcdf(folder / "new.nc", "w")
    monkeypatch.setattr(netcdf_files, "ONLY_ASCII_PATHS", True)
    with open_netcdf(folder / "new.nc", "w") as dataset:
        assert Path.cwd() == before
        dataset.createVariable("answer", "i4")[...] = 42
    with open_netcdf((folder / "new.nc").rename(folder / "nedbør.nc")) as dataset:
        assert dataset["answer"][...] == 42
