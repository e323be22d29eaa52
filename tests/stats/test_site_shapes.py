import numpy as np
import pytest
from scipy import stats

from finescale.data.days import Days
from finescale.stats.site_shapes import fit_site_shapes, monthly_histograms

LEVELS = [0.005, 0.05, 0.5, 0.95, 0.995]
AREAL = stats.skewnorm(-4, loc=0.77, scale=1)


def reshaped(observed, days):
    """Draws of a skewed areal mean plus a normal part, in a different blend for each cell, after the mapping."""
    count, rng = observed.shape[1], np.random.default_rng(0)
    loading, variance = np.linspace(1, 0.5, count), np.linspace(0, 1, count)
    values = np.linspace(-7, 4, 400)
    counts = monthly_histograms(lambda rows: observed[rows].astype(np.float32), days, count)
    shapes = fit_site_shapes(counts, {0: (values, AREAL.cdf(values))}, *np.tile([[loading], [variance]], (1, 12, 1)))
    draws = loading * AREAL.rvs((100_000, 1), rng) + np.sqrt(variance) * rng.standard_normal((100_000, count))
    shapes.apply(result := draws.astype(np.float32), np.ones(len(draws), int))
    return result, draws


def test_each_cell_gets_its_own_shape_with_no_mean_and_unit_variance():
    days, rng = Days.of_years(range(1, 401), [1]), np.random.default_rng(1)
    truths = stats.gamma(8), stats.uniform(), stats.gumbel_l()
    observed = np.column_stack([(truth.rvs(len(days), rng) - truth.mean()) / truth.std() for truth in truths])
    observed[::7, 1] = np.nan
    result, draws = reshaped(0.5 + 0.8 * observed, days)
    for cell, truth in enumerate(truths):
        wanted = (truth.ppf(LEVELS) - truth.mean()) / truth.std()
        np.testing.assert_allclose(np.quantile(result[:, cell], LEVELS), wanted, atol=0.15)
        assert (np.diff(result[np.argsort(draws[:, cell]), cell]) >= -1e-5).all()
    np.testing.assert_allclose([result.mean(axis=0), result.std(axis=0) - 1], 0, atol=0.03)


def test_a_short_or_empty_record_keeps_the_areas_shape():
    days = Days.of_years([1], [1])
    observed = np.column_stack([np.random.default_rng(2).exponential(size=31), np.full(31, np.nan)])
    result, draws = reshaped(observed, days)
    assert stats.skew(result[:, 0]) < -0.4
    assert np.corrcoef(result[:, 1], draws[:, 1])[0, 1] == pytest.approx(1, abs=1e-4)
