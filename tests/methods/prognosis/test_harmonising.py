import pytest
from numpy.testing import assert_allclose

from tests.methods.prognosis.world import WINDS, YEAR, result, run_of, write_fields


def test_harmonising_removes_the_monthly_bias_and_keeps_the_change(world):
    run = run_of(world, "linear", model=True).cases[0].predictors["ua850"]
    assert_allclose(result(run.future).values, WINDS["ua850"][YEAR >= 2007].reshape(730, -1) + 1, atol=1e-4)


@pytest.mark.parametrize(("kind", "factor", "offset"), [("mean-and-spread", 1, 0), ("none", 2, 3)])
def test_other_harmonisations(world, tmp_path, kind, factor, offset):
    wide = world | {"model": write_fields(tmp_path / "m.nc", {name: 2 * wind + 3 for name, wind in WINDS.items()})}
    run = run_of(wide, "linear", model=True, options={"harmonisation": kind}).cases[0].predictors["va850"]
    expected = factor * WINDS["va850"][YEAR >= 2007].reshape(730, -1) + offset
    assert_allclose(result(run.future).values, expected, atol=1e-4)
