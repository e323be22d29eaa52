"""Dependence in time and space: autocorrelation, the variability of years, and semivariograms."""

from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.pairing import areal_mean, sample_cells
from finescale.stats.regression import cell_information, cell_step
from finescale.stats.seasons import harmonic_terms, supported_harmonics
from finescale.stats.variogram import Semivariogram, default_edges, diameter, monthly_semivariogram

LAGS = 30


def anomalies(values: np.ndarray, days: Days) -> np.ndarray:
    """(day, series) values less each series' own seasonal cycle of up to three harmonics."""
    terms = harmonic_terms(days.day_of_year, supported_harmonics(3, len(days.months)))
    known = ~np.isnan(values)
    gradient, information = terms.T @ np.where(known, values, 0), cell_information(terms, known.astype(float))
    ridge = np.full((terms.shape[1], 1), 1e-9)
    return values - terms @ cell_step(gradient, information, np.zeros_like(gradient), ridge)


def autocorrelation(series: np.ndarray, days: Days, lags: int = LAGS) -> np.ndarray:
    """The autocorrelation of (day, series) values with mean zero, as (lag from 0, series). No pair spans a gap."""
    stretch, known = np.cumsum(~days.follows), ~np.isnan(series)
    filled = np.where(known, series, 0)
    covariances = []
    with np.errstate(invalid="ignore", divide="ignore"):
        for lag in range(lags + 1):
            early, late = slice(max(len(series) - lag, 0)), slice(lag, None)
            joined = (stretch[early] == stretch[late]).astype(float)
            covariances.append(joined @ (filled[early] * filled[late]) / (joined @ (known[early] & known[late])))
        return np.array(covariances) / covariances[0]


def yearly_means(series: np.ndarray, days: Days) -> tuple[np.ndarray, np.ndarray]:
    """The years that are nearly as complete as any, and the mean of the series in each."""
    counts = [np.isfinite(series[rows]).sum() for rows in days.year_blocks]
    years = [rows for rows, count in zip(days.year_blocks, counts, strict=True) if count > 0.9 * max(counts)]
    return days.year[[rows.start for rows in years]], np.array([np.nanmean(series[rows]) for rows in years])


@dataclass(frozen=True, eq=False)
class TemporalDiagnostics:
    """A field's overall mean, its persistence, and its variability from day to day and from year to year."""

    mean: float
    autocorrelation: np.ndarray
    """Of the areal anomaly, from lag 0."""
    cell_lag_one: float
    """The mean over up to 100 cells of the lag-1 correlation of their anomalies."""
    areal_sd: float
    """Of the areal anomaly."""
    years: np.ndarray
    yearly_means: np.ndarray

    @property
    def yearly_sd(self) -> float:
        return float(self.yearly_means.std(ddof=1)) if len(self.years) > 1 else np.nan


def temporal_diagnostics(field: Field) -> TemporalDiagnostics:
    """Measure a field's persistence and variability, as departures from its seasonal cycle."""
    with activity("Measuring persistence"):
        series, days = areal_mean(field), field.days
        areal = anomalies(series[:, None], days)
        sample = sample_cells(field, min(100, max(10, 20_000_000 // len(days))))
        lag_one = autocorrelation(anomalies(sample, days), days, 1)[1]
        in_cell = float(np.nanmean(lag_one)) if np.isfinite(lag_one).any() else np.nan
        acf = autocorrelation(areal, days)[:, 0]
        return TemporalDiagnostics(
            float(np.nanmean(series)), acf, in_cell, float(np.nanstd(areal)), *yearly_means(series, days)
        )


def spans_space(field: Field) -> bool:
    """Whether the field has cells in more than one place."""
    return len(field.cells) > 1 and diameter(field.cells.positions) > 0


def semivariogram(field: Field) -> Semivariogram | None:
    """The monthly semivariogram of the daily fields (Yuan et al. 2019, Fig. 9); None for a single place."""
    if not spans_space(field):
        return None
    cells = field.cells
    with activity("Measuring the semivariogram"):
        return monthly_semivariogram(
            field.values.__getitem__,
            field.days.month,
            cells.positions,
            lattice=cells.lattice,
            edges=default_edges(cells.positions),
        )


def semivariogram_error(simulated: Semivariogram | None, observed: Semivariogram | None) -> float:
    """The mean over months and distance classes of |simulated / observed − 1|."""
    if simulated is None or observed is None:
        return np.nan
    with np.errstate(invalid="ignore", divide="ignore"):
        found, seen = (each.halved_squares.sum(axis=1) / each.pairs.sum(axis=1) for each in (simulated, observed))
        errors = np.abs(found / seen - 1)
    return float(errors[np.isfinite(errors)].mean()) if np.isfinite(errors).any() else np.nan
