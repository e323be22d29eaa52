import pytest

from finescale.common.errors import InputError
from finescale.data.reading.dates import parse_dates


def seconds(*texts):
    return parse_dates(texts, range(len(texts)), "a.csv")[0].tolist()


@pytest.mark.parametrize("text", ["20010131", "31.01.2001", "31-Jan-2001", "01/31/2001", "2001-01-31 12:00 am"])
def test_one_day_in_many_spellings(text):
    assert seconds(text) == seconds("2001-01-31")


def test_afternoon_hours():
    assert seconds("2001-01-31 12:00 pm", "2001-01-31 1:30 pm") == seconds("2001-01-31 12:00", "2001-01-31 13:30")


def test_an_open_order_of_day_and_month_is_refused():
    with pytest.raises(InputError, match="ambiguous"):
        seconds("01/02/2001", "01/03/2001")
