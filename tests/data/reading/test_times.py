"""Calendars, stamps, steps and joining files."""

import cftime
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale.data.reading.times import dates_of, decode_times
from tests.data.reading.samples import everything, opened, plain, table


@given(
    st.sampled_from(["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]),
    st.sampled_from(["days since 1949-12-01T00:00:00Z", "hours since 1900-1-1 6:0", "minutes since 2000-02-28 23:30"]),
    st.lists(st.integers(-40_000, 60_000), min_size=1, max_size=5),
)
def test_dates_agree_with_cftime(calendar, units, numbers):
    expected = [int(date.strftime("%Y%m%d")) for date in cftime.num2date(numbers, units, calendar)]
    assert dates_of(decode_times(np.array(numbers, float), units, calendar) // 86_400, calendar).tolist() == expected


def test_a_stamp_at_the_end_of_its_bounds_belongs_to_the_day_before(tmp_path):
    dataset = plain(3).assign_coords(time=("time", [1, 2, 3], {"units": "days since 2001-01-01", "bounds": "edges"}))
    dataset["edges"] = ("time", "ends"), [[0, 1], [1, 2], [2, 3]]
    assert opened(tmp_path, dataset).days.date(0) == "2001-01-01"


def test_files_of_one_day_are_daily_and_of_one_month_are_not(tmp_path):
    days, months = plain(3), plain(3, step="MS")
    source = opened(tmp_path, days.isel(time=0), days.isel(time=[1]), days.isel(time=2))
    np.testing.assert_array_equal(everything(source), table(days))
    with pytest.raises(InputError, match="monthly"):
        opened(tmp_path, *(months.isel(time=[month]) for month in range(3)))
    with pytest.raises(InputError, match=r"file0\.nc has daily steps, but file1\.nc has monthly"):
        opened(tmp_path, days, months)


def test_time_may_run_backwards_or_be_unreadable(tmp_path):
    dataset = plain(40)
    np.testing.assert_array_equal(
        everything(opened(tmp_path, dataset.isel(time=slice(None, None, -1)))), table(dataset)
    )
    with pytest.raises(InputError, match=r"fortnights since.*can't be understood"):
        opened(tmp_path, dataset.assign_coords(time=xr.Variable("time", range(40), {"units": "fortnights since 2001"})))


def with_bounds(start, end):
    dataset = plain(5).assign_coords(time=("time", np.arange(5) + 0.25, {"units": "days since 2001-01-01"}))
    dataset.time.attrs["bounds"] = "time_bnds"
    return dataset.assign_coords(time_bnds=(("time", "ends"), np.arange(5)[:, None] + np.array([start, end])))


def test_the_bounds_tell_when_a_day_starts(tmp_path):
    source = opened(tmp_path, with_bounds(-0.75, 0.25))
    assert (source.days.date(0), source.day_start) == ("2001-01-01", -18)


@pytest.mark.parametrize("end", [1e12, 1e300, np.inf])
def test_absurd_bounds_give_one_message(tmp_path, end):
    with pytest.raises(InputError, match=r"time bounds 'time_bnds' in file0\.nc"):
        opened(tmp_path, with_bounds(0, end))
