import numpy as np
import pytest
import xarray as xr

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.areas import UpscaledSource
from finescale.data.cells import Cells
from finescale.data.reading import open_source, quantities_in
from tests.data.reading.samples import everything, in_units, opened, plain, table


def first_day(source):
    return source.read(Cells.all_of(source.layout), source.days[:1])[0]


def write_csv(path, header, values):
    path.write_text(f"date,{header}\n" + "".join(f"2001-01-0{day},{values}\n" for day in (1, 2, 3)))
    return path


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("canada/CanESM2*", {"tasmax": "tasmax", "pr": "pr"}),
        ("iberia-all-year/eobs_[pt]*", {"tasmin": "tasmin", "tasmax": "tasmax", "pr": "pr"}),
        ("tagus/grid*", {"tasmin": "tasmin", "tasmax": "tasmax", "pr": "pr"}),
        ("stations/*.zip", {"tas": "tmean", "tasmin": "tmin", "tasmax": "tmax", "pr": "precip"}),
    ],
)
def test_each_quantity_is_found_in_real_files(shared, pattern, names):
    files = sorted((shared / "data").glob(pattern))
    assert quantities_in(files) == list(names)
    for quantity, name in names.items():
        with collecting() as notices:
            source = open_source(files, variable=quantity)
        assert not [notice for notice in notices if "not read" in notice.text]
        by_name = open_source(files, variable=source.variable, name=name)
        assert source.quantity.name == by_name.quantity.name == quantity
        np.testing.assert_array_equal(first_day(source), first_day(by_name))


def test_another_quantity_is_refused_unless_it_is_named(tmp_path):
    files = [write_csv(tmp_path / "a.csv", "tasmax (degC)", "9")]
    with pytest.raises(InputError, match="nothing that looks like tasmin"):
        open_source(files, variable="tasmin")
    assert open_source(files, variable="tasmin", name="tasmax (degC)").quantity.name == "tasmin"


def test_a_lone_temperature_is_taken_as_asked_with_a_notice(tmp_path):
    with collecting() as notices:
        open_source([write_csv(tmp_path / "a.csv", "temperature (degC)", "9")], variable="tasmin")
    assert "read as tasmin" in notices[0].text
    with pytest.raises(InputError, match="nothing that looks like tasmin"):
        open_source([write_csv(tmp_path / "b.csv", "temperature (degC),tmax (degC)", "5,9")], variable="tasmin")


def test_tables_of_stations_are_told_apart_by_their_file_names(tmp_path):
    header = "Oslo (degC),Bergen (degC)"
    files = [write_csv(tmp_path / "tmin.csv", header, "1,2"), write_csv(tmp_path / "tmax.csv", header, "8,9")]
    assert first_day(open_source(files, variable="tasmin")).tolist() == [1, 2]
    assert first_day(open_source(files, variable="tasmax")).tolist() == [8, 9]


def test_hourly_values_give_the_statistic_that_is_asked_for(tmp_path):
    path = tmp_path / "hours.csv"
    path.write_text("date,t2m (degC)\n" + "".join(f"2001-01-01 {hour:02}:00,{hour}\n" for hour in range(24)))
    found = [first_day(open_source([path], variable=asked))[0] for asked in ("tasmin", "temperature", "tasmax")]
    assert found == [0, 11.5, 23]


def test_a_perfect_model_keeps_the_quantity(shared):
    observed = open_source([shared / "data/iberia-all-year/eobs_tasmax.nc"], variable="temperature")
    assert UpscaledSource(observed, 2).quantity.name == "tasmax"


def test_members_are_listed_and_chosen(tmp_path):
    members = {"r1": plain(30), "r2": in_units(plain(30), "degC", offset=1)}
    in_one = [xr.concat(members.values(), xr.Variable("member", list(members)))]
    in_two = [dataset.assign_attrs(variant_label=label) for label, dataset in members.items()]
    for datasets in (in_one, in_two):
        for wrong in (None, "r3"):
            with pytest.raises(InputError, match=r"r1, r2.*member ="):
                opened(tmp_path, *datasets, member=wrong)
        np.testing.assert_allclose(everything(opened(tmp_path, *datasets, member="r2")), table(members["r2"]), 1e-6)


def test_variables_are_listed_and_chosen(tmp_path):
    dataset = plain(30).merge(plain(30, rain=True)).assign(tasmax=plain(30).tas, d2m=plain(30).tas)
    with pytest.raises(InputError, match=r"candidates for temperature: tas, tasmax\. "):
        opened(tmp_path, dataset, variable="temperature")
    with pytest.raises(InputError, match="Did you mean 'tasmax'"):
        opened(tmp_path, dataset, name="tmax")
    with pytest.raises(InputError, match="a unit of precipitation, but temperature is wanted"):
        opened(tmp_path, dataset, variable="temperature", name="pr")
    np.testing.assert_array_equal(
        everything(opened(tmp_path, dataset, variable="precipitation")), table(dataset[["pr"]])
    )
