import ctypes

import pytest

from finescale.data.reading.hdf5_links import hdf5_library
from tests.data.reading.samples import (
    plain,
    refused,
    save,
)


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
