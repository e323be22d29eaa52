import numpy as np
import pytest

from finescale.data.cells import Cells
from finescale.data.demo import built_in, truth
from tests.data.demo.samples import anomalies, areal, change, correlation, modelled, observed


def predictor_table(name, days):
    sources = built_in().predictors(name).values()
    return np.column_stack([source.read(Cells.all_of(source.layout), days) for source in sources])


@pytest.mark.parametrize(("variable", "least", "most"), [("temperature", 0.7, 0.97), ("precipitation", 0.3, 0.8)])
def test_predictors_explain_part_of_their_own_run_only(variable, least, most):
    days = observed(variable).days

    def explained(name, field):
        design, target = anomalies(predictor_table(name, days).astype(float)), anomalies(areal(field)[: len(days)])
        return correlation(design @ np.linalg.solve(design.T @ design, design.T @ target), target) ** 2

    assert least < explained(None, observed(variable)) < most
    assert least < explained("cool", modelled("cool", variable)) < most
    assert explained("cool", observed(variable)) < 0.05


def test_predictors_are_plausible_biased_and_warming():
    days = observed("temperature").days
    pressure, temperature, humidity = np.split(predictor_table(None, days), 3, axis=1)
    assert 930 < pressure.min() < pressure.max() < 1075
    assert 0 < humidity.min() < humidity.max() < 20
    warm_days = truth("warm").days
    warm = np.split(predictor_table("warm", warm_days), 3, axis=1)[1].mean(axis=1)
    assert warm[: len(days)].mean() > temperature.mean() + 0.5
    assert change(warm, warm_days, 2071, 2100) == pytest.approx(4.5, abs=0.2)
