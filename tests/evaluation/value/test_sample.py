import numpy as np
import pytest
from scipy import stats

from finescale.evaluation.value.sample import return_level


def test_return_level_of_a_known_distribution():
    truth = stats.genextreme(-0.15, 30, 8)
    maxima = truth.ppf((np.arange(5000) + 0.5) / 5000)[:, None]
    assert return_level(maxima, 20) == pytest.approx(truth.ppf(0.95), rel=2e-3)
