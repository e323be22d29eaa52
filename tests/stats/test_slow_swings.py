import numpy as np
import pytest

from finescale.data.days import Days
from finescale.stats.chains import apply_ar1
from finescale.stats.slow_swings import SwingFilter, ar1_autocorrelation, fit_ar1_gain, fit_gain, seasonal_shares

DAYS = Days.of_years(range(2001, 2041))


def swinging(days, gain, persistence, columns=100):
    rng = np.random.default_rng(1)
    series = rng.standard_normal((len(days), columns), np.float32)
    apply_ar1(series, persistence[days.day_of_year - 1], days.follows, None)
    fresh = rng.standard_normal((np.count_nonzero(~days.follows), columns), np.float32)
    SwingFilter(gain, ar1_autocorrelation(persistence), columns).apply(series, days.day_of_year, days.follows, fresh)
    return series


def test_white_noise_has_a_share_of_one_in_the_seasons_length():
    shares, years = seasonal_shares(np.random.default_rng(0).standard_normal((len(DAYS), 100)), DAYS)
    np.testing.assert_allclose(shares, 1 / 91, rtol=0.08)
    assert years.tolist() == [39, *[40] * 10, 39]


def test_winter_data_have_only_the_winters_share_and_a_short_record_none():
    winters, short = Days.of_years(range(2001, 2011), [1, 2, 12]), Days.of_years(range(2001, 2004))
    noise = np.random.default_rng(0).standard_normal((len(short), 1))
    assert np.flatnonzero(np.isfinite(seasonal_shares(noise[: len(winters)], winters)[0])).tolist() == [0]
    assert not fit_gain(*seasonal_shares(noise, short), ar1_autocorrelation(0.7)).any()


@pytest.mark.parametrize("gain", [-0.5, 3.0])
def test_the_variance_stays_one_even_straight_after_a_gap(gain):
    days = Days.of_years(range(2001, 2041), [6, 7])
    series = swinging(days, np.full(365, gain), np.full(365, 0.7), 300).reshape(40, 61, -1)
    np.testing.assert_allclose(series.var(axis=(0, 2)), 1, atol=0.05)


def test_a_fit_delivers_the_seasons_spread_and_keeps_the_lag_one_correlation():
    wanted = 0.12 + 0.06 * np.cos(2 * np.pi * np.arange(12) / 12)
    series = swinging(DAYS, *fit_ar1_gain(wanted, np.full(12, 1000), np.full(365, 0.7)))
    np.testing.assert_allclose(seasonal_shares(series, DAYS)[0], wanted, rtol=0.15)
    assert np.mean(series[1:] * series[:-1]) == pytest.approx(0.7, abs=0.01)
