import numpy as np
import pytest

from finescale.evaluation.scores import Score, over_folds


def test_folds_are_averaged_with_a_t_interval():
    found = over_folds([{"bias": Score(value)} for value in (1.0, 2.0, 3.0)])["bias"]
    assert found == pytest.approx((2, 2 - 2.91999 / np.sqrt(3), 2 + 2.91999 / np.sqrt(3)), abs=1e-4)
