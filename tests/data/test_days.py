import numpy as np

from finescale.data.days import Days, month_list


def test_dates_and_days_go_both_ways():
    days = Days.from_dates(np.array([2000, 2000, 2001]), np.array([2, 3, 12]), np.array([28, 1, 31]))
    assert days.day_of_year.tolist() == [59, 60, 365]
    assert [days.date(row) for row in range(3)] == ["2000-02-28", "2000-03-01", "2001-12-31"]
    assert days.follows.tolist() == [False, True, False]
    assert days.period == (2000, 2001) and len(days.within((2001, 2005))) == 1
    assert len(days.completed) == 2 * (28 + 31 + 31)


def test_pooled_realizations_of_one_year_are_separate_blocks():
    pooled = Days(np.tile(Days.of_years([2001], months=[1]).number, 2))
    assert pooled.year_blocks == [slice(0, 31), slice(31, 62)]


def test_months_in_words():
    assert (month_list([1, 3]), month_list(range(1, 13))) == ("January, March", "every month")
