import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from finescale.data.demo import built_in
from finescale.data.demo.region import GAUGES
from tests.data.demo.samples import anomalies, areal, correlation, during, monthly, observed, real_gaulfoss


@pytest.mark.parametrize("name", [gauge.name for gauge in GAUGES])
def test_monthly_means_are_near_the_real_ones(shared, name):
    field = observed("temperature", name, 100)
    real = pd.read_csv(shared / "data/trondelag/monthly_mean_temperature.csv")[name]
    np.testing.assert_allclose(monthly(areal(field), field.days).mean(), real, atol=0.9)


def test_variability_is_like_that_of_gaulfoss(shared):
    field = observed("temperature")
    days = field.days[365:]
    made, real = anomalies(areal(field)[365:]), anomalies(real_gaulfoss(shared)[0])
    np.testing.assert_allclose(monthly(made, days).std(), monthly(real, days).std(), rtol=0.1)
    np.testing.assert_allclose(monthly(made, days).skew(), monthly(real, days).skew(), atol=0.3)
    for lag in (1, 2, 5, 20):
        assert correlation(made[lag:], made[:-lag]) == pytest.approx(correlation(real[lag:], real[:-lag]), abs=0.05)
    assert made.reshape(-1, 365).mean(axis=1).std() == pytest.approx(real.reshape(-1, 365).mean(axis=1).std(), rel=0.2)


def test_winters_have_a_cold_tail_and_summers_a_warm_one():
    field = observed("temperature")
    skew = monthly(anomalies(areal(field)), field.days).skew()
    assert skew[1] < -0.5
    assert skew[7] > 0.15


def test_the_recent_period_is_warmer():
    field = observed("temperature")
    recent = during(field.days, 1987, 2005)
    assert areal(field)[recent].mean() - areal(field)[~recent].mean() == pytest.approx(0.9, abs=0.1)


def test_the_lapse_rate_varies_and_inverts_on_cold_winter_days():
    field = observed("temperature")
    design = np.column_stack([built_in().elevation(field.cells) / 1000, field.cells.positions, np.ones(200)])
    lapse = np.linalg.lstsq(design, field.values.T)[0][0]
    january, july = field.days.month == 1, field.days.month == 7
    assert lapse[july].mean() == pytest.approx(-6, abs=0.7)
    assert lapse[july].std() > 0.4
    assert lapse[july].max() < 0
    assert 0.05 < (lapse[january] > 0).mean() < 0.3
    assert areal(field)[january & (lapse > 0)].mean() < areal(field)[january].mean() - 5


def test_the_coast_has_milder_and_steadier_winters():
    coast, inland = (observed("temperature", name, 100) for name in ("Krinsvatn", "Trangen"))
    january = coast.days.month == 1
    assert areal(coast)[january].mean() > areal(inland)[january].mean() + 4
    assert areal(coast)[january].std() < 0.85 * areal(inland)[january].std()


def test_spatial_anomalies_persist():
    values = anomalies(observed("temperature").values)
    local = values - values.mean(axis=1, keepdims=True)
    assert 0.6 < correlation(local[1:].ravel(), local[:-1].ravel()) < 0.9
    assert correlation(local[10:].ravel(), local[:-10].ravel()) > 0.05


def test_the_semivariogram_of_cold_days_is_within_a_factor_of_two_of_senorge(shared):
    real = json.loads((shared / "reference/variogram_senorge_gaulfoss.json").read_text())
    demo = built_in()
    field = observed("temperature")
    cells = demo.catchments[0].cells(demo.grid, "the demo")[::3]
    values = demo.observations("temperature").read(cells, field.days[(field.days.month == 1) & (areal(field) < -14)])
    classes = np.digitize(pdist(cells.positions), real["bin_edges_km"])
    made = pd.Series(pdist(values.T, "sqeuclidean") / (2 * len(values))).groupby(classes).mean().loc[1:20]
    assert made.is_monotonic_increasing
    assert np.abs(np.log2(made / real["semivariance"])).max() < 1
