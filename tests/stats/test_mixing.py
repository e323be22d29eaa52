import numpy as np
import pytest
from scipy import stats

from finescale.stats.amounts import Amounts
from finescale.stats.local_amounts import quantile_table
from finescale.stats.mixing import mixed_rain


def gamma_rain(latent, second, coupling, occurrence=-0.3):
    """(day, cell) rain whose wet days are gamma distributed with shape 0.8 and mean 1."""
    table, zeros = quantile_table(Amounts(0.8), None, latent.shape[1])[0], np.zeros(latent.shape, np.float32)
    fields = (np.ascontiguousarray(field, np.float32) for field in (latent, second))
    return mixed_rain(*fields, zeros + np.float32(occurrence), zeros, coupling=coupling, quantiles=table, least=1e-6)


@pytest.mark.parametrize("coupling", [None, 0.0, 0.7, 0.97])
def test_the_coupling_changes_no_distribution(coupling):
    latent, second = np.random.default_rng(0).standard_normal((2, 600_000, 1))
    values, levels = gamma_rain(latent, second, coupling), [0.2, 0.5, 0.9, 0.99, 0.999]
    assert np.array_equal(values > 0, latent.astype(np.float32) > np.float32(0.3))
    assert np.quantile(values[values > 0], levels) == pytest.approx(stats.gamma.ppf(levels, 0.8, scale=1.25), rel=0.03)
