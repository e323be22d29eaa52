import json

import numpy as np
import pytest
import shapely
import xarray as xr
from pyproj import CRS, Geod

from finescale.data.areas import downscaling_area
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells, Stations
from finescale.data.grid import LONLAT, CurvilinearGrid, Grid
from finescale.data.regrid import bilinear, overlap

POLE = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
EUR_11 = Grid(
    CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **POLE}),
    -28.375 + 0.11 * np.arange(424),
    -23.375 + 0.11 * np.arange(412),
)
SENORGE = Grid(CRS.from_epsg(32633), np.arange(-74500.0, 1120000, 1000), np.arange(6450500.0, 8000000, 1000))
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


def test_rotated_grid_lies_where_a_real_file_says(shared):
    real = xr.load_dataset(next((shared / "data/trondelag").glob("tas_EUR-11*")))
    cells = Cells.all_of(EUR_11)[::97]
    np.testing.assert_allclose(cells.lonlat, [real.lon.values.ravel()[::97], real.lat.values.ravel()[::97]], atol=1e-3)


def test_overlaps_across_projections_add_up_to_true_areas():
    fine = Cells(SENORGE, SENORGE.around(np.array([10.0, 11.0]), np.array([63.0, 63.4])))
    found = overlap(fine, EUR_11)
    lon, lat = SENORGE.corners(fine.index[:1])
    np.testing.assert_allclose(
        found.areas.sum(axis=1), abs(Geod(ellps="WGS84").polygon_area_perimeter(lon[0], lat[0])[0]) / 1e6, rtol=0.01
    )
    whole = found.coverage > 0.999
    assert whole.sum() >= 4
    np.testing.assert_allclose(found.coverage[whole], 1, atol=1e-3)
    np.testing.assert_allclose(found.average(fine.lonlat[1])[whole], found.coarse.lonlat[1][whole], atol=2e-4)


def test_average_by_hand_with_a_gap_and_longitudes_from_0_to_360():
    fine = Cells.all_of(Grid(LONLAT, np.array([-2.5, -1.5, -0.5]), np.array([0.5])))
    found = overlap(fine, Grid(LONLAT, np.array([357.75, 359.25]), np.array([0.5])))
    np.testing.assert_allclose(found.average(np.array([[3.0, 6, 9], [3, np.nan, 9]])), [[4, 8], [3, 9]], rtol=1e-5)


def test_bilinear_is_exact_for_a_plane_and_leaves_out_missing_cells():
    coarse = Cells.all_of(Grid(LONLAT, np.arange(3.0), np.arange(3.0)))
    points = Cells.all_of(Stations(("a", "b"), np.array([0.25, 1.9]), np.array([1.5, 0.1])))
    plane = 2 * coarse.lonlat[0] + 3 * coarse.lonlat[1]
    np.testing.assert_allclose(bilinear(points, coarse) @ plane, [5, 4.1], rtol=1e-6)
    np.testing.assert_allclose(bilinear(points, coarse[:2]) @ plane[:2], [0, 2])


def test_a_grid_known_only_by_its_centres_finds_the_same_cells():
    window = Grid(EUR_11.crs, EUR_11.x[220:240], EUR_11.y[310:335])
    curved = CurvilinearGrid.from_centres(*(axis.reshape(window.shape) for axis in Cells.all_of(window).lonlat))
    generator = np.random.default_rng(1)
    points = window.to_lonlat(
        generator.uniform(*window.x_edges[[0, -1]], 200), generator.uniform(*window.y_edges[[0, -1]], 200)
    )
    assert np.mean(curved.locate(*points) == window.locate(*points)) > 0.98
