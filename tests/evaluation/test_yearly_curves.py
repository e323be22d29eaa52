from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from finescale.evaluation.yearly_curves import LAGS, dependence_sums
from tests.evaluation.fields import field

LAG = np.arange(1, LAGS + 1)


def curves(own, **keys):
    sums = dependence_sums(own, own.days.months, **keys)
    return {name: one.curve(one.sums.sum(axis=0)[None])[0] for name, one in sums.items()}


@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_time_curve_of_an_ar1_series_is_the_known_one(missing):
    rng = np.random.default_rng(0)
    values = lfilter([1], [1, -0.7], rng.standard_normal((365 * 100, 4)), axis=0)
    values[rng.random(values.shape) < missing] = np.nan
    own = field(values)
    own = own.select(days=own.days.day_of_year != 100)
    weights = np.sqrt(1 / LAG / (1 / LAG).sum() / 3 / 6)
    _, cells, low, _ = (curves(own, in_space=False)["time_error"].reshape(4, 6, LAGS) / weights).mean(axis=1)
    np.testing.assert_allclose(1.02 * cells, 0.7**LAG, atol=0.015)
    # Sheppard's formula gives the chance that the day before was on the same side.
    assert 1.02 * np.sqrt(2) * low[0] == pytest.approx((1 - missing) * (0.5 + np.arcsin(0.7) / np.pi), abs=0.01)


def test_the_space_curve_is_the_log_semivariogram_and_ignores_each_cells_climate():
    rng = np.random.default_rng(0)
    noise = field(rng.standard_normal((3650, 8)))
    doubled = replace(noise, values=(2 * noise.values + rng.normal(0, 5, (3650, 1)) + np.arange(8)).astype(np.float32))
    first, second = (curves(own, in_space=True)["space_error"] for own in (noise, doubled))
    assert np.linalg.norm(second - first) == pytest.approx(np.log(4), rel=1e-3)
    assert np.linalg.norm(first) < 0.06
