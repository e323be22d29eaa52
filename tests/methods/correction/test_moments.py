import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from tests.methods.correction.worlds import (
    World,
    march,
    unrelated,
)


@pytest.mark.parametrize(
    ("name", "variable", "formula"),
    [
        ("delta", "temperature", lambda y, x, f: y + f.mean() - x.mean()),
        ("delta", "precipitation", lambda y, x, f: y * f.mean() / x.mean()),
        ("additive", "temperature", lambda y, x, f: f - x.mean() + y.mean()),
        ("scaling", "precipitation", lambda y, x, f: f * y.mean() / x.mean()),
        ("variance", "temperature", lambda y, x, f: (f - x.mean()) * y.std() / x.std() + y.mean()),
        (
            "pqm",
            "temperature",
            lambda y, x, f: stats.norm(*stats.norm.fit(y)).ppf(stats.norm(*stats.norm.fit(x)).cdf(f)),
        ),
        (
            "variance-detrended",
            "temperature",
            lambda y, x, f: (f - f.mean()) * y.std() / x.std() + f.mean() - x.mean() + y.mean(),
        ),
    ],
)
def test_formulas(name, variable, formula):
    case = unrelated(variable, lambda values: 1.5 * values + 1)
    found, *inputs = march(case.run(name, bounded_tails=False), case.observed, case.past, case.future)
    np.testing.assert_allclose(found, formula(*inputs), atol=1e-3)


def test_power_transform_matches_mean_and_variation():
    case = unrelated("precipitation", lambda values: values**0.7 + 0.2)
    found, observed = march(World(case.observed, case.past, case.past).run("power"), case.observed)
    assert (found.mean(), found.std()) == pytest.approx((observed.mean(), observed.std()), rel=1e-3)


@pytest.mark.parametrize("years", [4, 23])
def test_delta_change_keeps_its_mean_for_a_target_of_any_length(years):
    case = unrelated("temperature", lambda values: values + 1, Days.of_years(range(2050, 2050 + years)))
    found, observed, past, future = march(case.run("delta"), case.observed, case.past, case.future)
    assert len(found) == 31 * years
    assert found.mean() == pytest.approx(observed.mean() + future.mean() - past.mean(), abs=1e-4)
