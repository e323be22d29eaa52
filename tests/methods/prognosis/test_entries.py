"""Every perfect-prognosis method on a world whose truth is known."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from finescale.common.errors import InputError
from finescale.data.cells import Cells
from finescale.methods.prognosis.entries import METHODS
from finescale.study.analysis.validation import validation
from tests.methods.prognosis.world import (
    WEATHER,
    WINDS,
    YEAR,
    predicted,
    result,
    run_of,
    write_fields,
    write_stations,
)

EVERY_METHOD = pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)


@pytest.fixture(scope="module")
def tampered(world, tmp_path_factory):
    """The fold 2003–2004 with other observations throughout, and other predictors in 2004."""
    folder = tmp_path_factory.mktemp("tampered")
    held_out, later = np.isin(YEAR, (2003, 2004))[:, None], (YEAR == 2004)[:, None, None]
    weather = {name: np.where(held_out, 0.5 * values[::-1] + 2, values) for name, values in WEATHER.items()}
    winds = {name: np.where(later, 5 * values[::-1, ::-1] + 9, values) for name, values in WINDS.items()}
    return {"stations": write_stations(folder / "s.nc", weather), "reanalysis": write_fields(folder / "r.nc", winds)}


@EVERY_METHOD
def test_nothing_leaks_from_the_held_out_years(world, tampered, method):
    """Any scale, component or fit that saw the fold would move the predictions for 2003."""
    honest, changed = (
        predicted(data, method.name, method.variables[-1], folds=3, fold=1) for data in (world, tampered)
    )
    assert_array_equal(honest[:365], changed[:365])
    assert not np.allclose(honest[365:], changed[365:])


def plain(value):
    if is_dataclass(value) and not isinstance(value, Cells):
        return value.__dataclass_params__.frozen and all(plain(getattr(value, part.name)) for part in fields(value))
    return value is None or isinstance(value, np.ndarray | Cells | str | float | int)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@EVERY_METHOD
def test_fits_are_plain_seeded_gapless_and_skilful(world, method):
    for variable in method.variables:
        run = run_of(world, method.name, variable)
        fit = result(run.fits[0])
        first, again, other = (fit.simulate((seed,)).values for seed in (1, 1, 2))
        assert plain(fit)
        assert first.dtype == np.float32
        assert np.isfinite(first).all()
        assert variable == "temperature" or first.min() >= 0
        assert_array_equal(first, again)
        assert np.array_equal(first, other) != method.random
        assert result(validation(run)).means["spearman"] > (0.4 if variable == "temperature" else 0.1)


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        ("linear", {"options": {"predictor_fields": ["ua85"]}}, "no field 'ua85'.*Did you mean 'ua850'"),
        ("linear", {"options": {"spatial_predictors": "none"}}, "leaves no predictor"),
        ("weather-types", {"options": {"spatial_predictors": "none", "nearest_cells": 1}}, "classes of whole fields"),
        ("analog", {"target": [2050, 2060]}, r"target = \[2050, 2060\] is not covered by reanalysis.nc"),
    ],
)
def test_mistakes_are_explained(world, method, keys, message):
    with pytest.raises(InputError, match=message):
        predicted(world, method, **keys)
