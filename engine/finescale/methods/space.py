"""The generators' dependence between cells: the fit of a covariance function, and random fields drawn from it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from finescale.common.blocks import seeded_sample
from finescale.common.errors import InputError
from finescale.common.lazy import lazy
from finescale.common.notices import inform
from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.days import month_list
from finescale.methods.base import Parameter
from finescale.stats.covariance import Covariance, Family
from finescale.stats.dense_fields import FEW_POINTS, DenseFields
from finescale.stats.random_fields import RandomFields
from finescale.stats.variogram import Semivariogram, default_edges, diameter
from finescale.stats.variogram_fit import VariogramConstraints, VariogramFit, fit_variogram

SEASONAL_TERMS = 5
"""The coefficients of a parameter that varies smoothly over the year: a mean and two pairs of harmonics."""


def lag_edges(cells: Cells) -> np.ndarray:
    """The edges of the semivariogram's distance bins, in km. Cells without distinct positions are refused."""
    if not cells.located or diameter(cells.positions) == 0:
        raise InputError(
            f"The {len(cells)} observed series have no distinct positions, which a generator needs to correlate them. "
            "Give a longitude and latitude for each, or use one series at a time."
        )
    return default_edges(cells.positions)


def fit_covariance(
    variogram: Semivariogram | None,
    cells: Cells,
    *,
    family: Family,
    nugget: bool,
    anisotropy: bool,
    unit_sill: bool = False,
    close_pairs: bool = False,
) -> VariogramFit | None:
    """Fit a covariance function to each month's semivariogram; None for a lone cell, which has none.

    The range is held to ten times the area's diameter. With `unit_sill` the result is a correlation function. With
    `close_pairs` the classes of small semivariance weigh more.
    """
    if variogram is None:
        return None
    if not variogram.pairs.any():
        raise InputError(
            "No two cells vary on the same days, so the spatial model can't be fitted. Choose a larger area."
        )
    rules = VariogramConstraints(10 * diameter(cells.positions), nugget, unit_sill)
    if anisotropy and len(cells) < 20:
        inform("Fewer than 20 cells can't show a direction, so the range is the same in all.")
        anisotropy = False
    with activity("Fitting the semivariogram"):
        weighted = variogram.favouring_close_pairs() if close_pairs else variogram
        fit = replace(fit_variogram(weighted, family, rules, anisotropy=anisotropy), empirical=variogram)
    if len(fit.at_bound):
        inform(
            f"The semivariogram is still rising at the largest distance in {month_list(fit.at_bound)}, so "
            f"its range stops at its bound of {rules.longest_range:,.0f} km.",
        )
    return fit


def covariance_rows(component: str, fit: VariogramFit | None) -> list[Parameter]:
    """The monthly nugget, partial sill and range (km), and the covariance's shape, as rows of parameters.csv."""
    if fit is None:
        return []
    monthly, shape = fit.monthly, fit.monthly.shape
    rows = [
        Parameter(component, f"{name}_{month + 1:02d}", values[month])
        for name, values in (("nugget", monthly.nugget), ("partial_sill", monthly.sill), ("range_km", monthly.range))
        for month in np.flatnonzero(np.isfinite(monthly.range))
    ]
    if shape.family == "matern":
        rows.append(Parameter(component, "smoothness", shape.smoothness))
    if shape.ratio != 1:
        rows.append(Parameter(component, "anisotropy_ratio", shape.ratio))
        rows.append(Parameter(component, "anisotropy_degrees", np.degrees(shape.angle)))
    return rows


@dataclass(frozen=True, eq=False)
class FieldSampler:
    """Draws the daily random fields; for a lone cell, which has no covariance, standard normal numbers."""

    cells: Cells
    covariance: Covariance | None

    @lazy
    def _fields(self) -> RandomFields | DenseFields | None:
        return None if self.covariance is None else RandomFields(self.cells.positions, self.covariance)

    def draw(self, day_of_year: np.ndarray, rng: np.random.Generator, *, tabulated: bool = False) -> np.ndarray:
        """One Gaussian field for each given day of the year, independent of each other; shape (day, cell)."""
        if self._fields is None:
            return rng.standard_normal((len(day_of_year), 1), np.float32)
        if isinstance(self._fields, RandomFields):
            return self._fields.draw(day_of_year, rng, tabulated=tabulated)
        return self._fields.draw(day_of_year, rng)

    def at_cells(self, kept: np.ndarray) -> "FieldSampler":
        """The sampler of the cells that a mask keeps, which must be two or more unless there is only one."""
        kind = _FewCellSampler if kept.sum() <= FEW_POINTS else FieldSampler
        return kind(self.cells[kept], self.covariance)

    @lazy
    def centred_variance(self) -> np.ndarray:
        """The (365, cell) variance of a field less its areal mean: 2 γ̄(cell, area) − γ̄(area, area)."""
        if self.covariance is None:
            return np.zeros((365, 1))
        positions = self.covariance.shape.isotropic(self.cells.positions)
        area, classes = seeded_sample(len(positions), 400), 200
        distances = cdist(positions, positions[area])
        step = distances.max() / (classes - 1)
        place = np.rint(distances / step).astype(int) + classes * np.arange(len(positions))[:, None]
        counts = np.bincount(place.ravel(), minlength=classes * len(positions)).reshape(-1, classes)
        counts[area, 0] -= 1  # a cell doesn't differ from itself, even by the nugget
        to_area = self.covariance.semivariance(step * np.arange(classes)) @ counts.T / len(area)
        return np.maximum(2 * to_area - to_area[:, area].mean(axis=1, keepdims=True), 0)

    def prepared(self) -> "FieldSampler":
        """Factorize the covariance now, once for all realizations, and return this sampler."""
        with activity("Preparing the random fields"):
            self._fields  # noqa: B018
        return self


class _FewCellSampler(FieldSampler):
    """The same fields by other random numbers, several times as fast. It is never stored."""

    @lazy
    def _fields(self) -> DenseFields | None:
        return None if self.covariance is None else DenseFields(self.cells.positions, self.covariance)


def field_sampler(cells: Cells, fit: VariogramFit | None) -> FieldSampler:
    """A sampler of random fields with the fitted covariance, ready to draw."""
    return FieldSampler(cells, None if fit is None else fit.daily).prepared()


def covariance_parameter_count(fit: VariogramFit | None) -> int:
    """How many numbers were fitted for the covariance, over the whole year."""
    if fit is None:
        return 0
    daily = fit.daily
    unit_sill = np.allclose(daily.nugget + daily.sill, 1)
    seasonal = {"range": True, "nugget": bool(daily.nugget.any()), "sill": not unit_sill}
    matern, anisotropic = daily.shape.family == "matern", daily.shape.ratio != 1
    constant = {"smoothness": matern, "ratio": anisotropic, "angle": anisotropic}
    return int(SEASONAL_TERMS * sum(seasonal.values()) + sum(constant.values()))
