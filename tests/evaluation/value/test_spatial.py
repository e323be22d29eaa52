import numpy as np
import pytest

from finescale.evaluation.value.indices import indices
from tests.evaluation.value.series import field_of

NAN = np.nan


def test_decorrelation_length_by_hand():
    """On the four days that both have, the products sum to 4 and the squares to 4 and 8: r = 1/√2 at 100 km."""
    pair = field_of([[1, 2], [1, 0], [-1, 0], [-1, -2], [0, NAN]], variable="temperature")
    assert indices(pair)["decorrelation_length"] == pytest.approx(100 / np.log(2**0.5), rel=1e-4)


def test_tail_length_by_hand():
    """Each site has two of its 40 days in the tail, and they share one: χ = 1/2 at 100 km."""
    values = np.zeros((41, 2))
    values[[0, 1], 0], values[[1, 2], 1], values[9] = 7, 9, NAN
    assert indices(field_of(values))["tail_length"] == pytest.approx(-100 / np.log(0.45 / 0.95), rel=1e-4)


def test_variogram_range_by_hand():
    """Orthogonal waves mixed so that the correlation is exactly 0.8 exp(−d / 150 km)."""
    place = 100 * np.arange(5)
    correlation = 0.8 * np.exp(-np.abs(place - place[:, None]) / 150) + 0.2 * np.eye(5)
    waves = np.cos(2 * np.pi * np.outer(np.arange(12), np.arange(1, 6)) / 12)
    values = np.insert(waves @ np.linalg.cholesky(correlation).T, 4, NAN, axis=0)
    assert indices(field_of(values, variable="temperature"))["variogram_range"] == pytest.approx(150, rel=2e-3)
