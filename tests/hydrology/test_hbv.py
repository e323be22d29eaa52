import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.hydrology.bands import BandWeather
from finescale.hydrology.calibration import RANGES
from finescale.hydrology.hbv import HbvModel, HbvParameters, deepest_snow, flows
from tests.hydrology.weather import SHARES, band_weather

PARAMETERS = st.fixed_dictionaries({name: st.floats(*bounds) for name, bounds in RANGES.items()})


@given(PARAMETERS, st.sampled_from([1, 3]), st.sampled_from([-25.0, 0.0, 20.0]))
def test_the_water_balance_closes(parameters, bands, warmth):
    parameters = HbvParameters(**parameters | {"snowfall_factor": 1.0})
    weather, shares = band_weather(bands=bands, warmth=warmth), SHARES if bands == 3 else np.ones(1)
    model = HbvModel(parameters, shares)
    before = model.stored_water
    runoff, snow, evaporation = model.advance(weather.temperature, weather.precipitation)
    fallen = parameters.precipitation_factor * (weather.precipitation @ shares).sum()
    assert runoff.sum() + evaporation.sum() + model.stored_water - before == pytest.approx(fallen, rel=1e-11)
    assert min(runoff.min(), snow.min(), evaporation.min()) >= 0


def test_it_agrees_with_hbv_lab():
    """That library has one band, a sharp threshold for snow, and a delay of whole days."""
    peer = pytest.importorskip("HBV_Lab")
    ours = HbvParameters(snowfall_factor=1.2, temperature_spread=0, sleet_range=1e-9, delay=4)
    names = {
        "snow": {"TT": 0, "CFMAX": 3.5, "CFR": 0.05, "CWH": 0.1, "SFCF": 1.2},
        "soil": {"FC": 200, "BETA": 2, "LP": 0.7},
        "response": {"K0": 0.25, "K1": 0.1, "K2": 0.03, "UZL": 25, "PERC": 1.5},
    }
    theirs = {part: {name: {"default": value} for name, value in own.items()} for part, own in names.items()}
    state = dict.fromkeys(["snowpack", "liquid_water", "upper_storage", "lower_storage"], 0) | {"soil_moisture": 100}
    weather, discharge, snow = band_weather(bands=1), [], []
    for rain, warmth in zip(weather.precipitation[:, 0], weather.temperature[:, 0], strict=True):
        state, fluxes = peer.hbv_step(rain, warmth, 0.2 * max(warmth, 0), theirs, state)
        discharge.append(fluxes["discharge"])
        snow.append(state["snowpack"] + state["liquid_water"])
    result = HbvModel(ours, np.ones(1)).advance(weather.temperature, weather.precipitation)
    np.testing.assert_allclose(result[0], peer.route_with_maxbas(np.array(discharge), 4), atol=1e-9)
    np.testing.assert_allclose(result[1], snow, atol=1e-9)


def test_realizations_go_on_from_each_other():
    whole = band_weather()
    halves = [
        BandWeather(whole.days[rows], {name: values[rows] for name, values in whole.values.items()})
        for rows in (slice(730), slice(730, None))
    ]
    in_parts = np.concatenate([flow.runoff for flow in flows(halves, SHARES, HbvParameters())])
    np.testing.assert_array_equal(in_parts, next(flows([whole], SHARES, HbvParameters())).runoff)


def test_snow_that_never_melts_stops_growing():
    flow = next(flows([band_weather(years=12, warmth=-40)], SHARES, HbvParameters()))
    assert flow.snow.max() == pytest.approx(5000) and flow.runoff[-365:].mean() > 1


def test_a_cell_keeps_what_falls_below_freezing():
    temperature, rain = (
        np.array([[-5.0, 5], [np.nan, 5], [-5, 5], [2, 5]]),
        np.full((4, 2), 10.0) * [[1], [1], [1], [0]],
    )
    snowpack = np.zeros((2, 2))
    assert deepest_snow(temperature, rain, HbvParameters(), snowpack).tolist() == [20, 0]
    assert snowpack[:, 0] == pytest.approx([13, 1.3])
