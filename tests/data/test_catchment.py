import numpy as np
import pytest
import shapely

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.catchment import Catchment
from finescale.data.grid import LONLAT, Grid


def cells_in(*bounds):
    grid = Grid(LONLAT, np.arange(4.0), np.arange(3.0))
    return Catchment("brook", shapely.box(*bounds)).cells(grid, "grid.nc").index.tolist()


def test_a_catchment_has_the_cells_whose_centres_it_holds():
    assert cells_in(0.9, 0.1, 2.9, 1.9) == [5, 6]


def test_a_tiny_catchment_gets_the_cell_that_it_lies_in():
    with collecting() as notices:
        assert cells_in(1.1, 1.1, 1.2, 1.2) == [5]
    assert "smaller than a cell" in notices[0].text


def test_a_catchment_elsewhere_is_refused():
    with pytest.raises(InputError, match="lies outside the data"):
        cells_in(10, 10, 11, 11)
