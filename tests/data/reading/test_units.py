"""Units, and values that are missing or impossible."""

import numpy as np
import pytest

from finescale.data.reading.units import Conversion, parse_units
from tests.data.reading.samples import everything, opened, plain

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


def test_tiny_negative_rain_is_zero_and_drizzle_is_kept(tmp_path):
    dataset = plain(rain=True)
    dataset.pr[0, 0, :2] = [-1e-4, 0.03]
    assert everything(opened(tmp_path, dataset))[0, :2].tolist() == [0, np.float32(0.03)]
