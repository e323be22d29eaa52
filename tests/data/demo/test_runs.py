import numpy as np
import pytest

from finescale.data.demo import MODELS, truth
from finescale.data.field import WET
from tests.data.demo.samples import anomalies, areal, change, correlation, during, modelled, monthly, observed


@pytest.mark.parametrize(("model", "recent", "late"), [("cool", 0.6, 3.0), ("warm", 0.75, 4.5)])
def test_warming_is_the_stated_one(model, recent, late):
    field = modelled(model, "temperature")
    for period, expected in (((1987, 2005), recent), ((2071, 2100), late)):
        assert change(truth(model).warming(field.days), field.days, *period) == pytest.approx(expected)
        assert change(areal(field), field.days, *period) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("model", MODELS)
def test_winters_warm_most_and_grow_steadier(model):
    field = modelled(model, "temperature")
    values, days, run = areal(field), field.days, truth(model)
    for months, factor in (((6, 7, 8), 0.77), ((12, 1, 2), 1.23)):
        season = np.isin(days.month, months)
        assert change(values[season], days[season], 2071, 2100) == pytest.approx(factor * run.late_warming, abs=0.3)
    early, late = (season & during(days, *period) for period in ((1957, 1986), (2071, 2100)))
    assert values[late].std() / values[early].std() == pytest.approx(run.spread(days[late]).mean(), abs=0.05)


@pytest.mark.parametrize(("model", "factor"), [("cool", 1.12), ("warm", 1.225)])
def test_wetting_is_the_stated_one(model, factor):
    field = modelled(model, "precipitation")
    early, late = during(field.days, 1957, 1986), during(field.days, 2071, 2100)
    assert truth(model).wetting(field.days[late]).mean() == pytest.approx(factor)
    assert areal(field)[late].mean() / areal(field)[early].mean() == pytest.approx(factor, abs=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_temperature_is_biased_and_runs_free(model):
    real = observed("temperature")
    values = areal(modelled(model, "temperature"))[: len(real.days)]
    bias = monthly(values - areal(real), real.days).mean()
    # The model's smooth terrain adds a bias of its own.
    np.testing.assert_allclose(bias[[1, 7]], truth(model).temperature_bias, atol=0.6)
    assert anomalies(values).std() / anomalies(areal(real)).std() == pytest.approx(truth(model).spread_bias, abs=0.06)
    assert abs(correlation(anomalies(values), anomalies(areal(real)))) < 0.08


@pytest.mark.parametrize("model", MODELS)
def test_precipitation_is_biased_and_drizzles(model):
    real = observed("precipitation")
    values, upscaled = areal(modelled(model, "precipitation"))[: len(real.days)], areal(real)
    assert (values > WET).mean() > (upscaled > WET).mean() + 0.1
    ratio = monthly(values, real.days).mean() / monthly(upscaled, real.days).mean()
    np.testing.assert_allclose(ratio[[1, 7]], np.add(truth(model).precipitation_bias, 0.1), atol=0.15)
