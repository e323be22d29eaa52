import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.hydrology.gauged_fit import gauged_fit
from finescale.hydrology.hbv import HbvParameters, flows
from tests.hydrology.weather import SHARES, band_weather

WEATHER = band_weather(years=3)
RUNOFF = next(flows([WEATHER], SHARES, HbvParameters())).runoff


def fitted(runoff, training=(2001, 2002)):
    with collecting() as notices:
        return gauged_fit(WEATHER, SHARES, runoff, "The gauge", training), " ".join(one.text for one in notices)


def test_the_test_years_never_reach_the_calibration():
    (fit, told), (other, _) = fitted(RUNOFF), fitted(np.where(WEATHER.days.year == 2003, 3 * RUNOFF, RUNOFF))
    assert fit.parameters == other.parameters and not told
    assert fit.kge(fit.test_years) > 0.99 and other.kge(other.test_years) < 0.2


@pytest.mark.parametrize("training", [(2001, 2002, 2003), (1990, 1991)])
def test_years_are_held_out_when_the_training_years_leave_none_or_all(training):
    fit, told = fitted(RUNOFF, training)
    assert (fit.calibration_years, fit.test_years) == ((2001, 2002), (2003,))
    assert "calibrated on 2001–2002 and tested on 2003" in told


def test_far_more_runoff_than_rain_points_to_the_area_and_the_units():
    assert "Check the catchment's area and the units" in fitted(5 * RUNOFF)[1]


@pytest.mark.parametrize(
    ("runoff", "words"),
    [(np.where(WEATHER.days.year == 2001, RUNOFF, np.nan), "fewer than two"), (0 * RUNOFF, "never")],
)
def test_a_gauge_that_can_teach_nothing_is_refused(runoff, words):
    with pytest.raises(InputError, match=words):
        fitted(runoff)
