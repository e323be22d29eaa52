import zipfile

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading import describe, open_source
from tests.data.reading.agencies import ECAD_TOP, LAYOUTS, RAIN, WARMTH, rows
from tests.data.reading.samples import everything


def read(folder, text, variable="pr", **settings):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return open_source([folder / "table.csv"], variable=variable, **settings)


@pytest.mark.parametrize("agency", LAYOUTS)
def test_what_agencies_export(tmp_path, agency):
    text, quantities = LAYOUTS[agency]
    for name, settings in quantities.items():
        source = read(tmp_path, text, name, **settings)
        assert (source.days.date(0), source.days.date(-1)) == ("2003-01-01", "2003-03-31")
        np.testing.assert_allclose(everything(source), (RAIN if name == "pr" else WARMTH)[:, None], atol=1e-5)


@pytest.mark.parametrize(
    ("agency", "place"), [("SMHI", (18.0549, 59.3417)), ("Daymet", (-84.3, 35.9)), ("NASA POWER", (10.75, 59.91))]
)
def test_the_position_in_a_preamble(tmp_path, agency, place):
    stations = read(tmp_path, LAYOUTS[agency][0]).layout
    assert (*stations.lon, *stations.lat) == pytest.approx(place)


@pytest.mark.parametrize("text", [LAYOUTS["MeteoSwiss"][0], "time;tre200d0;rre150d0\n" + rows("{d};{t};{r}")])
def test_coded_variables_are_not_stations(tmp_path, text):
    with pytest.raises(InputError, match=r"only tre200d0, rre150d0\. Say which"):
        read(tmp_path, text, "temperature", units="degC")


def test_columns_called_stations_stay_stations(tmp_path):
    source = read(tmp_path, "date,station 1,station 2,Flagstaff\n" + rows("{d},{R},0,{R}"), units="0.1 mm")
    assert source.layout.names == ("station 1", "station 2", "Flagstaff")


@pytest.mark.parametrize("names", [("Abo", "Vasa"), ("101", "205")])
def test_stations_under_an_unknown_heading_are_found_by_their_repeated_dates(tmp_path, names):
    source = read(tmp_path, "päivämäärä,paikka,rain (mm)\n" + rows(f"{{d}},{names[0]},{{r}}\n{{d}},{names[1]},0"))
    assert source.layout.names == names
    np.testing.assert_allclose(everything(source), np.column_stack([RAIN, 0 * RAIN]), atol=1e-5)


def test_minus_one_for_a_few_long_gaps_stays_missing(tmp_path, said):
    lines = rows("{d},{r}").splitlines()
    lines[20:60] = [line[:11] + "-1" for line in lines[20:60]]
    values = everything(read(tmp_path, "date,rain (mm)\n" + "\n".join(lines)))
    assert np.isnan(values).sum() == 40 and "no precipitation" not in said()


def test_an_amount_of_several_days_is_no_daily_value(tmp_path, said):
    text = LAYOUTS["BoM"][0].replace(",1,Y", ",3,Y", 1)
    assert np.isnan(everything(read(tmp_path, text))[:, 0]).tolist() == [True] + [False] * 89
    assert "cover several days" in said()


def test_unstated_units_are_listed_with_the_total_that_each_gives(tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path, "date,PRCP\n" + rows("{d},{R}"))
    for units, factor in (("mm", 10), ("0.1 mm", 1), ("0.01 in", 2.54)):
        assert f'`units = "{units}"` gives {365 * factor * RAIN.mean():,.0f} mm a year' in str(caught.value)


def test_the_description_has_the_yearly_total_and_the_wet_share(tmp_path):
    read(tmp_path, LAYOUTS["FMI"][0])
    found = describe([tmp_path / "table.csv"], variable="pr")
    assert (found.yearly_total, found.wet_share) == pytest.approx((365 * RAIN.mean(), (RAIN > 0).mean()))


@pytest.mark.parametrize("other", ["ROROS", "Røros", "Roeros"])
def test_a_station_spelt_in_two_ways_is_one(tmp_path, said, other):
    body = rows("{d},Roros,11.38,62.57,{r}\n{d},Roros 2,11.38,62.57,0").replace("Roros,", f"{other},", 5)
    source = read(tmp_path, "date,station,lon,lat,rain (mm)\n" + body)
    assert source.layout.names == ("Roros", "Roros 2") and "taken as one station" in said()
    np.testing.assert_allclose(everything(source)[:, 0], RAIN, atol=1e-5)


@pytest.mark.parametrize("files", [1, 2])
def test_a_station_that_has_moved_is_one_and_is_named(tmp_path, said, files):
    header, lines = "date,station,lon,lat,rain (mm)\n", rows("{d},Oslo,10.7,59.90,{r}").splitlines(keepends=True)
    early, late = "".join(lines[:50]), "".join(lines[50:]).replace("59.90", "59.92")
    for number, body in enumerate([early + late] if files == 1 else [early, late]):
        (tmp_path / f"{number}.csv").write_text(header + body)
    source = open_source([tmp_path], variable="pr")
    assert source.layout.lat.tolist() == [59.9] and "Oslo (2.2 km)" in said()
    np.testing.assert_allclose(everything(source)[:, 0], RAIN, atol=1e-5)


def test_a_file_for_each_station_makes_one_network(tmp_path):
    listing = "A title, with commas\n"
    listing += "STAID,STANAME,CN,LAT,LON,HGHT\n1,A,NO,+59:30:00,-000:15:00,9\n2,B,NO,+60:00:00,+010:00:00,5"
    with zipfile.ZipFile(tmp_path / "eca.zip", "w") as archive:
        archive.writestr("RR_STAID000001.txt", ECAD_TOP + rows("1,100001,{d:%Y%m%d},{R},0"))
        archive.writestr("RR_STAID000002.txt", ECAD_TOP + rows("2,100002,{d:%Y%m%d},10,0"))
        archive.writestr("stations.txt", listing)
        archive.writestr(
            "sources.txt", "STAID,SOUID,START,STOP\n1,100001,19000101,20030331\n2,100002,19010101,20030331"
        )
    source = open_source([tmp_path / "eca.zip"], variable="pr")
    assert (source.layout.lon.tolist(), source.layout.lat.tolist()) == ([-0.25, 10], [59.5, 60])
    np.testing.assert_allclose(everything(source), np.column_stack([RAIN, 0 * RAIN + 1]), atol=1e-5)


def test_rows_with_positions_and_no_names_are_stations(tmp_path):
    source = read(tmp_path, "date,lon,lat,rain (mm)\n" + rows("{d},10,60,{r}\n{d},10.5,60,0"))
    assert source.layout.names == ("60, 10", "60, 10.5") and source.layout.lon.tolist() == [10, 10.5]
    np.testing.assert_allclose(everything(source), np.column_stack([RAIN, 0 * RAIN]), atol=1e-5)


def test_a_header_in_another_case_than_its_legend_and_a_row_of_totals(tmp_path):
    text = LAYOUTS["ECA&D"][0].replace("DATE,   RR, Q_RR", "date,rr,q_rr") + "Total,9000090,1802719398,,"
    np.testing.assert_allclose(everything(read(tmp_path, text))[:, 0], RAIN, atol=1e-5)
