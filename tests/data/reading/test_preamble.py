import pytest

from finescale.data.reading.preamble import Preamble, units_among


@pytest.mark.parametrize(
    ("sentence", "units"),
    [
        ("precipitation amount in 0.1 mm", "0.1 mm"),
        ("mean temperature in 0.1 &#176;C", "0.1 °C"),
        ("Daily precipitation (in 0.1 mm) (-1 for <0.05 mm)", "0.1 mm"),
        ("Precipitation (tenths of mm)", "0.1 mm"),
        ("Temperature at 2 Meters (C)", "C"),
        ("Temperature measured in the screen at 2 m", ""),
        ("Wind speed (in 0.1 m/s)", "0.1 m/s"),
        ("Days with more than 1 mm", ""),
    ],
)
def test_units_in_a_sentence(sentence, units):
    assert units_among(sentence) == units


def test_a_position_in_the_southern_and_western_hemispheres():
    place = Preamble([["Lat: 33.4° S Lon: 70.6 W"], ["Elevation: 1000 ft"]]).place()
    assert place == pytest.approx({"lat": -33.4, "lon": -70.6, "elevation": 304.8})
