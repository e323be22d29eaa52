import gzip

import numpy as np
import pytest
import rasterio
from pyproj import CRS

from finescale.common.errors import InputError
from finescale.data.cells import Cells
from finescale.data.reading import read_elevation
from tests.data.reading.samples import opened, projected

HEIGHTS = np.array([[10, 20, 30], [40, -9999, 60]], np.int16)  # north first
EXPECTED = [40, np.nan, 60, 10, 20, 30]
CORNER = "ncols 3\nnrows 2\nxllcorner 200000\nyllcorner 7000000\ncellsize 1000\nNODATA_value -9999\n"
CENTRE = "NCOLS 3\r\nNROWS 2\r\nXLLCENTER 200500,0\r\nYLLCENTER 7000500,0\r\nCELLSIZE 1000\r\n"
BODY = "10 20 30\n40 -9999 60\n"


@pytest.fixture
def cells(tmp_path):
    return Cells.all_of(opened(tmp_path, projected(np.zeros((2, 2, 3)))).layout)


def test_a_compressed_geotiff_on_a_finer_grid(tmp_path, cells):
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(500, 0, 200_000, 0, -500, 7_002_000)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 6, 4, 1, dtype="int16", nodata=-9999, compress="lzw", **place
    ) as image:
        image.write(HEIGHTS.repeat(2, axis=0).repeat(2, axis=1), 1)
    np.testing.assert_array_equal(read_elevation(tmp_path / "a.tif", cells), EXPECTED)


@pytest.mark.parametrize("header", [CORNER, CENTRE])
def test_an_ascii_grid_with_its_projection(tmp_path, cells, said, header):
    (tmp_path / "a.asc").write_text(header + BODY)
    (tmp_path / "a.prj").write_text(CRS(32633).to_wkt("WKT1_ESRI"))
    np.testing.assert_array_equal(read_elevation(tmp_path / "a.asc", cells), EXPECTED)
    assert "names no coordinate system" not in said()


def test_a_packed_grid_with_no_projection_gets_that_of_the_observations(tmp_path, cells, said):
    (tmp_path / "a.asc.gz").write_bytes(gzip.compress((CORNER + BODY).encode()))
    np.testing.assert_array_equal(read_elevation(tmp_path / "a.asc.gz", cells), EXPECTED)
    assert "that of the observations is assumed" in said()


@pytest.mark.parametrize("body", [BODY[:-4], BODY.replace("20", "high")])
def test_a_faulty_ascii_grid_is_refused(tmp_path, cells, body):
    (tmp_path / "a.asc").write_text(CORNER + body)
    with pytest.raises(InputError, match=r"a\.asc is an ASCII grid with"):
        read_elevation(tmp_path / "a.asc", cells)
