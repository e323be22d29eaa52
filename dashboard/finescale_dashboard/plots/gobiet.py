"""Gobiet et al.'s (2015) figures 1 and 6b: where an error slope comes from, and what it does to an ensemble."""

import numpy as np

from finescale.study.analysis.change import Distributions
from finescale.study.analysis.signals import Ensemble, ensemble_inflation
from finescale_dashboard.plots import style
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark
from finescale_dashboard.plots.style import Series

_OBSERVED, _MODEL = Series("Observed", style.OBSERVED), Series("Model", style.MODEL)


def densities(found: Distributions, unit: str) -> Chart:
    """The observed and the modelled density (figure 1a)."""
    marks = [Line(series, found.values, own) for series, own in zip((_OBSERVED, _MODEL), found.density, strict=True)]
    return Chart(marks, f"Daily value ({unit})", "Density", y_limits=(0, None))


def cumulative(found: Distributions, unit: str) -> Chart:
    """Their cumulative distributions, whose horizontal distance is the error (figure 1b)."""
    marks = [Line(series, found.values, own) for series, own in zip((_OBSERVED, _MODEL), found.below, strict=True)]
    return Chart(marks, f"Daily value ({unit})", "Share of days below", y_limits=(0, 1))


def ensemble_slope_effect(ensemble: Ensemble, row: int) -> Chart:
    """How much the mean error slope overstates the ensemble's mean change, with its covariance term (figure 6b)."""
    slope, covariance, true = (
        part[row] for part in (ensemble.mean.slope, ensemble.mean.covariance, ensemble.mean.linear)
    )
    slopes = np.linspace(np.nanmin([-0.5, slope]), min(np.nanmax([0.4, slope]), 0.9), 60)
    own = Series("This ensemble's covariance", style.SIMULATED)
    marks: list[Mark] = [
        Line(Series("No covariance", style.OBSERVED), slopes, ensemble_inflation(slopes, 0.0, true)),
        Line(own, slopes, ensemble_inflation(slopes, covariance, true)),
        Dots(own, slope, ensemble_inflation(np.array(slope), covariance, true), 9),
    ]
    return Chart(marks, "Mean error slope", "Mean change overstated by (%)")
