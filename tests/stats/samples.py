"""Small inputs for the tests of stats, read without Finescale's own readers."""

import numpy as np
import xarray as xr

from finescale.data.days import Days
from finescale.stats.regression import Design, SpatialTerms
from finescale.stats.variogram import monthly_semivariogram


def eobs(shared, name):
    """Values, days and covariates of the 289 land cells for 1991–2002."""
    folder = shared / "data/iberia-all-year"
    data = xr.load_dataset(folder / f"eobs_{name}.nc")[name].sel(time=slice("1991", "2002"))
    data = data.convert_calendar("noleap").stack(cell=["lat", "lon"])
    land = data.notnull().all("time").values
    elevation = xr.load_dataset(folder / "eobs_orog.nc").orog.values.ravel()[land] / 1000
    covariates = {"lat": data.lat.values[land], "lon": data.lon.values[land], "elevation": elevation.astype(float)}
    return np.ascontiguousarray(data.values[:, land], np.float32), Days.of_years(range(1991, 2003)), covariates


def design(values, days, covariates, *, trend=True, harmonics=2, **more):
    return Design(
        values.shape[1],
        baseline=SpatialTerms(covariates),
        harmonics=harmonics,
        trend=trend,
        first_year=days.period[0],
        **more,
    )


def design_matrix(days, covariates, *, trend=True):
    """The explicit matrix, one row for each cell-day, with two harmonics."""
    angle = 2 * np.pi * days.day_of_year[:, None] / 365
    columns = [1, *covariates.values(), np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]
    columns += [(days.year[:, None] - days.year[0]) / 10] * trend
    return np.column_stack([column.ravel() for column in np.broadcast_arrays(*columns)])


def lattice(rows, columns):
    """Positions 1 km apart, and their rows and columns."""
    row, column = np.mgrid[:rows, :columns].reshape(2, -1)
    return np.column_stack([column, row]).astype(float), (row, column)


def january(fields, positions, grid, edges):
    return monthly_semivariogram(fields.__getitem__, np.ones(len(fields), int), positions, lattice=grid, edges=edges)


def eobs_rain(shared):
    """`eobs` for precipitation, with dry days as exact zeros."""
    values, days, covariates = eobs(shared, "pr")
    return np.where(values < 0.0999, np.float32(0), values), days, covariates


def regression_problem(sites, terms=5, days=800):
    """Correlated predictors far from zero, a link that uses two of them, and gaps at the first site."""
    random = np.random.default_rng(sites)
    predictors = random.standard_normal((days, terms)) + 2 * random.standard_normal((days, 1)) + 5
    link = 0.6 * (predictors[:, :1] - predictors[:, 2:3]) * random.uniform(0.7, 1.3, sites)
    link[random.random(days) < 0.2, 0] = np.nan
    return random, predictors.astype(np.float32), link
