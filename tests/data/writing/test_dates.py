import numpy as np
import pandas as pd
import pytest

from finescale.data.days import Days
from finescale.data.writing.dates import FileDays


def test_the_standard_calendar_has_every_date():
    days = FileDays(Days.of_years(range(1899, 2102)), leap_days=True)
    wanted = pd.date_range("1899-01-01", "2101-12-31")
    np.testing.assert_array_equal(days.dates, wanted.values.astype("datetime64[D]"))
    np.testing.assert_array_equal(days.since_epoch, (wanted - pd.Timestamp("1950-01-01")).days)


@pytest.mark.parametrize(
    ("months", "intermittent", "value"), [((2, 3), False, 27.5), ((2, 3), True, 27), ((2,), False, 27)]
)
def test_29_february_comes_from_its_neighbours(months, intermittent, value):
    days = FileDays(Days.of_years([2004], months), leap_days=True)
    values = np.arange(len(days.days), dtype=float)[:, None]
    written = days.take(values, intermittent=intermittent)
    assert written[28, 0] == value == days.take(values, slice(28, 29), intermittent=intermittent)[0, 0]
    np.testing.assert_array_equal(np.delete(written, 28, axis=0), values)
