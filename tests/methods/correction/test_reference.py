"""R's answers (qmap and MBC) on lez, through a whole study."""

import numpy as np
import pandas as pd
import pytest

from tests.methods.correction.worlds import lez, simulated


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
    result = simulated(lez(shared, "temperature", [method], options=options))
    assert [result.days.date(0), result.days.date(-1)] == answers.date.iloc[[0, -1]].tolist()
    np.testing.assert_allclose(result.values[:, 0], answers[column], atol=0.01)


def test_rain_by_its_monthly_means_and_upper_quantiles(shared, answers):
    """R has no wet-day threshold, and breaks the ties between dry days with other random numbers."""
    result = simulated(lez(shared, "precipitation", ["qdm"], options={"wet_day_correction": False}))
    ours, theirs = (pd.Series(values).groupby(result.days.month) for values in (result.values[:, 0], answers.pr_qdm))
    np.testing.assert_allclose(ours.mean(), theirs.mean(), rtol=0.01)
    np.testing.assert_allclose(ours.quantile([0.95, 0.99, 1]), theirs.quantile([0.95, 0.99, 1]), rtol=0.01)
