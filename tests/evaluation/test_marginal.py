import numpy as np

from finescale.evaluation import marginal
from tests.evaluation.fields import field


def test_maps_by_hand_with_a_gap_and_another_month():
    given = field([[0, 1], [2, np.nan], [4, 3], [99, 99]], [0, 1, 2, 40], "precipitation")
    expected = {
        "mean": [2, 2],
        "wet_share": [2 / 3, 1],
        "wet_mean": [3, 2],
        "wet_sd": [1, 1],
        "p95": [3.8, 2.9],
        "highest_day": [4, 3],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(marginal.statistic(given, (1,), name), values, rtol=1e-6)
