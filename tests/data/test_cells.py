import numpy as np
import pytest
from pyproj import CRS, Geod

from finescale.data.cells import Cells, Stations
from finescale.data.grid import Grid


def test_stations_across_the_date_line_are_neighbours():
    cells = Cells.all_of(Stations(("west", "east"), np.array([179.5, -179.5]), np.array([-17.0, -17.0])))
    assert cells.longitudes.tolist() == [179.5, 180.5]
    metres = Geod(ellps="WGS84").inv(179.5, -17, -179.5, -17)[2]
    assert np.linalg.norm(cells.positions[1] - cells.positions[0]) == pytest.approx(metres / 1000, rel=1e-4)


def test_only_evenly_spaced_cells_are_a_lattice():
    def cells(x):
        return Cells(Grid(CRS.from_epsg(32633), np.array(x), np.array([0.0, 1000])), np.array([1, 5]))

    assert np.array(cells([0.0, 1000, 2000]).lattice).tolist() == [[0, 1], [1, 2]]
    assert cells([0.0, 1000, 3000]).lattice is None
