import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from finescale.data.days import Days
from finescale.stats.moments import clustered_covariances, daily_sums, fit_by_cell, fit_moments
from tests.stats.samples import design, design_matrix, eobs


def fit(values, days, covariates, **settings):
    designs = design(values, days, covariates, **settings), design(values, days, covariates, trend=False, **settings)
    return fit_moments(daily_sums(values, days), *designs)


def assert_agrees(found, expected):
    for part in ("mean", "log_sd"):
        estimate = getattr(found, part)
        assert dict(zip(estimate.design.names, estimate.coefficients, strict=True)) == pytest.approx(
            expected[part], abs=1e-3
        )


def test_grid_agrees_with_lmvar(shared, reference):
    expected = reference("moments_eobs_tasmax")
    found = fit(*eobs(shared, "tasmax"))
    assert_agrees(found, expected)
    assert found.log_likelihood == pytest.approx(expected["log_likelihood"], abs=0.5)
    assert found.parameters == pytest.approx(17)


def test_series_agrees_with_lmvar(shared, reference):
    table = pd.read_csv(shared / "data/trondelag/gaulfoss_122.9_daily_1958_2019.csv")
    table = table[(table.date < "1987") & ~table.date.str.endswith("02-29")]
    values, days = table[["temperature_degC"]].to_numpy(np.float32), Days.of_years(range(1958, 1987))
    found = fit(values, days, {})
    assert_agrees(found, reference("temporal_gaulfoss"))
    z = pd.read_csv(shared / "reference/temporal_gaulfoss.csv").z
    np.testing.assert_allclose(found.moments.standardize(values, days, slice(None))[:, 0], z, atol=1e-3)


def test_known_coefficients_are_recovered_through_gaps():
    generator, days = np.random.default_rng(1), Days.of_years(range(1990, 2020))
    covariates = {"elevation": generator.uniform(0, 2, 60)}
    mean, log_sd = [8, -6.5, -9, -3, 0.5, 0.2, 0.3], [1, 0.1, 0.3, 0.1, 0.1, 0]
    matrix = design_matrix(days, covariates)
    centre, spread = matrix @ mean, np.exp(matrix[:, :-1] @ log_sd)
    values = generator.normal(centre, spread).reshape(len(days), -1).astype(np.float32)
    values[generator.random(values.shape) < 0.2] = np.nan
    found = fit(values, days, covariates)
    np.testing.assert_allclose(found.mean.coefficients, mean, atol=0.04)
    np.testing.assert_allclose(found.log_sd.coefficients, log_sd, atol=0.01)
    direct = norm.logpdf(
        values.ravel(), matrix @ found.mean.coefficients, np.exp(matrix[:, :-1] @ found.log_sd.coefficients)
    )
    assert found.log_likelihood == pytest.approx(np.nansum(direct), abs=0.5)


def test_clustered_error_sees_that_cells_and_days_are_dependent():
    generator, days = np.random.default_rng(2), Days.of_years(range(1900, 2000))
    yearly = generator.normal(size=100)
    values = (np.repeat(yearly, 365)[:, None] + generator.normal(size=(len(days), 5))).astype(np.float32)
    designs = [design(values, days, {}, trend=False, harmonics=0)] * 2
    covariance, _ = clustered_covariances(values, days, fit_moments(daily_sums(values, days), *designs))
    assert np.sqrt(covariance[0, 0]) == pytest.approx(yearly.std(ddof=1) / 10, rel=0.02)


def test_each_cell_gets_its_own_cycle():
    generator, days = np.random.default_rng(3), Days.of_years(range(1980, 2020))
    amplitude, spread = np.array([2.0, 6.0, 12.0]), np.array([0.5, 1.0, 3.0])
    wave = np.cos(2 * np.pi * days.day_of_year / 365)[:, None]
    values = generator.normal(amplitude * wave, spread).astype(np.float32)
    found = fit_by_cell(daily_sums(values, days), fit(values, days, {}), np.zeros(3, bool))
    assert found.converged
    np.testing.assert_allclose(found.moments.mean.by_cell[1], amplitude, atol=0.1)
    np.testing.assert_allclose(np.exp(found.moments.log_sd.by_cell[0]), spread, rtol=0.02)


def test_a_constant_series_is_fitted():
    days = Days.of_years(range(2000, 2004))
    found = fit(np.full((len(days), 2), 5, np.float32), days, {})
    assert found.converged
    np.testing.assert_allclose(found.moments.mean.level(days), 5, atol=1e-6)
