import numpy as np

from finescale.data.days import Days
from finescale.methods.correction.record import rows_by_date


def test_a_missing_date_is_taken_from_another_year_or_the_nearest_date():
    days = Days(np.array([0, 1, 2, 365, 367]))
    assert rows_by_date(days)[:, [0, 1, 2, 3, 364]].tolist() == [[0, 1, 2, 2, 0], [3, 1, 4, 4, 3]]
