"""The change that methods deliver, in synthetic worlds whose change is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.data.days import Days
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.change.seasons import season_of
from finescale.methods.expectation import stratified_field
from finescale.study.execution.cache import evaluate
from tests.methods.correction.worlds import SERIES, TRAINING, World, changed, weather

THIRTY, LATER = Days.of_years(range(1971, 2001)), Days.of_years(range(2071, 2101))
LONG = Days.of_years(range(1981, 2101))


@cache
def series(variable, days=THIRTY, seed=0):
    return weather(variable, SERIES, days, seed)


def drawn(world, method, **options):
    return stratified_field(world.fit(method, **options), world.future.days, (1,), 40_000)


def by_season(field, statistic=np.mean):
    values, season = field.values[:][:, 0], season_of(field.days)
    return np.array([statistic(values[season == own]) for own in np.unique(season)])


def percentile(level):
    return lambda values: np.percentile(values, level)


@cache
def warmer_world():
    """Winter warms most and its cold days most of all."""
    past = series("temperature", seed=1)
    cycle = np.cos(2 * np.pi * THIRTY.day_of_year / 365)[:, None]
    cold = np.minimum(past.values - 6 + 8 * cycle, 0)
    return World(series("temperature"), past, changed(past, lambda values: values + 3 + 2 * cycle - 0.4 * cold, LATER))


def test_each_season_and_both_tails_warm_as_in_the_model():
    world = warmer_world()
    before, after = drawn(world, "xstar"), drawn(world, "xstar-trend-var")
    for statistic, limit in ((np.mean, 0.05), (percentile(1), 0.6), (percentile(99), 0.6)):
        asked = by_season(world.future, statistic) - by_season(world.past, statistic)
        np.testing.assert_allclose(by_season(after, statistic) - by_season(before, statistic), asked, atol=limit)


def test_each_part_of_the_warming_has_its_switch():
    world = warmer_world()

    def warming(statistic, *parts):
        after = drawn(world, "xstar-trend-var", change_parts=parts)
        return by_season(after, statistic) - by_season(drawn(world, "xstar"), statistic)

    def lopsided(*parts):
        return (
            warming(percentile(1), *parts) + warming(percentile(99), *parts) - 2 * warming(np.median, *parts)
        ).mean()

    assert np.ptp(warming(np.mean)) < 0.01 and np.ptp(warming(np.mean, "seasons")) > 3
    assert np.abs(warming(np.std)).max() < 0.01
    narrowing = by_season(world.future, np.std) - by_season(world.past, np.std)
    np.testing.assert_allclose(warming(np.std, "seasons", "spread"), narrowing, atol=0.1)
    cold, middle, hot = (
        by_season(world.future, one) - by_season(world.past, one) for one in map(percentile, (1, 50, 99))
    )
    assert abs(lopsided("spread")) < 0.2
    assert lopsided("seasons", "tails") == pytest.approx((cold + hot - 2 * middle).mean(), rel=0.2)


def test_a_model_that_varies_far_too_much_keeps_the_days_in_order():
    past = changed(series("temperature"), lambda values: 8 * values)
    change = (
        World(series("temperature"), past, changed(past, lambda values: values / 4, LATER))
        .fit("xstar-trend-var")
        .change
    )
    anomaly, days = np.linspace(-9, 9, 200, dtype=np.float32)[:, None], LATER[np.zeros(200, int)]
    assert (np.diff((anomaly + change.added(anomaly, np.full_like(anomaly, 3), days))[:, 0]) > 0).all()


@cache
def wetter_world():
    """A fifth of the wet days go, the heavy ones get heavier, and summer dries."""
    past = series("precipitation", seed=1)
    kept = np.random.default_rng(2).random(past.values.shape) > 0.2
    factor = np.where(season_of(THIRTY) == 2, 0.7, 1.1)[:, None]
    future = changed(past, lambda values: kept * factor * values * (0.9 + np.minimum(values, 20) / 50), LATER)
    return World(series("precipitation"), past, future)


def test_the_total_the_wet_share_and_the_heavy_rain_change_as_in_the_model():
    world = wetter_world()
    before, after = drawn(world, "wg-stationary"), drawn(world, "wg-full")
    for statistic, limit in ((np.mean, 0.02), (lambda values: (values >= 1).mean(), 0.05), (percentile(99), 0.07)):
        asked = by_season(world.future, statistic) / by_season(world.past, statistic)
        np.testing.assert_allclose(by_season(after, statistic) / by_season(before, statistic), asked, atol=limit)


def test_without_the_wet_share_the_total_still_changes_as_asked():
    world = wetter_world()
    before, after = drawn(world, "wg-stationary"), drawn(world, "wg-full", change_parts=("seasons",))
    np.testing.assert_array_equal(before.values[:] > 0, after.values[:] > 0)
    asked = by_season(world.future) / by_season(world.past)
    np.testing.assert_allclose(by_season(after) / by_season(before), asked, atol=0.01)


def test_a_season_in_which_the_model_hardly_rains_takes_the_change_of_the_year():
    summer = (season_of(THIRTY) == 2)[:, None]
    past = changed(series("precipitation"), lambda values: np.where(summer, 1e-4, values))
    future = changed(past, lambda values: np.where(summer, 8e-4, 0.9 * values), LATER)
    world = World(series("precipitation"), past, future)
    ratios = by_season(drawn(world, "wg-full")) / by_season(drawn(world, "wg-stationary"))
    np.testing.assert_allclose(ratios, 0.9, atol=0.02)


def test_winters_alone_get_their_change():
    winters, later = (Days.of_years(range(first, first + 6), (12, 1, 2)) for first in (1981, 2071))
    past = series("temperature", winters)
    world = World(past, past, changed(past, lambda values: values + 3, later))
    assert by_season(drawn(world, "xstar-trend-var")) - by_season(drawn(world, "xstar")) == pytest.approx(3, abs=0.02)


@cache
def long_world(variable):
    """The same ten years over and over, steady until 2020 and then changing ever faster."""
    observed, course = series(variable, TRAINING), (np.maximum(LONG.year - 2020, 0)[:, None] / 80) ** 2
    again = np.tile(observed.values, (12, 1))
    future = again + 6 * course if variable == "temperature" else again * (1 + 0.6 * course)
    return World(observed, observed, replace(observed, values=future.astype(np.float32), days=LONG))


def thirty_year_means(fields):
    return np.mean([field.values[:].reshape(4, -1).mean(axis=1) for field in fields], axis=0)


WITH_A_MODEL = [
    (method.name, variable)
    for method in CATALOGUE.values()
    for variable in method.variables
    if method.needs == "model" and not method.fit_jointly and not method.name.endswith("-coarse")
]


@pytest.mark.parametrize(("name", "variable"), [pair for pair in WITH_A_MODEL if pair[0] != "corr"])
def test_every_method_follows_a_long_target(name, variable):
    world = long_world(variable)
    fit = world.fit(name)
    if hasattr(fit, "draw_days"):
        found = thirty_year_means([stratified_field(fit, LONG, (1,))])
    else:
        found = thirty_year_means([fit.simulate((seed,)) for seed in range(4 if CATALOGUE[name].random else 1)])
    wanted = thirty_year_means([world.future])
    if variable == "temperature":
        np.testing.assert_allclose(found, wanted, atol=0.2)
    else:
        np.testing.assert_allclose(found / found.mean(), wanted / wanted.mean(), atol=0.06)


def test_the_shuffle_keeps_the_path():
    world = long_world("temperature")
    found = thirty_year_means([world.run("qdm", shuffle=True)])
    np.testing.assert_allclose(found, thirty_year_means([world.future]), atol=0.2)


@pytest.mark.parametrize(
    ("name", "variable", "options"),
    [
        ("corr", "temperature", {}),
        ("xstar-trend", "temperature", {"model_change": "regression"}),
        ("wg-full", "precipitation", {"extrapolate_trend": True}),
    ],
)
def test_one_straight_line_refuses_a_long_target(name, variable, options):
    with pytest.raises(InputError, match=r"target = \[1981, 2100\] is too long .* Choose a shorter target, or use"):
        long_world(variable).fit(name, **options)


@pytest.mark.parametrize(("name", "variable"), [pair for pair in WITH_A_MODEL if CATALOGUE[pair[0]].takes_what_if])
def test_a_what_if_changes_each_month_by_its_number(name, variable):
    case = replace(World(*[series(variable, TRAINING)] * 3).case(), nearby=None, scale=None)
    asked = np.array([3, 3, 2, 1, 0, -1, -2, -1, 0, 1, 2, 3]) * (1 if variable == "temperature" else 10)

    def monthly(change):
        with collecting():
            field = evaluate(CATALOGUE[name].fit(replace(case, what_if=tuple(change)))).simulate((1,))
        return np.array([field.values[field.days.month == month].mean() for month in range(1, 13)])

    before, after = monthly([0.0] * 12), monthly(asked.tolist())
    if variable == "temperature":
        np.testing.assert_allclose(after - before, asked, atol=1e-3)
    else:
        np.testing.assert_allclose(100 * (after / before - 1), asked, atol=0.2)
