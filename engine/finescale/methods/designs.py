"""The regression designs of both generators, and their coefficients as parameters."""

from typing import Literal

import numpy as np

from finescale.common.blocks import runs
from finescale.common.notices import notify
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.methods.base import Covariates, Parameter
from finescale.stats.regression import Design, Estimate, Space, independent_covariates
from finescale.stats.seasons import supported_harmonics
from finescale.stats.splines import thin_plate

Surface = Literal["linear", "smooth", "smooth-elevation"]


def _baseline(cells: Cells, covariates: Covariates, surface: Surface, where: str) -> Space:
    """The sizes of the splines, 30 in position and 10 in elevation, are those of mgcv."""
    smooth = surface != "linear" and cells.located and len(cells) >= 10
    if surface != "linear" and not smooth and len(cells) > 1:
        notify("amount_surface", "A smooth surface needs ten cells with positions, so a linear one is used.")
    if smooth:  # a spline in position holds the plane, chosen or not
        covariates = {"lat": cells.lonlat[1], "lon": cells.longitudes, **covariates}
    terms = {name: covariates[name] for name in independent_covariates(covariates)}
    if len(cells) > 1 and (dropped := [name for name in covariates if name not in terms]):
        notify("covariates", f"Dropped as redundant among the {len(cells)} cells {where}: {', '.join(dropped)}.")
    splines = {"s(position)": (np.column_stack([cells.longitudes, cells.lonlat[1]]), 30)} if smooth else {}
    if smooth and surface == "smooth-elevation":
        if "elevation" in terms:
            splines["s(elevation)"] = terms["elevation"][:, None], 10
        else:
            notify("amount_surface", "Elevation is no covariate, so the surface is smooth in position only.")
    penalties = {}
    for name, (points, size) in splines.items():
        basis, penalty = thin_plate(points, min(size, len(cells) // 2))
        terms |= {f"{name}.{number}": column for number, column in enumerate(basis.T)}
        if len(penalty):
            penalties[f"{name}.0"] = penalty
    return Space(terms, penalties)


def build_design(
    field: Field,
    covariates: Covariates,
    *,
    harmonics: int,
    trend: bool,
    surface: Surface = "linear",
    seasonal_covariates: bool = False,
    where: str = "of the area",
) -> Design:
    months = len(field.days.months)
    if (supported := supported_harmonics(harmonics, months)) < harmonics:
        notify(
            "harmonics",
            f"The data cover {months} months of the year, which supports {supported} of the {harmonics} harmonics.",
        )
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
    """The cells whose own seasonal cycle would run wild where they have no data."""
    seen = np.zeros((13, len(field.cells)), bool)
    for rows in runs(field.days.month):
        if not seen[month := field.days.month[rows.start]].all():
            seen[month] |= ~np.isnan(field.values[rows]).all(axis=0)
    lacking = seen.sum(axis=0) < len(field.days.months)
    if lacking.any():
        notify("climate", f"{lacking.sum()} cells lack a whole calendar month, so they keep the shared seasonal cycle.")
    return lacking


def coefficient_rows(
    component: str, estimate: Estimate, covariance: np.ndarray, *, of_model: bool = False
) -> list[Parameter]:
    """A spline is given by its effective degrees of freedom, since its coefficients mean nothing one by one."""
    rows, freedom = [], dict[str, float]()
    for number, name in enumerate(estimate.design.names):
        if name.startswith("s("):
            spline = name.rpartition(".")[0]
            freedom[spline] = freedom.get(spline, 0) + estimate.freedom[number]
        else:
            error = np.sqrt(covariance[number, number])
            rows.append(Parameter(component, name, estimate.coefficients[number], error, of_model))
    return rows + [Parameter(f"{component}_freedom", name, value, of_model=of_model) for name, value in freedom.items()]
