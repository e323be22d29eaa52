"""Plots of the change signal. Figures and tables are numbered as in Gobiet et al. (2015).

A `row` is a position in `SEASONS`: the twelve months, and then the seasons and the year.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from finescale.study.analysis.signals import CHANGE_LEVELS, SEASONS, ClimateChange, Ensemble, ErrorCurves, inflation
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Table
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Line, Mark, category_ticks, dodged
from finescale_dashboard.plots.style import GUIDE, MONTH_TICKS, MONTHS, Series

RAW = Series("Raw model", style.MODEL, dashed=True)
_RAW, _MAPPED, _LINEAR = Series("Raw", style.MODEL), Series("Mapped", "#46505a"), Series("Linear", "#CC79A7")
_ENSEMBLE = Series("Ensemble mean", style.OBSERVED)
_SEASON_COLOURS = {"DJF": "#332288", "MAM": "#44AA99", "JJA": "#CC6677", "SON": "#999933"}
_ROW_NAMES = list(SEASONS)
Looks = Mapping[str, Series]
"""The label and colour of each climate model, by its name."""


def _models(ensemble: Ensemble, looks: Looks) -> dict[str, Series]:
    return {name: looks[name].variant(name) for name in ensemble.models}


def _seasons(ensemble: Ensemble) -> list[int]:
    """The rows of the seasons and the year that have data."""
    return [row for row in range(12, len(_ROW_NAMES)) if np.isfinite(ensemble.mean.raw[row])]


def _zero(x: Sequence[float] | np.ndarray) -> Line:
    return Line(GUIDE, [np.nanmin(x), np.nanmax(x)], [0, 0], 1.5)


def _lines(changes: Mapping[Series, ClimateChange], x: np.ndarray, values: Sequence[np.ndarray]) -> list[Mark]:
    return [Line(series, x, y) for series, y in zip(changes, values, strict=True)]


def monthly_change(changes: Mapping[Series, ClimateChange]) -> Chart:
    """Each data set's change in the mean, month by month."""
    values, unit = [each.mean[:12] for each in changes.values()], next(iter(changes.values())).unit
    dots = [Dots(series.variant(), MONTHS, y, 4) for series, y in zip(changes, values, strict=True)]
    return Chart([_zero(MONTHS), *_lines(changes, MONTHS, values), *dots], "Month", f"Change ({unit})", MONTH_TICKS)


def quantile_change(changes: Mapping[Series, ClimateChange], row: int) -> Chart:
    """Each data set's change in one season, percentile by percentile."""
    values, unit = [each.quantiles[row] for each in changes.values()], next(iter(changes.values())).unit
    levels = 100 * CHANGE_LEVELS
    shown = levels[np.isfinite(values).any(axis=0)]
    marks = [_zero(shown if len(shown) else levels), *_lines(changes, levels, values)]
    return Chart(marks, "Percentile", f"Change ({unit})")


def error_curves(curves: ErrorCurves, unit: str) -> Chart:
    """One model's error against its modelled value, with a curve for each month (figure 4)."""
    marks: list[Mark] = [_zero(curves.modelled[:12].ravel())]
    for season, colour in _SEASON_COLOURS.items():
        rows = [month - 1 for month in SEASONS[season] if np.isfinite(curves.error[month - 1]).any()]
        marks += [Line(Series(season, colour), curves.modelled[row], curves.error[row], 1.6) for row in rows]
    return Chart(marks, f"Modelled ({unit})", f"Error ({unit})")


def fitted_errors(ensemble: Ensemble, looks: Looks, row: int, unit: str) -> Chart:
    """Every model's error curve in one season, each with its straight line (figure 5)."""
    marks: list[Mark] = [_zero(np.concatenate([each.curves.modelled[row] for each in ensemble.models.values()]))]
    for name, series in _models(ensemble, looks).items():
        curves = ensemble.models[name].curves
        x, slope = curves.modelled[row], curves.slope[row]
        label = f"{name} (s {style.signed(slope, 2)}, R² {style.number(curves.r_squared[row], 2)})"
        marks.append(Dots(series.variant(label), x, curves.error[row], 4))
        marks.append(Line(series.variant(), x, curves.intercept[row] + slope * x, 1.4))
    return Chart(marks, f"Modelled ({unit})", f"Error ({unit})")


