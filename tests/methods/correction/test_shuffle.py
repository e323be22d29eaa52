import numpy as np
import pytest

from tests.methods.correction.worlds import (
    correlation,
    march,
    world,
)


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
@pytest.mark.parametrize("name", ["eqm", "richardson"])
def test_the_shuffle_keeps_the_values_and_restores_dependence(variable, name):
    case = world(variable)
    plain, result = case.run(name), case.run(name, shuffle=True)
    np.testing.assert_array_equal(*(np.sort(values) for values in march(plain, result)))
    assert abs(correlation(plain) - correlation(case.observed)) > 0.25
    assert correlation(result) == pytest.approx(correlation(case.observed), abs=0.05)
