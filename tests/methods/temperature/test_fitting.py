import numpy as np
import pytest

from finescale.evaluation import dependence
from finescale.study.config.study import Study
from tests.studies import (
    first_run,
    fitted,
    result,
    simulated,
    square,
    stored,
)


def test_known_parameters_are_recovered(known):
    rows = {(row.component, row.term): row for row in result(first_run(known[0]).parameters())[0]}
    for term, truth in {"intercept": 8, "elevation": -6, "cos1": -9, "trend": 0.3}.items():
        assert abs(rows["mean", term].value - truth) < 3 * rows["mean", term].standard_error < 0.5
    assert rows["log_sd", "cos1"].value == pytest.approx(0.3, abs=0.03)
    assert rows["arma", "ar1"].value == pytest.approx(0.7, abs=0.02)
    space = fitted(known[0]).weather.space.covariance
    assert (space.sill.mean(), space.range.mean()) == pytest.approx((0.2, 3), rel=0.05)


def test_yearly_variability_restores_the_spread_between_years(tmp_path):
    rng = np.random.default_rng(3)
    values = np.repeat(0.25 * rng.standard_normal(100), 365)[:, None] + rng.standard_normal((36_500, 4))
    given = {"variable": "temperature", "train": [1901, 2000], "target": [2001, 2200]}
    given["observations"] = stored(tmp_path / "observed.nc", "temperature", values, square(2), 1901)
    options = {"arma": [0, 0], "seasonal_variability": False}
    on, off = (
        dependence.temporal_diagnostics(
            simulated(Study.of(given | {"options": options | {"yearly_variability": flag}}))
        ).yearly_sd
        for flag in (True, False)
    )
    assert on == pytest.approx(values.reshape(100, -1).mean(axis=1).std(), rel=0.15)
    assert off < 0.25 * on


@pytest.mark.parametrize("preset", ["published", "refined"])
@pytest.mark.parametrize("constant", [slice(1), slice(None)])
def test_constant_series_are_simulated(tmp_path, preset, constant):
    values = np.random.default_rng(4).normal(5, 3, (365 * 4, 9))
    values[:, constant] = 5
    given = {"variable": "temperature", "train": [1961, 1964], "target": [1965, 1966], "options": {"preset": preset}}
    field = simulated(
        Study.of(given | {"observations": stored(tmp_path / "observed.nc", "temperature", values, square(3))})
    )
    assert np.abs(field.values - 5).max() < 30
