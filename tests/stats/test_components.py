import numpy as np
import pytest
from numpy.testing import assert_allclose

from finescale.stats.components import principal_components


@pytest.mark.parametrize(("columns", "share"), [(12, 0.8), (300, 0.5), (300, 0.99)])
def test_components_match_the_svd(columns, share):
    values = np.random.default_rng(0).standard_normal((900, columns)) * np.linspace(1, 2, columns)
    _, singular, rows = np.linalg.svd(values, full_matrices=False)
    count = np.argmax(np.cumsum(singular**2) >= share * np.sum(singular**2)) + 1
    assert_allclose(np.abs(principal_components(values, share=share)), np.abs(rows[:count].T), atol=1e-8)
    assert principal_components(values, count=3).shape == (columns, 3)
