import json

import numpy as np
import pytest

from finescale.data.reading import open_source
from tests.data.reading.samples import everything, plain, refused, save, table


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr_reads_as_netcdf_does(tmp_path, version):
    dataset = plain(30)
    dataset.tas[3, 0, 0] = np.nan
    dataset.to_zarr(tmp_path / "data.zarr", zarr_format=version, encoding={"tas": {"_FillValue": 55.0}})
    np.testing.assert_array_equal(everything(open_source([tmp_path / "data.zarr"], variable=None)), table(dataset))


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
