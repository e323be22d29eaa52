import numpy as np
import pytest

from tests.methods.correction.worlds import (
    TARGET,
    World,
    changed,
    correlation,
    truth,
    upscaled,
    world,
)


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_bcsd_has_the_models_months_and_observed_days(variable):
    case = world(variable)
    result = case.run("bcsd")
    found, wanted = (
        field.values[TARGET.month == 3].reshape(10, -1).mean(axis=1) for field in (upscaled(result), case.future)
    )
    np.testing.assert_allclose(found, wanted, atol=0.1)
    assert correlation(result) == pytest.approx(correlation(case.observed), abs=0.1)


def test_constructed_analogs_find_a_fine_pattern_that_follows_the_weather():
    observed, perfect = truth("temperature")
    slopes = np.linspace(0.5, 1.5, len(observed.cells))
    areal, later = perfect.values.mean(axis=1, keepdims=True), perfect.values[::-1].mean(axis=1, keepdims=True)
    observed = changed(observed, lambda _: areal * slopes)
    real = changed(observed, lambda _: later * slopes, TARGET)
    result = World(observed, upscaled(observed), upscaled(real)).run("bcca")
    assert np.abs(result.values - real.values).mean() < 0.05
