import numpy as np

from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field


def test_a_selection_keeps_values_days_and_cells_together():
    cells = Cells.all_of(Stations(("a", "b"), np.zeros(2), np.zeros(2)))
    field = Field("temperature", np.array([[1, 2], [np.nan, 4], [5, 6]], np.float32), Days(np.arange(3)), cells)
    chosen = field.select(days=np.array([False, True, True]), cells=np.array([False, True]))
    assert chosen.values[:].tolist() == [[4], [6]]
    assert chosen.days.number.tolist() == [1, 2] and chosen.cells.name(0) == "b"
    assert field.has_gaps() and not chosen.has_gaps()
