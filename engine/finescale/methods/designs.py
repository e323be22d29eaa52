"""The terms of the generators' regressions, and their coefficients as rows of parameters.csv."""

from typing import Literal

import numpy as np

from finescale.common.blocks import constant_runs
from finescale.common.notices import inform, notify
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.methods.base import Covariates, Parameter
from finescale.stats.regression import Design, Estimate, SpatialTerms, independent_covariates
from finescale.stats.seasons import supported_harmonics
from finescale.stats.splines import thin_plate

Surface = Literal["linear", "smooth", "smooth-elevation"]
_POSITION_BASIS, _ELEVATION_BASIS = 30, 10
"""The sizes of the splines, as in mgcv."""


def _baseline(cells: Cells, covariates: Covariates, surface: Surface, where: str) -> SpatialTerms:
    """The terms that vary over the map: the covariates that aren't redundant, and any thin-plate splines."""
    smooth = surface != "linear" and cells.located and len(cells) >= 10
    if surface != "linear" and not smooth and len(cells) > 1:
        inform("A smooth surface needs ten cells with positions, so a linear one is used.")
    if smooth:  # a spline in position holds the plane, chosen or not
        covariates = {"lat": cells.lonlat[1], "lon": cells.longitudes, **covariates}
    terms = {name: covariates[name] for name in independent_covariates(covariates)}
    if len(cells) > 1 and (dropped := [name for name in covariates if name not in terms]):
        inform(f"Dropped as redundant among the {len(cells)} cells {where}: {', '.join(dropped)}.")
    splines = {"s(position)": (np.c_[cells.longitudes, cells.lonlat[1]], _POSITION_BASIS)} if smooth else {}
    if smooth and surface == "smooth-elevation":
        if "elevation" in terms:
            splines["s(elevation)"] = terms["elevation"][:, None], _ELEVATION_BASIS
        else:
            notify("amount_surface", "Elevation is no covariate, so the surface is smooth in position only.")
    penalties = {}
    for name, (points, size) in splines.items():
        basis, penalty = thin_plate(points, min(size, len(cells) // 2))
        terms |= {f"{name}.{number}": column for number, column in enumerate(basis.T)}
        if len(penalty):
            penalties[f"{name}.0"] = penalty
    return SpatialTerms(terms, penalties)


def build_design(
    field: Field, covariates: Covariates, *, harmonics: int, trend: bool,
    surface: Surface = "linear", seasonal_covariates: bool = False, where: str = "of the area",
) -> Design:  # fmt: skip
    """The terms of a regression on a field: a baseline over the map, harmonics of the year and a linear trend.

    Yuan et al. (2019), eqs. 4–6, and (2021), eqs. 6–8. Terms that the data can't support are dropped.
    `seasonal_covariates` lets the harmonics vary with the covariates; `where` names the cells in notices.
    """
    months = len(field.days.months)
    if (supported := supported_harmonics(harmonics, months)) < harmonics:
        text = f"The data cover {months} months of the year, which supports {supported} of the {harmonics} harmonics."
        notify("harmonics", text)
    baseline = _baseline(field.cells, covariates, surface, where)
    # Centred, so that the plain harmonics remain those of the average cell.
    varying = [name for name in covariates if seasonal_covariates and name in baseline.terms]
    first_year, last_year = field.days.period
    return Design(
        len(field.cells),
        baseline=baseline,
        harmonics=supported,
        trend=trend and last_year > first_year,
        first_year=first_year,
        seasonal={name: covariates[name] - covariates[name].mean() for name in varying},
    )


def lacking_a_month(field: Field) -> np.ndarray:
    """Mark the cells with no data in some calendar month, whose own seasonal cycle would be arbitrary there."""
    seen = np.zeros((13, len(field.cells)), bool)
    for rows in constant_runs(field.days.month):
        if not seen[month := field.days.month[rows.start]].all():
            seen[month] |= ~np.isnan(field.values[rows]).all(axis=0)
    lacking = seen.sum(axis=0) < len(field.days.months)
    if lacking.any():
        notify("climate", f"{lacking.sum()} cells lack a whole calendar month, so they keep the shared seasonal cycle.")
    return lacking


def coefficient_rows(
    component: str, estimate: Estimate, covariance: np.ndarray, *, of_model: bool = False
) -> list[Parameter]:
    """A regression's coefficients and standard errors as rows of parameters.csv.

    A spline is given by its effective degrees of freedom, since its coefficients mean nothing one by one.
    """
    rows, freedom = [], dict[str, float]()
    for number, name in enumerate(estimate.design.names):
        if name.startswith("s("):
            spline = name.rpartition(".")[0]
            freedom[spline] = freedom.get(spline, 0) + estimate.freedom[number]
        else:
            error = np.sqrt(covariance[number, number])
            rows.append(Parameter(component, name, estimate.coefficients[number], error, of_model))
    return rows + [Parameter(f"{component}_freedom", name, value, of_model=of_model) for name, value in freedom.items()]
