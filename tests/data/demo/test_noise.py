import numpy as np
import pytest

from finescale.data.demo.noise import arma_noise, named_rng


def test_arma_noise_has_unit_variance_and_the_textbook_autocorrelation():
    ar, ma = 0.6, 0.3
    series = arma_noise(named_rng("test"), (100_000,), ar, ma)
    assert series.std() == pytest.approx(1, abs=0.02)
    expected = (1 + ar * ma) * (ar + ma) / (1 + 2 * ar * ma + ma**2)
    assert np.corrcoef(series[1:], series[:-1])[0, 1] == pytest.approx(expected, abs=0.01)


def test_each_purpose_has_its_own_repeatable_stream():
    assert named_rng("a").random() == named_rng("a").random() != named_rng("b").random()
