"""Correct at model scale, then take the fine pattern from observed days (Maraun and Widmann 2018, section 14.2)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from finescale.common.blocks import constant_runs, each_block, slices
from finescale.common.progress import activity, report_progress
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import MONTH_OF_DAY, Days
from finescale.data.field import Field
from finescale.methods.base import Seed, seeded_rng
from finescale.methods.correction.cellwise import CorrectionInputs, bounded_factor, regrid_weights
from finescale.methods.correction.course import course_of, steadied
from finescale.methods.correction.quantile_mapping import detrended, empirical
from finescale.methods.correction.record import days_apart, fill_gaps, rows_by_date
from finescale.stats.quantiles import Tails, quantiles, sorted_samples, transfer

_SEASON_DAYS = 45
"""Analogs come from within this many days of the date."""
_RIDGE = 0.01
"""The share of the analogs' variance that steadies their weights."""


def both_scales(observed: Field, coarse: Field) -> tuple[Field, Field]:
    """The fine and the upscaled observations on the same days, without gaps."""
    fine, upscaled = (
        fill_gaps(field.select(days=np.isin(field.days.number, other.days.number)), everywhere=True)
        for field, other in ((observed, coarse), (coarse, observed))
    )
    return fine, upscaled


def _adjusted(
    values: np.ndarray, wanted: np.ndarray, present: np.ndarray, weights: sparse.csr_array, intermittent: bool
) -> np.ndarray:
    """(day, fine cell) values, shifted or scaled smoothly by what takes their coarse means to the wanted ones."""
    if intermittent:
        return np.maximum(values, 0) * (weights @ bounded_factor(wanted, np.maximum(present, 0)).T).T
    return values + (weights @ (wanted - present).astype(np.float32).T).T


def _months(days: Days) -> list[slice]:
    return constant_runs(days.year * 12 + days.month)


def _monthly_means(field: Field) -> tuple[np.ndarray, np.ndarray]:
    """The (month of the series, cell) means, and the calendar month of each."""
    months = _months(field.days)
    means = np.array([field.values[rows].mean(axis=0, dtype=float) for rows in months])
    return means, field.days.month[[rows.start for rows in months]]


@dataclass(frozen=True, eq=False)
class MonthlyResampler:
    """Fitted BCSD: each target month is a random observed one, adjusted to the model's corrected monthly mean."""

    observed: Field
    coarse: Cells
    observed_means: np.ndarray
    """(training year, 12, model cell)."""
    wanted: np.ndarray
    """(month of the target, model cell)."""
    target: Days

    def simulate(self, seed: Seed) -> Field:
        observed, rng, intermittent = self.observed, seeded_rng(seed), self.observed.quantity.intermittent
        dates, weights = rows_by_date(observed.days), regrid_weights(observed.cells, self.coarse, "bilinear")
        values = allocate(len(self.target), len(observed.cells))
        for rows, wanted in zip(_months(self.target), self.wanted, strict=True):
            report_progress(rows.start / len(values))
            means = self.observed_means[:, self.target.month[rows.start] - 1]
            # A dry month scaled up to a wet one would put all its rain on a day or two.
            areal = means.mean(axis=1)
            wet_enough = np.flatnonzero(areal >= min(wanted.mean() / 2, areal.max()))
            year = rng.choice(wet_enough if intermittent else len(means))
            days = observed.values[dates[year, self.target.day_of_year[rows] - 1]]
            values[rows] = _adjusted(days, wanted[None], means[[year]], weights, intermittent)
        return Field(observed.variable, values, self.target, observed.cells)


