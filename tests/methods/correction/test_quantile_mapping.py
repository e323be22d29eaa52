import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.methods.correction.worlds import (
    SERIES,
    TARGET,
    World,
    changed,
    lez,
    march,
    simulated,
    truth,
    unrelated,
    world,
)


def test_gamma_mapping_matches_scipy():
    case = unrelated("precipitation", lambda values: values**1.2 * (values > 0.3))
    found, *inputs = march(case.run("pqm", wet_day_correction=False), case.observed, case.past, case.future)
    observed, past = (stats.gamma(*stats.gamma.fit(values[values > 0], floc=0)) for values in inputs[:2])
    expected = np.where(inputs[2] > 0, np.maximum(observed.ppf(past.cdf(inputs[2])), 0.1), 0)
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize(
    ("tails", "expected"),
    [
        ("constant", lambda top: top + 10),
        ("linear", lambda top: top + 5),
        ("clamped", lambda top: top),
        ("ratio", lambda top: top + 5),
    ],
)
def test_tails(tails, expected):
    observed, _ = truth("precipitation", SERIES)
    top = march(observed)[0].max()
    future = changed(observed, lambda values: np.full_like(values, 2 * top + 10), TARGET)
    (found,) = march(World(observed, changed(observed, lambda values: 2 * values), future).run("eqm", tails=tails))
    np.testing.assert_allclose(found, expected(top), rtol=1e-3)


def test_the_window_takes_31_days_across_the_new_year():
    case = unrelated("temperature", lambda values: 1.5 * values + 1)
    result = case.run("eqm", window="31-day", quantile_step=0.01, interpolation="linear", tails="clamped")
    near, levels = np.isin(case.past.days.day_of_year, [*range(353, 366), *range(1, 19)]), np.linspace(0, 1, 101)
    knots = [
        np.quantile(field.values[near, 0], levels, method="median_unbiased") for field in (case.past, case.observed)
    ]
    third = TARGET.day_of_year == 3
    np.testing.assert_allclose(result.values[third, 0], np.interp(case.future.values[third, 0], *knots), atol=1e-3)


@pytest.mark.parametrize(("kind", "change"), [("relative", lambda x: 1.5 * x), ("additive", lambda x: x + 2 * (x > 0))])
def test_delta_mapping_keeps_the_change_in_every_quantile_of_rain(kind, change):
    observed, _ = truth("precipitation", SERIES)
    past = changed(observed, lambda values: 2 * values)
    result = World(observed, past, changed(past, change, TARGET)).run("qdm", rain_change=kind)
    wet = observed.values > 0
    np.testing.assert_allclose(result.values[wet], change(observed.values)[wet], rtol=1e-4)


def test_a_rounded_model_does_not_bias_delta_mapping():
    case = world("temperature", bias=lambda values: 2 * np.round(values / 2), cells=SERIES)
    assert case.run("qdm").values.mean() == pytest.approx(case.observed.values.mean(), abs=0.05)


@pytest.fixture(scope="module")
def answers(shared):
    return pd.read_csv(shared / "reference" / "quantile_mapping_lez.csv")


@pytest.mark.parametrize(
    ("column", "method", "options"),
    [
        ("tas_eqm_spline", "eqm", {}),
        ("tas_eqm_spline", "eqm-coarse", {"quantile_step": 0.1, "interpolation": "spline"}),
        ("tas_eqm_linear", "eqm", {"quantile_step": 0.01, "interpolation": "linear"}),
        ("tas_qdm", "qdm", {}),
    ],
)
def test_temperature_day_by_day(shared, answers, column, method, options):
    result = simulated(lez(shared, "temperature", [method], options=options | {"preset": "published"}))
    assert [result.days.date(0), result.days.date(-1)] == answers.date.iloc[[0, -1]].tolist()
    np.testing.assert_allclose(result.values[:, 0], answers[column], atol=0.01)


def test_rain_by_its_monthly_means_and_upper_quantiles(shared, answers):
    """R has no wet-day threshold, and breaks the ties between dry days with other random numbers."""
    result = simulated(lez(shared, "precipitation", ["qdm"], options={"wet_day_correction": False}))
    ours, theirs = (pd.Series(values).groupby(result.days.month) for values in (result.values[:, 0], answers.pr_qdm))
    np.testing.assert_allclose(ours.mean(), theirs.mean(), rtol=0.01)
    np.testing.assert_allclose(ours.quantile([0.95, 0.99, 1]), theirs.quantile([0.95, 0.99, 1]), rtol=0.01)
