"""Units, and values that are missing or impossible."""

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading import describe
from finescale.data.reading.units import Conversion, parse_units
from tests.data.reading.samples import everything, in_units, opened, plain, projected, save, table

TEN = {
    283.15: ["K", "Kelvin", "degK", "degrees_K"],
    10: ["°C", "degC", "Celsius", "Celsius degrees", "degree_Celsius", "deg C", "C", "ºC", "℃", "oC", "mm", "mm/day",
         "millimeter", "millimetres", "kg m-2", "kg/m^2", "kg m**-2", "mm d**-1", "mm day-1", "mm per day", "mm/24h",
         "kg m-2 d-1", "mm/d", "mm/days"],
    50: ["°F", "degF", "Fahrenheit"],
    100: ["0.1 degC", "0.1 mm"],
    0.01: ["m", "m of water equivalent", "m/day"],
    10 / 25.4: ["inches", "in"],
    10 / 24: ["mm/h", "mm hr-1"],
    10 / 86_400: ["kg m-2 s-1", "kg/m2/s", "kg m**-2 s**-1", "kg.m-2.s-1", "Kg/m^2/s", "mm s-1", "mm/s", "kg m⁻² s⁻¹"],
    10 / 86_400_000: ["m s-1", "m/s"],
}  # fmt: skip


@pytest.mark.parametrize(("value", "text"), [(value, text) for value, texts in TEN.items() for text in texts])
def test_every_spelling_gives_ten_degrees_or_millimetres(value, text):
    assert Conversion.of(parse_units(text), 86_400).apply(np.array([value], float))[0] == pytest.approx(10, abs=1e-4)


@pytest.mark.parametrize("text", ["", "1", "Pa", "W m-2", "degrees", "degrees_north", "kg kg-1", "mm/0h", "m3/s"])
def test_other_units_are_not_mistaken_for_them(text):
    assert parse_units(text) is None


@pytest.mark.parametrize(("rain", "units", "scale", "offset"), [(0, "degF", 1.8, 32), (1, "kg m-2 s-1", 1 / 86_400, 0)])
def test_files_are_converted(tmp_path, rain, units, scale, offset):
    dataset = plain(rain=rain)
    source = opened(tmp_path, in_units(dataset, units, scale, offset))
    assert source.variable == ("precipitation" if rain else "temperature")
    np.testing.assert_allclose(everything(source), table(dataset), atol=1e-5)


@pytest.mark.parametrize(
    ("rain", "claimed", "true", "scale", "offset"),
    [
        (False, "K", "degC", 1, 0),
        (False, "degC", "K", 1, 273.15),
        (False, "degC", "degF", 1.8, 32),
        (False, "", "degC", 1, 0),
        (False, "0.1 degC", "degC", 1, 0),
        (False, "hPa", "degC", 1, 0),
        (True, "kg m-2 s-1", "mm", 1, 0),
        (True, "m", "mm", 1, 0),
        (True, "mm/day", "kg m-2 s-1", 1 / 86_400, 0),
    ],
)
def test_wrong_or_missing_units_are_refused_until_they_are_stated(tmp_path, rain, claimed, true, scale, offset):
    dataset = in_units(plain(rain=rain), claimed, scale, offset)
    with pytest.raises(InputError, match=rf'file0\.nc.*`units = "{true}"`'):
        opened(tmp_path, dataset)
    np.testing.assert_allclose(everything(opened(tmp_path, dataset, units=true)), table(plain(rain=rain)), atol=1e-5)


def test_units_are_checked_even_if_the_middle_of_the_grid_is_sea(tmp_path):
    values = np.full((3, 90, 90), np.nan)
    values[:, :8, :8] = np.random.default_rng(1).normal(5, 3, (3, 8, 8))
    with pytest.raises(InputError, match="impossible"):
        opened(tmp_path, projected(values, units="K"))


@pytest.mark.parametrize(("rain", "code"), [(False, -999), (True, -999), (True, -99.9), (True, 1e20), (False, -888)])
def test_sea_gaps_and_undeclared_codes_are_masked_and_counted(tmp_path, said, rain, code):
    dataset = plain(rain=rain)
    values = table(dataset)
    values[:, 0], values[:, 1], values[5:8, 2], values[9, 3] = np.nan, code, np.nan, code
    np.testing.assert_array_equal(everything(opened(tmp_path, dataset)), np.where(values == code, np.nan, values))
    assert said().count("impossible values") == 1
    found = describe([save(tmp_path, dataset)])
    assert found.cells == 10 and "2 of 12 cells have no data; 4 values are missing in 2" in found.gaps
    assert any("missing: 366" in notice for notice in found.notices)


def test_tiny_negative_rain_is_zero_and_drizzle_is_kept(tmp_path):
    dataset = plain(rain=True)
    dataset.pr[0, 0, :2] = [-1e-4, 0.03]
    assert everything(opened(tmp_path, dataset))[0, :2].tolist() == [0, np.float32(0.03)]


@pytest.mark.parametrize("rain", [False, True])
def test_a_constant_series_is_read(tmp_path, rain):
    dataset = plain(rain=rain)
    table(dataset)[:] = 0
    assert not everything(opened(tmp_path, dataset)).any()