def monthly_resampling(observed: Field, coarse: CorrectionInputs) -> MonthlyResampler:
    """Fit BCSD, bias correction and spatial disaggregation (Wood et al. 2004).

    The model's monthly means are quantile-mapped to those of the upscaled observations. For temperature the mean change
    is set aside during the mapping, and so is its course through a long target.
    """
    fine, upscaled = both_scales(observed, coarse.observed)
    intermittent, dates = fine.quantity.intermittent, rows_by_date(fine.days)
    seen = np.array(
        [[upscaled.values[year[month == MONTH_OF_DAY]].mean(axis=0) for month in range(1, 13)] for year in dates]
    )
    coarse, course = (coarse, None) if intermittent else steadied(coarse)
    (past, past_month), (wanted, target_month) = _monthly_means(coarse.past), _monthly_means(coarse.future)
    for month in coarse.future.days.months:
        before, after = past[past_month == month], wanted[target_month == month]
        change = 0 if intermittent else after.mean(axis=0) - before.mean(axis=0)
        levels = np.linspace(0, 1, max(len(before), 2))
        source, target = (quantiles(sorted_samples(part), levels) for part in (before, seen[:, month - 1]))
        tails: Tails = "ratio" if intermittent else "constant"
        mapped = transfer((after - change).T, source, target, spline=False, tails=tails).T
        wanted[target_month == month] = np.maximum(mapped, 0) if intermittent else mapped + change
    if course:
        wanted += course.on_days(coarse.future.days[[rows.start for rows in _months(coarse.future.days)]])
    return MonthlyResampler(fine, upscaled.cells, seen, wanted, coarse.future.days)


def _analog_weights(
    library: np.ndarray, wanted: np.ndarray, count: int, intermittent: bool
) -> tuple[np.ndarray, np.ndarray]:
    """(day, analog) rows of the library and their weights, which sum to one and best rebuild the wanted patterns."""
    compared = (np.sqrt(wanted), np.sqrt(library)) if intermittent else (wanted, library)
    chosen = np.argpartition(cdist(*compared, "sqeuclidean"), count - 1, axis=1)[:, :count]
    analogs = library[chosen].astype(float)
    centre = analogs.mean(axis=1, keepdims=True)
    spread = analogs - centre
    products = spread @ spread.transpose(0, 2, 1)
    ridge = _RIDGE * np.trace(products, axis1=1, axis2=2)[:, None, None] + 1e-6
    extra = np.linalg.solve(products + ridge * np.eye(count), spread @ (wanted[:, None] - centre).transpose(0, 2, 1))
    return chosen, 1 / count + extra[..., 0]


def constructed_analogs(observed: Field, coarse: CorrectionInputs, *, analog_days: int) -> Field:
    """BCCA (Maurer et al. 2010): the blend of observed days that rebuilds the corrected model's day, at fine scale.

    Analogs of temperature are sought without the mean change, for which the record has none. That and whatever else
    the blend misses at model scale is interpolated.
    """
    fine, upscaled = both_scales(observed, coarse.observed)
    intermittent, target, library = fine.quantity.intermittent, coarse.future.days, upscaled.values[:]
    wanted = (empirical if intermittent else detrended)(coarse).values[:]
    course = None if intermittent else course_of(coarse)
    sought = wanted - course.on_days(target) if course else wanted.copy()
    if not intermittent:
        for month in target.months:
            rows = target.month == month
            sought[rows] += library[fine.days.month == month].mean(axis=0) - sought[rows].mean(axis=0)

    dates = np.unique(target.day_of_year)
    seasons = [np.flatnonzero(days_apart(fine.days.day_of_year, day) <= _SEASON_DAYS) for day in dates]
    count = min(analog_days, *map(len, seasons))
    chosen, shares = np.empty((len(target), count), int), np.empty((len(target), count), np.float32)

    def search(number: int) -> None:
        rows, season = target.day_of_year == dates[number], seasons[number]
        found, shares[rows] = _analog_weights(library[season], sought[rows], count, intermittent)
        chosen[rows] = season[found]

    with activity("Finding analogs"):
        each_block(search, range(len(dates)))
    starts = np.arange(len(target) + 1) * count
    blend = sparse.csr_array((shares.ravel(), chosen.ravel(), starts), (len(target), len(library)))
    rebuilt, weights = blend @ library, regrid_weights(fine.cells, upscaled.cells, "bilinear")
    values = allocate(len(target), len(fine.cells))

    def build(cells: slice) -> None:
        values[:, cells] = _adjusted(blend @ fine.values[:, cells], wanted, rebuilt, weights[cells], intermittent)

    with activity("Blending analogs"):
        each_block(build, slices(len(fine.cells), len(fine.days)))
    return Field(fine.variable, values, target, fine.cells)
