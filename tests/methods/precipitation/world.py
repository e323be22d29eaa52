"""Synthetic rain whose truth is known, and studies on it."""

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from finescale.data.days import Days
from finescale.study.config.study import Study
from tests.studies import square, stored

CELLS, YEARS = square(8), 30
DAYS = Days.of_years(range(1961, 1961 + YEARS))
WAVE = np.cos(2 * np.pi * DAYS.day_of_year / 365)[:, None]
ONE_FIELD = {
    "amount_field": False,
    "slow_variation": False,
    "local_persistence": False,
    "latent_correlation": "matched",
}


def rain(seed, cells=CELLS, *, occurrence=0.2, log_mean=2.5, reach=6.0, rho=0.5, shape=1.5):
    """The paper's generator, written with dense algebra and SciPy."""
    root = np.linalg.cholesky(np.exp(-cdist(cells.positions, cells.positions) / reach))
    field = np.random.default_rng(seed).standard_normal((len(DAYS), len(cells))) @ root.T
    for day in range(1, len(field)):
        field[day] = rho * field[day - 1] + np.sqrt(1 - rho**2) * field[day]
    exceeded = np.minimum(stats.norm.sf(field) / stats.norm.cdf(occurrence), 1)
    amounts = stats.gamma.isf(exceeded, shape, scale=np.exp(log_mean) / shape)
    return np.where(amounts > 0, np.maximum(amounts, 0.1), 0)


def study_of(folder, values, cells=CELLS, **keys):
    observations = stored(folder / "observed.nc", "precipitation", values, cells)
    return Study.of(
        {"variable": "precipitation", "train": [1961, 1990], "target": [1991, 2020], "observations": observations}
        | keys
    )


def with_model(observed, folder, past, future, first_year, method="wg-full", **options):
    runs = (folder / "past.nc", past, 1961), (folder / "future.nc", future, first_year)
    files = [stored(path, "precipitation", values, square(2, 4000), year)["files"] for path, values, year in runs]
    return study_of(
        folder,
        observed,
        methods=[method],
        target=[first_year, first_year + YEARS - 1],
        models={"m": {"files": files}},
        options=options,
    )
