import numpy as np
import pytest

from finescale.study.analysis.fits import generator_fit


def test_a_correction_is_shown_with_the_temperature_generator_which_finds_the_truth(runs):
    fit = generator_fit(runs["temperature"])
    mean, spread = fit.cycles()
    assert np.ptp(mean.fitted) == pytest.approx(18, abs=0.5)
    assert spread.fitted == pytest.approx(2, abs=0.25)
    assert fit.misfit() == pytest.approx(0, abs=0.15)


def test_the_rain_generator_finds_half_the_days_wet_and_no_persistence(runs):
    fit = generator_fit(runs["precipitation"])
    assert fit.cycles()[0].fitted == pytest.approx(0.5, abs=0.08)
    assert fit.persistence()[1].mean() == pytest.approx(0, abs=0.1)


def test_each_family_has_its_own_curve_and_the_one_in_use_is_among_them(runs):
    fit = generator_fit(runs["temperature"])
    families = fit.variogram_families((1, 2))
    assert set(families) == {"exponential", "spherical", "gaussian", "matern"}
    own = families[fit.options.variogram]
    assert own.semivariance == pytest.approx(fit.variogram_curves((1, 2), own.distance[-1])[1][1])
    assert 0 < own.error < 0.2
    distance, observed, pairs = fit.variogram().empirical.curve(np.array([0, 1]))
    for one in families.values():  # the error in the legend is that of the curve against the dots that are drawn
        misfit = np.interp(distance, one.distance, one.semivariance) - observed
        squares = [np.average(each**2, weights=pairs / distance**2) for each in (misfit, observed)]
        assert one.error == pytest.approx(np.sqrt(squares[0] / squares[1]))
