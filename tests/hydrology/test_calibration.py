import numpy as np
import pytest

from finescale.hydrology.calibration import calibrate, fitted_names, kling_gupta
from finescale.hydrology.hbv import HbvParameters, flows
from tests.hydrology.weather import SHARES, band_weather


def test_known_parameters_are_recovered():
    truth = HbvParameters(1.15, 1.1, 0.8, 2.6, 0.15, 130, 2.8, 0.9, 35, 0.35, 0.14, 0.02, 3.4)
    weather = band_weather(years=6)
    gauged = next(flows([weather], SHARES, truth)).runoff.copy()
    gauged[900:1200] = np.nan
    found = calibrate(weather, SHARES, gauged)
    for name in fitted_names(3):
        assert getattr(found, name) == pytest.approx(getattr(truth, name), rel=0.02), name


def test_kge_by_hand():
    observed = np.array([1.0, 2, np.nan, 3])
    assert kling_gupta(np.array([1.0, 2, 9, 3]), observed) == pytest.approx(1)
    assert kling_gupta(2 * observed, observed) == pytest.approx(1 - np.sqrt(2))
    assert kling_gupta(observed + 1, observed) == pytest.approx(0.5)
    assert kling_gupta(4 - observed, observed) == pytest.approx(-1)
