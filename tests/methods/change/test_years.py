import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from finescale.data.days import Days
from finescale.methods.change.years import is_long, moving_windows, smoothed, window_weights

TRAINING = Days.of_years(range(1951, 2011))


def test_only_a_target_of_over_forty_years_that_leaves_the_training_years_is_long():
    assert not is_long(TRAINING, Days.of_years(range(2061, 2101)))
    assert is_long(TRAINING, Days.of_years(range(2060, 2101)))
    assert not is_long(TRAINING, TRAINING)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1951, 2050), st.integers(1, 150))
def test_every_year_is_made_from_windows_that_hold_it(first, length):
    years = np.arange(first, first + length)
    windows = moving_windows(TRAINING, Days.of_years(years))
    weights = window_weights(windows, years)
    inside = (years[:, None] >= windows[:, 0]) & (years[:, None] <= windows[:, 1])
    np.testing.assert_allclose((weights * inside).sum(axis=1), 1)


def test_smoothing_keeps_a_line_across_a_gap_and_halves_a_wave_of_its_period():
    years = np.arange(400.0)
    weights = np.where((years > 20) & (years < 60), 0.0, 1.0)
    np.testing.assert_allclose(smoothed((0.03 * years * weights)[:, None], weights, 35)[:, 0], 0.03 * years, atol=1e-6)
    wave = smoothed(np.sin(2 * np.pi * years / 40)[:, None], np.ones(400), 40)
    assert wave[150:250].max() == pytest.approx(0.5, abs=0.01)
