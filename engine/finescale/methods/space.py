"""The spatial model of both generators: its fit, with notices, and the fields drawn from it."""

from dataclasses import dataclass

import numpy as np

from finescale.common.errors import InputError
from finescale.common.lazy import lazy
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.data.days import month_list
from finescale.methods.base import Parameter
from finescale.stats.covariance import Covariance, Family
from finescale.stats.random_fields import RandomFields
from finescale.stats.variogram import Semivariogram, default_edges, diameter
from finescale.stats.variogram_fit import Rules, VariogramFit, fit_variogram


def lag_edges(cells: Cells) -> np.ndarray:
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
) -> VariogramFit | None:
    """None where there is only one cell."""
    if variogram is None:
        return None
    if not variogram.pairs.any():
        raise InputError(
            "No two cells vary on the same days, so the spatial model can't be fitted. Choose a larger area."
        )
    rules = Rules(10 * diameter(cells.positions), nugget, unit_sill)
    with activity("Fitting the semivariogram"):
        fit = fit_variogram(variogram, family, rules, anisotropy=anisotropy and len(cells) >= 20)
    if anisotropy and len(cells) < 20:
        notify("anisotropy", "Fewer than 20 cells can't show a direction, so the range is the same in all.")
    if len(fit.at_bound):
        notify(
            "variogram",
            f"No sill is reached in {month_list(fit.at_bound)}: "
            f"the range stops at its bound of {rules.longest_range:,.0f} km.",
        )
    return fit


def covariance_rows(component: str, fit: VariogramFit | None) -> list[Parameter]:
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
        rows += [
            Parameter(component, "anisotropy_ratio", shape.ratio),
            Parameter(component, "anisotropy_degrees", np.degrees(shape.angle)),
        ]
    return rows


@dataclass(frozen=True, eq=False)
class FieldModel:
    """Draws the daily random fields; for a lone cell, which has no covariance, standard normal numbers."""

    cells: Cells
    covariance: Covariance | None

    @lazy
    def _fields(self) -> RandomFields | None:
        return None if self.covariance is None else RandomFields(self.cells.positions, self.covariance)

    def draw(self, day_of_year: np.ndarray, numbers: np.random.Generator) -> np.ndarray:
        if self._fields is None:
            return numbers.standard_normal((len(day_of_year), 1), np.float32)
        return self._fields.draw(day_of_year, numbers)

    def prepared(self) -> "FieldModel":
        """Do the work that all realizations share."""
        with activity("Preparing the random fields"):
            self._fields  # noqa: B018
        return self


def field_model(cells: Cells, fit: VariogramFit | None) -> FieldModel:
    return FieldModel(cells, None if fit is None else fit.daily).prepared()


def covariance_size(fit: VariogramFit | None) -> int:
    """Five harmonic terms for each daily parameter that is free, and those that hold all year."""
    if fit is None:
        return 0
    daily = fit.daily
    free = 1 + bool(daily.nugget.any()) + (not np.allclose(daily.nugget + daily.sill, 1))
    return 5 * free + (daily.shape.family == "matern") + 2 * (daily.shape.ratio != 1)
