import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.reading import daily, open_source
from tests.data.reading.samples import everything, in_units, opened, plain, projected, save, table


def test_blocks_are_short_where_each_day_costs_a_whole_map(tmp_path, monkeypatch):
    monkeypatch.setattr(daily, "_DECOMPRESSED_PER_BLOCK", 40_000)
    values = np.arange(30, dtype=np.float32)[:, None, None] * np.ones((60, 60), np.float32)
    path = save(tmp_path, projected(values), encoding={"tas": {"chunksizes": (1, 60, 60)}})
    source = open_source([path], variable=None)
    blocks = [block for _, block in source.blocks(Cells(source.layout, np.array([7])), source.days)]
    assert len(blocks) > 1 and np.concatenate(blocks).ravel().tolist() == list(range(30))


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


@pytest.mark.parametrize(("step", "per_day"), [("h", 24), ("3h", 8)])
@pytest.mark.parametrize(("units", "summed"), [("degC", False), ("mm/day", False), ("mm", True)])
def test_hours_are_aggregated_to_whole_days(tmp_path, said, step, per_day, units, summed):
    dataset = in_units(plain(5 * per_day + 2, step=step, rain=units != "degC"), units)
    source = opened(tmp_path, dataset.isel(time=slice(per_day + 3)), dataset.isel(time=slice(per_day + 3, None)))
    days = dataset.resample(time="D")
    np.testing.assert_allclose(everything(source), table(days.sum() if summed else days.mean())[:5], rtol=1e-5)
    assert "aggregated to days" in said() and "left out: 1" in said()


def test_missing_years_and_days_are_named(tmp_path, said):
    source = opened(tmp_path, plain().drop_isel(time=[40, 41]), plain(start="2005-01-01"))
    assert "the years 2002–2004 and 2 days, the first 2001-02-10" in said()
    with pytest.raises(InputError, match=r"no data for 2010-01-01.*2001 to 2005"):
        source.read(Cells.all_of(source.layout), Days.of_years([2010]))
