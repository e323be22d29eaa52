"""Calendars, stamps, steps and joining files."""

import zipfile

import cftime
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.reading import describe, open_source
from finescale.data.reading.times import dates_of, decode_times
from tests.data.reading.samples import everything, in_units, opened, plain, save, table


@given(
    st.sampled_from(["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]),
    st.sampled_from(["days since 1949-12-01T00:00:00Z", "hours since 1900-1-1 6:0", "minutes since 2000-02-28 23:30"]),
    st.lists(st.integers(-40_000, 60_000), min_size=1, max_size=5),
)
def test_dates_agree_with_cftime(calendar, units, numbers):
    expected = [int(date.strftime("%Y%m%d")) for date in cftime.num2date(numbers, units, calendar)]
    assert dates_of(decode_times(np.array(numbers, float), units, calendar) // 86_400, calendar).tolist() == expected


@pytest.mark.parametrize(("calendar", "leap"), [("standard", False), ("noleap", False), ("julian", True)])
def test_every_calendar_gives_years_of_365_days(tmp_path, said, calendar, leap):
    dataset = plain(365 + leap, start="2100-01-01", calendar=calendar)
    source = opened(tmp_path, dataset)
    np.testing.assert_array_equal(source.days.number, Days.of_years([2100]).number)
    np.testing.assert_array_equal(everything(source), np.delete(table(dataset), [59] * leap, axis=0))
    assert ("29 February" in said()) == leap


def test_a_360_day_year_keeps_its_phase_and_has_no_holes(tmp_path, said):
    dataset = plain(720, calendar="360_day")
    dataset.tas[:] = (np.arange(720) / 20)[:, None, None]
    source = opened(tmp_path, dataset)
    np.testing.assert_array_equal(source.days.number, Days.of_years([2001, 2002]).number)
    taken = np.round(everything(source)[:, 0] * 20).astype(int)
    assert set(taken) == set(range(720))
    assert np.diff(np.flatnonzero(np.diff(taken) == 0)).tolist() == [73] * 9
    assert np.abs((taken + 0.5) / 360 - (np.arange(730) + 0.5) / 365).max() <= 0.5 / 360 + 1e-9
    assert "360-day" in said()


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_winters_alone_stay_winters_and_are_no_gap(tmp_path, said, calendar):
    dataset = plain(1095, calendar=calendar)
    source = opened(tmp_path, dataset.sel(time=dataset.time.dt.month.isin([12, 1, 2])))
    assert source.days.months == (1, 2, 12)
    assert "missing" not in said()


def test_files_are_aligned_by_date_whatever_their_stamps_and_order(tmp_path):
    starts = ["2001-03-02 18:00", "2001-01-01 00:00", "2001-01-31 12:00", "2001-01-11 06:00"]
    parts = [plain(steps, start=start) for steps, start in zip([5, 10, 30, 20], starts, strict=True)]
    parts[0] = in_units(parts[0], "K", offset=273.15)
    source = opened(tmp_path, *parts)
    assert source.days.date(0) == "2001-01-01" and source.days.follows[1:].all()
    expected = np.concatenate([table(plain(steps)) for steps in (10, 20, 30, 5)])
    np.testing.assert_allclose(everything(source), expected, atol=1e-5)


def test_a_stamp_at_the_end_of_its_bounds_belongs_to_the_day_before(tmp_path):
    dataset = plain(3).assign_coords(time=("time", [1, 2, 3], {"units": "days since 2001-01-01", "bounds": "edges"}))
    dataset["edges"] = ("time", "ends"), [[0, 1], [1, 2], [2, 3]]
    assert opened(tmp_path, dataset).days.date(0) == "2001-01-01"


@pytest.mark.parametrize(("step", "per_day"), [("h", 24), ("3h", 8)])
@pytest.mark.parametrize(("units", "summed"), [("degC", False), ("mm/day", False), ("mm", True)])
def test_hours_are_aggregated_to_whole_days(tmp_path, said, step, per_day, units, summed):
    dataset = in_units(plain(5 * per_day + 2, step=step, rain=units != "degC"), units)
    source = opened(tmp_path, dataset.isel(time=slice(per_day + 3)), dataset.isel(time=slice(per_day + 3, None)))
    days = dataset.resample(time="D")
    np.testing.assert_allclose(everything(source), table(days.sum() if summed else days.mean())[:5], rtol=1e-5)
    assert "aggregated to days" in said() and "left out: 1" in said()


def test_ambiguous_accumulation_is_refused(tmp_path):
    hours = in_units(plain(120, step="h", rain=True), "mm")
    running = hours.copy(deep=True)
    running.pr[:] = table(hours).reshape(5, 24, 3, 4).cumsum(axis=1).reshape(120, 3, 4)
    with pytest.raises(InputError, match=r'running totals.*units = "mm/h"'):
        opened(tmp_path, running)
    thinned = hours.isel(time=slice(None, None, 6))
    thinned.pr.attrs["GRIB_stepType"] = "accum"
    with pytest.raises(InputError, match=r"one hour or the whole step"):
        opened(tmp_path, thinned)
    expected = table(thinned)[1:5].sum(axis=0)  # 06, 12, 18 and 24 o'clock
    np.testing.assert_allclose(everything(opened(tmp_path, thinned, units="mm/6h"))[0], expected, rtol=1e-5)


@pytest.mark.parametrize(("step", "name"), [("MS", "monthly"), ("YS", "yearly"), ("5D", "5-day"), ("", "irregular")])
def test_coarse_steps_are_refused_by_name_but_described(tmp_path, step, name):
    dataset = plain(6, step=step) if step else plain().isel(time=[0, 3, 10, 30, 34, 90])
    path = save(tmp_path, dataset)
    with pytest.raises(InputError, match=rf"data\.nc has {name}"):
        open_source([path], variable=None)
    found = describe([path])
    assert found.step.startswith(name) and name in found.refusal
    assert (found.steps, found.mean) == (6, pytest.approx(table(dataset).mean()))


def test_files_of_one_day_are_daily_and_of_one_month_are_not(tmp_path):
    days, months = plain(3), plain(3, step="MS")
    source = opened(tmp_path, days.isel(time=0), days.isel(time=[1]), days.isel(time=2))
    np.testing.assert_array_equal(everything(source), table(days))
    with pytest.raises(InputError, match="monthly"):
        opened(tmp_path, *(months.isel(time=[month]) for month in range(3)))
    with pytest.raises(InputError, match=r"file0\.nc has daily steps, but file1\.nc has monthly"):
        opened(tmp_path, days, months)


def test_overlapping_files_in_a_zip_are_joined(tmp_path, said):
    dataset = plain(1095)
    with zipfile.ZipFile(tmp_path / "years.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, steps in {"b/a.nc": slice(300, None), "a/a.nc": slice(400)}.items():
            archive.write(save(tmp_path, dataset.isel(time=steps)), name)
        archive.writestr("README.txt", "Terms of use")
    np.testing.assert_array_equal(everything(open_source([tmp_path / "years.zip"], variable=None)), table(dataset))
    assert "100 time steps from 2001-10-28" in said()


def test_conflicting_duplicates_are_named(tmp_path):
    first, second = plain(20), plain(20).isel(time=slice(10, None))
    with pytest.raises(InputError, match=r"file0\.nc and file1\.nc both hold 2001-01-11"):
        opened(tmp_path, first, in_units(second, "degC", offset=1))
    second.tas[-1, 2, 3] += 1
    with pytest.raises(InputError, match="both hold 2001-01-20"):
        everything(opened(tmp_path, first, second))


def test_missing_years_and_days_are_named(tmp_path, said):
    source = opened(tmp_path, plain().drop_isel(time=[40, 41]), plain(start="2005-01-01"))
    assert "the years 2002–2004 and 2 days, the first 2001-02-10" in said()
    with pytest.raises(InputError, match=r"no data for 2010-01-01.*2001 to 2005"):
        source.read(Cells.all_of(source.layout), Days.of_years([2010]))


def test_time_may_run_backwards_or_be_unreadable(tmp_path):
    dataset = plain(40)
    np.testing.assert_array_equal(
        everything(opened(tmp_path, dataset.isel(time=slice(None, None, -1)))), table(dataset)
    )
    with pytest.raises(InputError, match=r"fortnights since.*can't be understood"):
        opened(tmp_path, dataset.assign_coords(time=xr.Variable("time", range(40), {"units": "fortnights since 2001"})))
