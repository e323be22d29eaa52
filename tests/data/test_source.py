import numpy as np

from finescale.data import source
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days


class DayNumbers(source.Source):
    variable, origin = "temperature", "day numbers"

    def read(self, cells, days):
        return days.number[:, None].astype(np.float32)


def test_blocks_are_bounded_end_with_the_year_and_load_whole(monkeypatch):
    monkeypatch.setattr(source, "_READ_VALUES", 300)
    cells, days = Cells.all_of(Stations(("a",), np.zeros(1), np.zeros(1))), Days.of_years([2001, 2002])
    for rows, block in DayNumbers().blocks(cells, days):
        assert len(block) <= 300 and len(set(days.year[rows])) == 1
    np.testing.assert_array_equal(DayNumbers().load(cells, days).values[:][:, 0], days.number)
