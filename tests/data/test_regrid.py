import numpy as np
from pyproj import Geod

from finescale.data.cells import Cells, Stations
from finescale.data.grid import LONLAT, Grid
from finescale.data.regrid import bilinear, overlap
from tests.data.samples import EUR_11, SENORGE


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
