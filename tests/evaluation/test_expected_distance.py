from dataclasses import replace

import numpy as np
import pytest

from benchmarks.selection import planted
from finescale.evaluation.chance import Fold
from finescale.evaluation.distance import iqd_by_cell
from finescale.evaluation.expected_distance import expected_iqds

FOLDS = [Fold(range(1961, 1966), range(1961, 1966))]


@pytest.mark.parametrize(("variable", "factor", "shift"), [("temperature", 1, 1), ("precipitation", 1.3, 0)])
def test_thresholds_give_the_exact_iqd_and_a_pure_bias_leaves_no_shape(variable, factor, shift):
    observed = planted(variable, 5, 0, side=3)[0]
    biased = replace(observed, values=(factor * observed.values + shift).astype(np.float32))
    whole, shape = expected_iqds(biased, observed, FOLDS, smooth=True).T
    np.testing.assert_allclose(whole, iqd_by_cell(biased, observed)[:, 0], rtol=0.01)
    assert (shape < 0.001 * whole).all()
