import numpy as np
import pytest

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.hydrology.bands import BandWeather, ElevationBands


def test_bands_have_equal_areas_and_add_up_to_the_catchment():
    rng = np.random.default_rng(0)
    areas, metres = rng.uniform(1, 2, 500) * (rng.random(500) < 0.8), rng.uniform(0, 1000, 500)
    bands, values = ElevationBands.of(areas, metres), rng.normal(size=(3, 500)).astype("f4")
    assert bands.shares == pytest.approx(np.full(5, 0.2), abs=0.01)
    assert bands.elevation == pytest.approx([100, 300, 500, 700, 900], abs=50)
    means = bands.means(Field("temperature", values, Days(np.arange(3)), None))
    assert means @ bands.shares == pytest.approx(np.average(values, axis=1, weights=areas), abs=1e-6)


def test_flat_land_is_one_band_whose_mean_leaves_out_gaps():
    bands = ElevationBands.of(np.array([1.0, 3, 0]), np.array([5.0, 5, 900]))
    values = np.array([[4, 8, np.nan], [4, np.nan, 1], [np.nan, np.nan, 1]], "f4")
    means = bands.means(Field("temperature", values, Days(np.arange(3)), None))
    np.testing.assert_array_equal(means, [[7], [4], [np.nan]])


def test_gaps_follow_the_other_bands_or_the_month():
    days = Days.of_years([2001])[1:]
    low, rain = np.tile([0.0, -6], (364, 1)), np.full((364, 2), 2.0)
    low[100], rain[100] = [5, np.nan], [0, np.nan]
    weather = BandWeather.merged([BandWeather(days, {"tasmin": low, "tasmax": low + 8, "pr": rain})])
    assert np.flatnonzero(~weather.known).tolist() == [0]
    assert weather.temperature[0].tolist() == [4, -2] and weather.precipitation[0].tolist() == [2, 2]
    assert weather.temperature[101] == pytest.approx([9, 3], abs=0.2) and weather.precipitation[101].tolist() == [0, 0]
