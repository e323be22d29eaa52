import numpy as np
import pytest

from tests.methods.correction.worlds import (
    world,
)


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_regression_gives_cells_their_spread_without_inflating_the_area(variable):
    case = world(variable)

    def spreads(field):
        winter = field.values[np.isin(field.days.month, (12, 1))]
        return np.array([winter.std(axis=0).mean(), winter.mean(axis=1).std()])

    np.testing.assert_allclose(spreads(case.run("qm-regression")), spreads(case.observed), rtol=0.05)
    assert spreads(case.run("eqm"))[1] > 1.1 * spreads(case.observed)[1]
