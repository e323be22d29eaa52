"""Every correction on inputs that could make it divide by zero or run away, and on data that don't fit in memory."""

from dataclasses import replace

import numpy as np
import pytest

from finescale.common import blocks, storage
from finescale.data.cells import Cells, Stations
from finescale.methods.correction import cellwise
from finescale.methods.correction.entries import METHODS
from tests.methods.correction.worlds import LATER, WINTERS, World, changed, weather, world

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FINE_METHODS = [(one.name, variable) for one in METHODS if one.scale == "fine" for variable in one.variables]
every_method = pytest.mark.parametrize(("name", "variable"), FINE_METHODS)
FLAWS = {
    "none": lambda values: values,
    "nothing": lambda values: 0 * values,
    "constant": lambda values: 0 * values + 3,
    "tiny": lambda values: 1e-4 * values,
    "one day": lambda values: 20.0 * (np.arange(len(values)) == 40),
}


def flawed_stations(variable):
    """One station for each combination of flaws in the observations, the model's past and its future."""
    flaws = np.array(np.meshgrid(*[list(FLAWS)] * 3)).reshape(3, -1)
    count = flaws.shape[1]
    cells = Cells.all_of(Stations(tuple(map(str, range(count))), np.linspace(0, 60, count), np.full(count, 50.0)))
    fields = [weather(variable, cells, days, seed) for seed, days in enumerate((WINTERS, WINTERS, LATER))]
    for field, names in zip(fields, flaws, strict=True):
        for cell, name in enumerate(names):
            field.values[:, cell] = FLAWS[name](field.values[:, cell])
    return World(*fields)


@every_method
def test_dry_and_constant_winters_stay_bounded(name, variable):
    case = flawed_stations(variable)
    tried = [
        {},
        {"wet_day_correction": False, "tails": "linear"},
        {"tails": "ratio", "window": "31-day", "shuffle": True},
    ]
    for options in tried[: 3 if name in ("eqm", "dqm", "qdm", "pqm", "loci") else 1]:
        values = case.run(name, **options).values
        assert values.shape == case.future.values.shape and values.dtype == np.float32
        assert np.abs(values).max() < 30 * max(np.abs(field.values).max() for field in (case.observed, case.future))
        assert variable == "temperature" or values.min() >= 0


@every_method
def test_gaps_in_the_observations_leave_none_in_the_result(name, variable):
    case = world(variable)
    holed = changed(
        case.observed, lambda values: np.where(np.random.default_rng(3).random(values.shape) < 0.1, np.nan, values)
    )
    holed.values[holed.days.month == 7, 4] = np.nan
    holed = holed.select(days=(np.arange(len(holed.days)) // 45 != 9))
    result = replace(case, observed=holed).run(name)
    assert np.isfinite(result.values).all()
    assert result.values.mean() == pytest.approx(case.observed.values.mean(), rel=0.05)


@every_method
def test_tables_on_disk_and_small_blocks_give_the_same(name, variable, monkeypatch):
    observed = weather(variable, days=WINTERS)
    past, future = (weather(variable, observed.cells, days, seed) for seed, days in ((1, WINTERS), (2, LATER)))
    expected = World(observed, past, future).run(name, shuffle=True)

    def on_disk(field):
        table = storage.DiskTable(field.values.shape)
        table[:] = field.values
        return replace(field, values=table)

    monkeypatch.setattr(storage, "MEMORY_BYTES", 0)
    monkeypatch.setattr(cellwise, "slices", lambda length, width: blocks.slices(length, width, 20 * width))
    found = World(*map(on_disk, (observed, past, future))).run(name, shuffle=True)
    assert isinstance(found.values, storage.DiskTable)
    # The iterative fit of the regression stops when a whole block has converged.
    np.testing.assert_allclose(found.values[:], expected.values, atol=1e-2 if name == "qm-regression" else 1e-4)
