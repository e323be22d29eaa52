import zipfile
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.cells import Cells
from finescale.data.reading import open_source
from tests.data.reading.samples import everything

DATES = [date(2001, 1, 1) + timedelta(day) for day in range(20)]
VALUES = np.arange(20) * 0.75 - 5


def read(folder, text, encoding="utf-8", **options):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return open_source([folder / "table.csv"], **{"variable": "temperature"} | options)


def rows(pattern):
    return "".join(
        pattern.format(date=day, value=value, other=value + 1) for day, value in zip(DATES, VALUES, strict=True)
    )


@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%dT06:00:00Z", "%d-%b-%Y"]),
    title=st.sampled_from(["", "Målinger ved Røros\n\n", "# saved 2020-01-01, by me; twice\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path_factory, marks, encoding, dates, title, newline):
    delimiter, decimal = marks
    lines = [
        f"{day:{dates}}{delimiter}{str(value).replace('.', decimal)}" for day, value in zip(DATES, VALUES, strict=True)
    ]
    text = title + "\n".join([f"date{delimiter}temperature(°C)", *lines, ""])
    with collecting():
        source = read(tmp_path_factory.mktemp("table"), text.replace("\n", newline), encoding)
    assert (source.days.date(0), source.days.date(19)) == ("2001-01-01", "2001-01-20")
    np.testing.assert_array_equal(everything(source)[:, 0], VALUES)


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,tas_degC\n" + rows("{date.year},{date.month},{date.day},{value}\n"),
        "date,tas,wind\n,degC,m/s\n" + rows("{date},{value},calm\n"),
        '"date","tas [C]"\n' + "".join(f'"{n}",{line}\n' for n, line in enumerate(rows("{date},{value}\n").split(), 1)),
        ",date,tas (C),\n" + rows("7,{date},{value},\n") + ",,,\nData: CC BY 4.0,,,\n",
        "date,time,tas (C)\n" + rows("{date},00:00,{value}\n{date},12:00,{value}\n"),
        "Navn;Stasjon;Tid(norsk normaltid);Middeltemperatur (°C)\n" + rows("Røros;SN1;{date:%d.%m.%Y};{value}\n"),
    ],
    ids=["three columns", "row of units", "R", "footer", "clock", "Norwegian"],
)
def test_other_usual_layouts(tmp_path, text):
    source = read(tmp_path, text)
    assert source.days.date(0) == "2001-01-01" and not Cells.all_of(source.layout).located
    np.testing.assert_array_equal(everything(source), VALUES[:, None])


def test_look_alike_characters_and_a_stray_byte_change_no_value(tmp_path, said):
    text = "date,Røros（°C）,Bodø（°C）\n,-,degC\n2001-01-01,１２.５,\xa03\n2001-01-02,1,2\n"
    (tmp_path / "table.csv").write_bytes(b"Title \xff\n" + text.encode())
    source = open_source([tmp_path / "table.csv"], variable="temperature")
    assert source.layout.names == ("Røros", "Bodø") and "not valid text" in said()
    assert everything(source).tolist() == [[12.5, 3], [1, 2]]


def test_gaps_are_gaps(tmp_path):
    cells = ["1", "", "NA", "-", "-999", "−2", "#N/A"]
    text = "date,tas\n" + "".join(f"{day},{cell}\n" for day, cell in zip(DATES, cells, strict=False))
    np.testing.assert_array_equal(everything(read(tmp_path, text, units="degC"))[:, 0], [1, *[np.nan] * 4, -2, np.nan])


def test_a_30_february_shows_a_360_day_calendar(tmp_path):
    lines = (f"2001-{month}-{day},1\n" for month in range(1, 13) for day in range(1, 31))
    assert len(read(tmp_path, "date,tas (C)\n" + "".join(lines)).days) == 365


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("01/02/2001,1\n02/02/2001,2\n", r"Line 2 .*'01/02/2001' is ambiguous: day or month"),
        ("01.02.01,1\n02.02.01,2\n", "two digits"),
        ("2001-02-28,1\n2001-02-29,2\n", "Line 3 .*not a day of the calendar"),
        ("2001-01-01,1\n2001-01-02,1\nsoon,2\n2001-01-04,1\n", "Line 4 .*not a date"),
        ("2001-01-01,1\n2001-01-02,=1+1\n", r"Line 3 .*'=1\+1' under 'tas \(C\)' is not a number"),
        ("2001-01-01,1,5\n2001-01-02,2,5\n", "Line 2 .*more cells"),
        ("2001-01-01,1\n2001-01-02,1\n2001-01-01,2\n", "Line 4 .*repeats 2001-01-01"),
        ("2001-01,1\n2001-02,1\n2001-03,2\n", "monthly"),
        ("1,1\n2,2\n", "no column of dates"),
        ("", "no column of dates"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, body, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"date,tas (C)\n{body}")


def test_a_table_needs_units_and_a_header(tmp_path):
    with pytest.raises(InputError, match=r"has no units.*units ="):
        read(tmp_path, "date,tas\n" + rows("{date},{value}\n"))
    with pytest.raises(InputError, match="no header"):
        read(tmp_path, rows("{date},{value}\n"), units="degC")


STATION_LIST = "station_id, name, longitude, latitude, altitude\n07, Alta, 23.3, 70, 3\n08, Bodø, 14.4, 67.3, 11\n"
WIDE = "YYYYMMDD, 07, 08\n" + rows("{date:%Y%m%d}, {value}, {other}\n")
VALUE_FOLDER = {
    "tmean.txt": WIDE,
    "precip.txt": "not parsed unless it is asked for",
    "stations.txt": STATION_LIST,
    "variables.txt": "variable_id, unit, missing_code\rtmean, degC, NaN\rprecip, mm, NaN\r",
}


@pytest.mark.parametrize("form", ["long", "wide", "two files", "folder", "zip"])
def test_stations(tmp_path, form):
    if form == "long":
        body = rows("{date},08,14.4,67.3,11,{other}\n{date},07,23.3,70,3,{value}\n")
        source = read(tmp_path, f"date,station,lon,lat,elevation,tas (C)\n{body}")
    elif form == "wide":
        text = "date,07,08\nlon,23.3,14.4\nlat,70,67.3\nelevation,3,11\n" + rows("{date},{value},{other}\n")
        source = read(tmp_path, text, units="degC")
    else:
        with zipfile.ZipFile(tmp_path / "value.zip", "w") as archive:
            for name, text in VALUE_FOLDER.items():
                (tmp_path / name).write_bytes(text.encode())
                archive.writestr(f"set/{name}", text)
        paths = {"folder": [tmp_path], "zip": [tmp_path / "value.zip"]}.get(form)
        loose = [tmp_path / "tmean.txt", tmp_path / "stations.txt"]
        source = open_source(paths or loose, variable="temperature", name="tmean", units=None if paths else "degC")
    stations = source.layout
    assert (stations.names, list(stations.lon), list(stations.lat)) == (("07", "08"), [23.3, 14.4], [70, 67.3])
    assert list(stations.elevation) == [3, 11]
    np.testing.assert_array_equal(everything(source), np.column_stack([VALUES, VALUES + 1]))
