"""Each method against its formula or its defining property."""

import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from finescale.data.field import WET
from tests.methods.correction.worlds import SERIES, TARGET, World, changed, truth, upscaled, weather, wet_share, world


def unrelated(variable, bias, target=TARGET):
    """One series whose model has weather of its own."""
    past, future = weather(variable, SERIES, seed=1), weather(variable, SERIES, target, seed=2)
    return World(weather(variable, SERIES), changed(past, bias), changed(future, lambda values: bias(1.2 * values)))


def march(*fields):
    return [field.values[field.days.month == 3, 0].astype(float) for field in fields]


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
    found, *inputs = march(case.run(name), case.observed, case.past, case.future)
    np.testing.assert_allclose(found, formula(*inputs), atol=1e-3)


def test_gamma_mapping_matches_scipy():
    case = unrelated("precipitation", lambda values: values**1.2 * (values > 0.3))
    found, *inputs = march(case.run("pqm", wet_day_correction=False), case.observed, case.past, case.future)
    observed, past = (stats.gamma(*stats.gamma.fit(values[values > 0], floc=0)) for values in inputs[:2])
    expected = np.where(inputs[2] > 0, np.maximum(observed.ppf(past.cdf(inputs[2])), 0.1), 0)
    np.testing.assert_allclose(found, expected, rtol=2e-3, atol=2e-3)


def test_power_transform_matches_mean_and_variation():
    case = unrelated("precipitation", lambda values: values**0.7 + 0.2)
    found, observed = march(World(case.observed, case.past, case.past).run("power"), case.observed)
    assert (found.mean(), found.std()) == pytest.approx((observed.mean(), observed.std()), rel=1e-3)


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


@pytest.mark.parametrize("years", [4, 23])
def test_delta_change_keeps_its_mean_for_a_target_of_any_length(years):
    case = unrelated("temperature", lambda values: values + 1, Days.of_years(range(2050, 2050 + years)))
    found, observed, past, future = march(case.run("delta"), case.observed, case.past, case.future)
    assert len(found) == 31 * years
    assert found.mean() == pytest.approx(observed.mean() + future.mean() - past.mean(), abs=1e-4)


def correlation(field):
    """Between two cells of one model cell, in January."""
    return np.corrcoef(field.values[field.days.month == 1][:, :2].T)[0, 1]


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
@pytest.mark.parametrize("name", ["eqm", "richardson"])
def test_the_shuffle_keeps_the_values_and_restores_dependence(variable, name):
    case = world(variable)
    plain, result = case.run(name), case.run(name, shuffle=True)
    np.testing.assert_array_equal(*(np.sort(values) for values in march(plain, result)))
    assert abs(correlation(plain) - correlation(case.observed)) > 0.25
    assert correlation(result) == pytest.approx(correlation(case.observed), abs=0.05)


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


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_regression_gives_cells_their_spread_without_inflating_the_area(variable):
    case = world(variable)

    def spreads(field):
        winter = field.values[np.isin(field.days.month, (12, 1))]
        return np.array([winter.std(axis=0).mean(), winter.mean(axis=1).std()])

    np.testing.assert_allclose(spreads(case.run("qm-regression")), spreads(case.observed), rtol=0.05)
    assert spreads(case.run("eqm"))[1] > 1.1 * spreads(case.observed)[1]


def test_richardson_keeps_wet_days_and_their_persistence():
    case = world("precipitation", bias=lambda values: values + 0.5)
    found, observed = (field.values >= WET for field in (case.run("richardson"), case.observed))
    assert found.mean() == pytest.approx(observed.mean(), abs=0.01)
    assert (found[1:] & found[:-1]).mean() == pytest.approx((observed[1:] & observed[:-1]).mean(), abs=0.01)


def test_richardson_takes_the_models_change_in_wet_days():
    case = world("precipitation", change=lambda values: values * (values > 1), cells=SERIES)
    assert case.fit("richardson").wet_share.mean() == pytest.approx(wet_share(case.future), abs=0.005)


def test_richardson_takes_the_models_change_in_spread_and_keeps_the_memory():
    case = world("temperature", change=lambda values: 1.5 * values)
    found, observed = (field.values[field.days.month == 1] for field in (case.run("richardson"), case.observed))
    memory = [np.mean([np.corrcoef(cell[1:], cell[:-1])[0, 1] for cell in part.T]) for part in (found, observed)]
    assert found.std(axis=0).mean() == pytest.approx(1.5 * observed.std(axis=0).mean(), rel=0.04)
    assert memory[0] == pytest.approx(memory[1], abs=0.05)
