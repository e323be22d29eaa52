import numpy as np
import pytest

from tests.methods.correction.worlds import (
    SERIES,
    World,
    changed,
    truth,
    unrelated,
    wet_share,
)


@pytest.mark.parametrize("name", ["eqm", "qdm", "dqm", "pqm", "loci"])
@pytest.mark.parametrize(
    "bias", [lambda x: x + 0.5, lambda x: x * (x > 2), lambda x: np.ceil(x) + 1], ids=["drizzly", "dry", "rounded"]
)
def test_wet_days_are_corrected_in_both_directions(name, bias):
    observed, perfect = truth("precipitation", SERIES)
    model = changed(perfect, bias)
    result = World(observed, model, model).run(name)
    assert abs(wet_share(model) - wet_share(observed)) > 0.02
    assert wet_share(result) == pytest.approx(wet_share(observed), abs=0.003)
    assert result.values.mean() == pytest.approx(observed.values.mean(), rel=0.05)


def test_without_the_wet_day_correction_the_models_wet_days_stay():
    case = unrelated("precipitation", lambda values: values * (values > 2))
    np.testing.assert_array_equal(case.run("eqm", wet_day_correction=False).values > 0, case.future.values > 0)
