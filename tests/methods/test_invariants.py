"""What must hold for every method in the catalogue, or for every method that claims it."""

import re
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from finescale.data.cells import Cells
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.correction.entries import COARSE_FAMILY, COARSE_SUFFIX, FAMILY
from tests.methods.correction.worlds import FINE, SERIES, TARGET, changed, truth, upscaled, world

RESAMPLING = {"bcsd", "richardson"}
"""Corrections that make weather of their own."""
KEEP_THE_MEAN_CHANGE = {
    "temperature": {
        *("delta", "additive", "variance-detrended", "dqm", "qdm", "bcsd", "bcca", "richardson"),
        *("xstar-trend", "xstar-trend-var", "raw", "simple", "local-simple", "corr"),
    },
    "precipitation": {"delta", "scaling", "dqm", "qdm", "richardson", "wg-amount", "raw"},
}
# About two standard errors of the mean of eight realizations.
NOISE = {"temperature": {"abs": 0.15}, "precipitation": {"rel": 0.06}}
EXACT = {"temperature": {"abs": 0.02}, "precipitation": {"rel": 0.02}}


def methods(condition=lambda method, variable: True):
    pairs = [
        (one.name, variable)
        for one in CATALOGUE.values()
        for variable in one.variables
        if not one.fit_jointly and condition(one, variable)
    ]
    return pytest.mark.parametrize(("name", "variable"), pairs)


@cache
def biased(variable, change=False):
    """Too warm and too variable, or too wet. Its own future is 3 °C warmer or 30% wetter, or just like its past."""
    if variable == "temperature":
        return world(variable, lambda values: 1.5 * values + 2, lambda values: values + 2 * change)
    return world(variable, lambda values: 1.5 * values, lambda values: values * (1 + 0.3 * change))


@cache
def fitted(name, variable, change=False):
    return biased(variable, change).fit(name)


@cache
def mean(name, variable, change=False, realizations=1):
    seeds = range(realizations if CATALOGUE[name].random else 1)
    return np.mean([fitted(name, variable, change).simulate((seed,)).values.mean(dtype=float) for seed in seeds])


@methods()
def test_a_result_is_whole_and_possible_and_a_seed_repeats(name, variable):
    method, case = CATALOGUE[name], biased(variable)
    before = [field.values.copy() for field in (case.observed, case.past, case.future)]
    first, again, other = (fitted(name, variable).simulate((seed,)) for seed in (1, 1, 2))
    assert first.values.dtype == np.float32 and np.isfinite(first.values).all()
    assert variable == "temperature" or first.values.min() >= 0
    np.testing.assert_array_equal(first.cells.index, (FINE if method.scale == "fine" else case.past.cells).index)
    np.testing.assert_array_equal(first.days.day_of_year, TARGET.day_of_year)
    np.testing.assert_array_equal(first.values, again.values)
    assert np.array_equal(first.values, other.values) != method.random
    for field, values in zip((case.observed, case.past, case.future), before, strict=True):
        np.testing.assert_array_equal(field.values, values)


@methods()
def test_gaps_stay_where_they_were(name, variable):
    """They stay in the observations: a method fitted to them neither fills them in place nor passes them on."""
    case = biased(variable)
    gaps = np.random.default_rng(1).random(case.observed.values.shape) < 0.05
    gaps[::50, :17] = True  # the southern model cells, so that the upscaled observations have gaps too
    observed = changed(case.observed, lambda values: np.where(gaps, np.nan, values))
    values = replace(case, observed=observed).run(name).values
    np.testing.assert_array_equal(np.isnan(observed.values), gaps)
    np.testing.assert_array_equal(np.isnan(values), gaps if name == "climatology" else False)


@methods(lambda method, _: method.family in (FAMILY, COARSE_FAMILY, "Model scale") and method.name not in RESAMPLING)
def test_a_perfect_model_is_left_alone(name, variable):
    case = world(variable, cells=SERIES)
    moved = np.abs(case.run(name).values - case.future.values) > 0.01
    assert moved.mean() <= (0.001 if CATALOGUE[name].random else 0)  # a drawn wet day is never quite certain


@methods(lambda method, _: method.needs == "model" and method.name not in ("raw", "as-given"))
def test_a_known_bias_is_removed(name, variable):
    method, observed = CATALOGUE[name], truth(variable)[0]
    expected = (observed if method.scale == "fine" else upscaled(observed)).values.mean(dtype=float)
    assert biased(variable).past.values.mean() > 1.4 * expected
    assert mean(name, variable, realizations=8) == pytest.approx(
        expected, **(NOISE if method.random else EXACT)[variable]
    )


@methods(lambda method, variable: method.name.removesuffix(COARSE_SUFFIX) in KEEP_THE_MEAN_CHANGE[variable])
def test_the_mean_change_is_kept_by_those_that_claim_it(name, variable):
    before, after = mean(name, variable), mean(name, variable, True)
    if variable == "temperature":
        assert after - before == pytest.approx(3, abs=0.02)
    else:
        assert after / before == pytest.approx(1.3, abs=0.02)


@pytest.mark.parametrize("name", ["variance", "pqm", "eqm", "qm-regression"])
def test_the_others_scale_the_change_with_the_spread(name):
    assert mean(name, "temperature", True) - mean(name, "temperature") < 2.5


@methods(lambda method, _: method.family == FAMILY and method.random)
def test_a_fitted_correction_holds_only_plain_data(name, variable):
    def plain(value):
        if is_dataclass(value) and not isinstance(value, Cells):
            return all(plain(getattr(value, field.name)) for field in fields(value))
        return value is None or isinstance(value, np.ndarray | Cells | str)

    assert plain(biased(variable).fit(name, shuffle=True))


def test_the_index_names_every_method_and_only_functions_that_exist():
    root = Path(__file__).parents[2]
    index = (root / "docs" / "methods.md").read_text(encoding="utf-8")
    rows = "\n".join(line.split("|")[1] for line in index.splitlines() if line.startswith("| `"))
    assert set(re.findall(r"`([a-z0-9-]+)`", rows)) == set(CATALOGUE)
    for function, path in re.findall(r"\[`(\w+)`\]\(\.\./(\S+\.py)\)", index):
        assert re.search(rf"^(def|class) {function}\b", (root / path).read_text(encoding="utf-8"), re.MULTILINE)
