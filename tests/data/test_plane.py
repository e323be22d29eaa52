import numpy as np

from finescale.data.cells import Cells
from finescale.data.grid import LONLAT, Grid
from finescale.data.plane import MapPlane

DEGREE = 111319.4908


def test_a_degree_of_longitude_is_half_as_wide_at_60_north():
    lon, lat = np.array([10.0, 12.0]), np.array([59.0, 61.0])
    plane = MapPlane.around(lon, lat)
    np.testing.assert_allclose(plane.from_lonlat(lon, lat), DEGREE * np.array([[5, 6], [59, 61]]))
    np.testing.assert_allclose(plane.to_lonlat(*plane.from_lonlat(lon, lat)), [lon, lat])


def test_an_image_is_cut_to_its_cells():
    cells = Cells(Grid(LONLAT, np.arange(4.0), np.array([-0.5, 0.5])), np.array([1, 6]))
    image, bounds = MapPlane.of(cells).pixels(cells)
    np.testing.assert_array_equal(image, [[0, -1], [-1, 1]])
    np.testing.assert_allclose(bounds, DEGREE * np.array([0.5, -1, 2.5, 1]))