def monthly_slopes(ensemble: Ensemble, looks: Looks) -> Chart:
    """The slope of each model's error line month by month, and their mean."""
    marks: list[Mark] = [_zero(MONTHS)]
    for name, series in _models(ensemble, looks).items():
        slopes = ensemble.models[name].curves.slope[:12]
        marks += [Line(series, MONTHS, slopes, 1.6), Dots(series, MONTHS, slopes, 4)]
    if len(ensemble.models) > 1:
        marks.append(Line(_ENSEMBLE, MONTHS, ensemble.mean.slope[:12], 2.4))
    return Chart(marks, "Month", "Error slope s", MONTH_TICKS)


def slope_effect(ensemble: Ensemble, looks: Looks, row: int) -> Chart:
    """How much an error slope overstates the change, with the models on the curve (figure 6a)."""
    own = np.array([each.curves.slope[row] for each in ensemble.models.values()])
    slopes = np.linspace(np.nanmin([-0.5, *own]), min(np.nanmax([0.4, *own]), 0.9), 60)
    marks: list[Mark] = [_zero(slopes), Line(Series("", style.MUTED), slopes, inflation(slopes))]
    marks += [
        Dots(series, s, inflation(np.array(s)), 9)
        for series, s in zip(_models(ensemble, looks).values(), own, strict=True)
    ]
    return Chart(marks, "Error slope s", "Change overstated by (%)")


def _bars(ensemble: Ensemble, heights: Sequence[np.ndarray], label: str) -> Chart:
    rows = _seasons(ensemble)
    marks = [
        Bars(series, places, 0, values[rows], 0.22)
        for series, places, values in zip((_RAW, _MAPPED, _LINEAR), dodged(len(rows), 3, 0.72), heights, strict=True)
    ]
    return Chart(marks, "", label, category_ticks([_ROW_NAMES[row] for row in rows]))


def corrected_signals(ensemble: Ensemble, unit: str) -> Chart:
    """The ensemble's raw, quantile-mapped and linearly corrected mean change by season (figure 7)."""
    return _bars(ensemble, [ensemble.mean.raw, ensemble.mapped_mean, ensemble.mean.linear], f"Change ({unit})")


def corrected_spread(ensemble: Ensemble, unit: str) -> Chart:
    """The standard deviation of the models' changes by season (figure 8). A negative variance has no bar."""
    variances = ensemble.variance.raw, ensemble.mapped_variance, ensemble.variance.linear
    return _bars(ensemble, [np.sqrt(np.where(each < 0, np.nan, each)) for each in variances], f"Spread ({unit})")


def _table(ensemble: Ensemble, columns: dict[str, np.ndarray], decimals: int) -> Table:
    def text(value: float) -> str:
        return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−") if np.isfinite(value) else "–"

    rows = [[_ROW_NAMES[row], *(text(values[row]) for values in columns.values())] for row in _seasons(ensemble)]
    return Table(["", *columns], rows)


def mean_terms(ensemble: Ensemble) -> Table:
    """The terms that lead from the raw to the corrected mean change, by season (table 1)."""
    mean = ensemble.mean
    terms = {"Slope s": mean.slope, "Raw Δy": mean.raw, "s·Δy": mean.slope_term}
    terms |= {"cov(s′, Δy)": mean.covariance} if len(ensemble.models) > 1 else {}
    return _table(ensemble, terms | {"Linear": mean.linear, "Mapped": ensemble.mapped_mean}, 2)


def variance_terms(ensemble: Ensemble) -> Table:
    """The terms that lead from the raw to the corrected variance between models, by season (table 2)."""
    variance = ensemble.variance
    terms = {
        "var(Δy)": variance.raw,
        "s²·var": variance.mean_slope_term,
        "var(s′Δy)": variance.own_slope_term,
        "2s·cov": variance.covariance_term,
    }
    return _table(ensemble, terms | {"Linear": variance.linear, "Mapped": ensemble.mapped_variance}, 3)
