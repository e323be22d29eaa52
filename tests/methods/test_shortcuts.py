"""`at_cells` and `draw_days` of every generator give what many full simulations give."""

from functools import cache

import numpy as np
import pytest

from finescale.methods.catalogue import CATALOGUE
from finescale.methods.expectation import stratified_field
from finescale.methods.options import preset_values
from finescale.methods.several import OneVariable, SeparateFits, offers
from tests.methods.test_invariants import biased

GENERATORS = [
    (method.name, variable, preset)
    for method in CATALOGUE.values()
    for variable in method.variables
    for preset in ("published", "refined")
    if method.family == "Generators" and (preset == "refined" or method.needs == "model")
]
LEVELS = [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98]


@cache
def simulated(name, variable, preset):
    fit = biased(variable, True).fit(name, **preset_values(preset, variable))
    fields = [fit.simulate((seed,)) for seed in range(12)]
    return fit, fields[0], np.concatenate([field.values for field in fields])


def assert_same_distributions(values, expected):
    for quantiles in np.quantile(expected, LEVELS, axis=0):
        np.testing.assert_allclose((values <= quantiles).mean(axis=0), (expected <= quantiles).mean(axis=0), atol=0.02)
    np.testing.assert_allclose(values.std(axis=0), expected.std(axis=0), rtol=0.08)


@pytest.mark.parametrize(("name", "variable", "preset"), GENERATORS)
def test_stratified_draws_have_each_cells_distribution(name, variable, preset):
    fit, first, full = simulated(name, variable, preset)
    drawn = stratified_field(fit, first.days, (0,)).values
    assert_same_distributions(drawn, full)
    # One season shows an error in the weather's spread, which the seasonal cycle would hide.
    january = first.days.month == 1
    drawn = stratified_field(fit, first.days[january], (0,)).values
    assert drawn.std(axis=0).mean() == pytest.approx(full[np.tile(january, 12)].std(axis=0).mean(), rel=0.08)


@pytest.mark.parametrize(("name", "variable", "preset"), GENERATORS)
def test_a_generator_on_some_cells_has_their_distributions_and_dependence(name, variable, preset):
    fit, first, full = simulated(name, variable, preset)
    part = fit.at_cells(first.cells[1::2])
    fields = [part.simulate((seed,)) for seed in range(12)]
    np.testing.assert_array_equal(fields[0].cells.index, first.cells.index[1::2])
    values, full = np.concatenate([field.values for field in fields]), full[:, 1::2]
    assert_same_distributions(values, full)
    for axis in (0, 1):
        assert np.abs(np.diff(values, axis=axis)).mean() == pytest.approx(np.abs(np.diff(full, axis=axis)).mean(), 0.04)


def test_wrappers_pass_the_shortcuts_on_and_keep_the_order():
    fit, first, _ = simulated("xstar", "temperature", "refined")
    low = OneVariable(SeparateFits({"tasmin": fit, "tasmax": fit}), "tasmin").at_cells(first.cells[::2])
    full = np.concatenate([low.simulate((seed,)).values for seed in range(12)])
    assert offers(low, "draw_days") and full.mean() < first.values.mean() - 0.5
    assert_same_distributions(stratified_field(low, first.days, (0,)).values, full)
    assert not offers(OneVariable(SeparateFits({"tas": biased("temperature").fit("eqm")}), "tas"), "at_cells")
