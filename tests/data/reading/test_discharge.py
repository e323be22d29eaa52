import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.days import Days
from finescale.data.reading.discharge import find_gauge, read_gauge, stored_gauges

DAYS = Days.of_years([2000])[57:61]
"""27 February to 2 March."""
DATES = "2000-02-27", "2000-02-28", "2000-02-29", "2000-03-01", "2000-03-02"


def table(header, row="{date},{value}", values=(1, 2, 3, "", 5)):
    return "\n".join([header, *(row.format(date=date, value=value) for date, value in zip(DATES, values, strict=True))])


def read(folder, text, name=None, units=None):
    (folder / "river.csv").write_text(text, encoding="utf-8")
    with collecting() as notices:
        gauges = stored_gauges(folder / "river.csv")
        assert name or len(gauges) == 1
        gauge = read_gauge(find_gauge(gauges, name) if name else gauges[0], units)
    return gauge.runoff(DAYS, 43.2), " ".join(notice.text for notice in notices)


@pytest.mark.parametrize(
    ("text", "name", "factor"),
    [
        (table("date,discharge (m3/s)"), None, 2),
        (table("Dato;Vannføring [m³/s];Kvalitet", "{date};{value};2"), None, 2),
        (table("date,Q\n,m3 s-1"), None, 2),
        (table("date,runoff_mm"), None, 1),
        (table("date,Q (l/s)"), None, 0.002),
        (table("date,flow,unit", "{date},{value},cfs"), None, 0.0566337),
        (table("date,precipitation (mm),temperature,Q (mm/day)", "{date},7,8,{value}"), None, 1),
        (table("date,Gaula (m3/s),Orkla (m3/s)", "{date},9,{value}"), "orkla", 2),
        (table("date,station,discharge (m3/s)", "{date},11,9\n{date},12,{value}"), "12", 2),
    ],
)
def test_layouts_and_units(tmp_path, text, name, factor):
    runoff, told = read(tmp_path, text, name)
    np.testing.assert_allclose(runoff, factor * np.array([1, 2, np.nan, 5]), rtol=1e-5)
    assert not told


@given(st.lists(st.floats(0, 5000, width=32), min_size=5, max_size=5))
def test_values_come_back(tmp_path_factory, values):
    runoff, _ = read(tmp_path_factory.mktemp("gauge"), table("date,Q (mm/day)", values=values))
    assert runoff.tolist() == values[:2] + values[3:]


def test_what_is_assumed_is_told(tmp_path):
    runoff, told = read(tmp_path, table("date,Gaula", "{date} 06:00,{value}\n{date} 18:00,1", (1, 3, 3, -999, 9999)))
    assert runoff.tolist() == [2, 4, 2, 2]
    assert all(words in told for words in ("m³/s is assumed", "2 values", "several values a day"))
    assert read(tmp_path, table("date,Q (m3/s)"), units="mm/day")[0][0] == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2", "no column of dates"),
        (table("date,temperature"), "no column of discharge"),
        (table("date,Q (l/s/km2)"), "not those of discharge"),
        (table("date,Q (m3/s)", values=[""] * 5), "no values"),
        (table("date,Q (m3/s)", values=[1, 2, "ice", 3, 4]), "Line 4"),
        (table("date,Q (m3/s)") + "\n2000-02-27,8", "two different values for 2000-02-27"),
        ("date,Q (m3/s)\n2000-01-01,1\n2000-02-01,2\n2000-03-01,2", "daily"),
    ],
)
def test_mistakes_name_the_file(tmp_path, text, words):
    with pytest.raises(InputError, match=words) as error:
        read(tmp_path, text)
    assert "river.csv" in str(error.value)


def test_a_netcdf_file_gives_areas_and_cells(shared):
    gauges = stored_gauges(shared / "data/tagus/discharge.nc")
    gauge = read_gauge(find_gauge(gauges, "3045"))
    assert "Priego-Escabas" in gauge.label and gauge.days.period == (2011, 2019)
    assert gauge.area == pytest.approx(329.24, abs=0.01) and gauge.cell_shares[2].sum() == pytest.approx(1, abs=0.01)
    with pytest.raises(InputError, match="area is not known"):
        (unknown := read_gauge(find_gauge(gauges, "Trillo"))).runoff(unknown.days, unknown.area)
