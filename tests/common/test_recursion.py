import numpy as np
import pytest
from scipy.signal import lfilter

from finescale.common.recursion import autoregressed


@pytest.mark.parametrize("shape", [(1,), (2,), (200,), (200, 3)])
@pytest.mark.parametrize("coefficients", [[], [0.9], [1.1, -0.4, 0.1]])
def test_agrees_with_scipy(shape, coefficients):
    shocks = np.random.default_rng(0).standard_normal(shape)
    expected = lfilter([1], [1, *np.negative(coefficients)], shocks, axis=0)
    np.testing.assert_allclose(autoregressed(shocks, coefficients), expected, atol=1e-12)
