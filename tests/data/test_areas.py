import json

import pytest
import shapely

from finescale.data.areas import downscaling_area
from finescale.data.catchment import Catchment
from tests.data.samples import EUR_11, SENORGE

TABLE_1 = {
    "Gaulfoss": 5479, "Aamot": 1112, "Krinsvatn": 1108, "Oeyungen": 952, "Trangen": 2327,
    "Veravatn": 1101, "Dillfoss": 1863, "Hoeggaas": 1853, "Kjeldstad": 940,
}  # fmt: skip


def test_downscaling_areas_are_within_three_percent_of_the_paper(shared):
    sizes = {}
    for feature in json.loads((shared / "data/trondelag/catchments_cell_outlines.geojson").read_text())["features"]:
        catchment = Catchment(feature["properties"]["name"], shapely.geometry.shape(feature["geometry"]))
        cells = catchment.cells(SENORGE, "seNorge")
        assert len(cells) == feature["properties"]["n_cells"]
        sizes[catchment.name] = len(downscaling_area(cells, [EUR_11]))
    assert sizes == pytest.approx(TABLE_1, rel=0.03)
