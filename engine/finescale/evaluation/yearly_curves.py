"""The curves behind the three scores, each made from sums by year, so that years can be regrouped and resampled.

A curve is scaled so that the squared length of the difference between two is the score, or for time and space its
square.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import njit

from finescale.data.days import Days
from finescale.data.field import WET, Field
from finescale.stats.seasons import harmonic_terms, supported_harmonics

LAGS = 14
TIME_PARTS = ("area", "cells", "spells")
_DISTANCE_CLASSES = 8
_LAG_WEIGHTS = 1 / np.arange(1, LAGS + 1) / (1 / np.arange(1, LAGS + 1)).sum()


@dataclass(frozen=True, eq=False)
class YearlySums:
    """Sums for each year of one or more records, and the function that makes a curve of any total of them."""

    sums: np.ndarray
    """(year, …)."""
    years: np.ndarray
    curve: Callable[[np.ndarray], np.ndarray]
    """From (n, …) totals to (n, point) curves."""

    def influences(self) -> np.ndarray:
        """(year, point) jackknife values ψ: the curve of any n years errs by about the mean of their ψ."""
        without = self.curve(self.sums.sum(axis=0) - self.sums)
        return (len(without) - 1) * (without.mean(axis=0) - without)


def joined_sums(parts: list[YearlySums]) -> YearlySums:
    """The years of several records as one set."""
    sums, years = np.concatenate([part.sums for part in parts]), np.concatenate([part.years for part in parts])
    return YearlySums(sums, years, parts[0].curve)


def year_rows(days: Days) -> tuple[np.ndarray, np.ndarray]:
    """For each day the number of its year's row, and for each row its calendar year."""
    starts = [rows.start for rows in days.year_blocks]
    return np.repeat(np.arange(len(starts)), np.diff([*starts, len(days)])), days.year[starts]


def seasonal_anomalies(field: Field) -> tuple[np.ndarray, np.ndarray]:
    """(day, cell) departures from each cell's own seasonal cycle, zero in gaps; and ones where there is a value."""
    values, days = field.values[:], field.days
    if field.quantity.intermittent:  # the root of the amounts, lest a few storms decide everything
        values = np.sqrt(np.maximum(values, 0))
    terms = harmonic_terms(days.day_of_year, supported_harmonics(3, len(days.months))).astype(np.float32)
    known, ridge = ~np.isnan(values), 1e-6 * np.eye(terms.shape[1])
    if known.all():
        cycle = np.linalg.solve(terms.T.astype(float) @ terms + ridge, terms.T @ values)
        return values - terms @ cycle.astype(np.float32), known.astype(np.float32)
    values = np.where(known, values, np.float32(0))
    information = (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1).T.astype(float) @ known
    cycle = np.linalg.solve(information.T.reshape(-1, *ridge.shape) + ridge, (values.T @ terms)[..., None])[..., 0]
    return (values - terms @ cycle.T.astype(np.float32)) * known, known.astype(np.float32)


@njit(nogil=True, cache=True, fastmath=True)
def _lag_sums(series: np.ndarray, known: np.ndarray, number: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """(stretch, 2, lag): the products of values a lag apart, and their count. No pair spans a missing day."""
    sums, width = np.zeros((len(edges) - 1, 2, LAGS + 1)), series.shape[1]
    flat, mask = series.ravel(), known.ravel()
    for stretch in range(len(edges) - 1):
        for lag in range(LAGS + 1):
            start, stop = edges[stretch], min(edges[stretch + 1], len(number) - lag)
            while stop > start and number[stop - 1 + lag] - number[stop - 1] != lag:
                stop -= 1
            early, late = slice(start * width, stop * width), slice((start + lag) * width, (stop + lag) * width)
            sums[stretch, 0, lag], sums[stretch, 1, lag] = _dot(flat[early], flat[late]), _dot(mask[early], mask[late])
    return sums


@njit(nogil=True, cache=True, fastmath=True)
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    total = np.float32(0)
    for place in range(min(len(first), len(second))):
        total += first[place] * second[place]
    return total


@njit(nogil=True, cache=True)
def _spell_sums(high: np.ndarray, known: np.ndarray, follows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """(stretch, low or high, age): the cell-days that are that many days into a spell, or at the last age more."""
    sums, age = np.zeros((len(edges) - 1, 2, LAGS + 1)), np.zeros(high.shape[1], np.int64)
    for stretch in range(len(edges) - 1):
        for day in range(edges[stretch], edges[stretch + 1]):
            for cell in range(high.shape[1]):
                goes_on = follows[day] & (high[day, cell] == high[day - 1, cell]) & (known[day - 1, cell] > 0)
                age[cell] = min(age[cell] + 1, LAGS) * goes_on
                sums[stretch, np.int64(high[day, cell]), age[cell]] += known[day, cell]
    return sums


def _time_curve(totals: np.ndarray) -> np.ndarray:
    """From (n, season, part, 2, lag) totals: two autocorrelations, and the shares of days that old in their spell."""
    covariance = totals[:, :, :2, 0] / np.maximum(totals[:, :, :2, 1], 1)
    # A little is added below each line, so that a season in which it hardly rains counts for little.
    variance = covariance[..., :1] + 0.02 * covariance[..., :1].mean(axis=1, keepdims=True) + 1e-12
    older = totals[:, :, 2, :, ::-1].cumsum(axis=-1)[..., ::-1]
    spells = older[..., 1:] / (older[..., :1] + 0.01 * older[..., :1].sum(axis=2, keepdims=True) + 1e-12)
    points = np.concatenate([covariance[..., 1:] / variance, spells / np.sqrt(2)], axis=2)
    points = points * np.sqrt(_LAG_WEIGHTS / len(TIME_PARTS) / totals.shape[1])
    return points.swapaxes(1, 2).reshape(len(totals), -1)


def time_parts(squares: np.ndarray) -> dict[str, float]:
    """The error in each of `TIME_PARTS`, from the squared differences between two time curves."""
    area, cells, *spells = squares.reshape(4, -1).sum(axis=1) * len(TIME_PARTS)
    return dict(zip(TIME_PARTS, np.sqrt([area, cells, sum(spells)]).tolist(), strict=True))


def _distance_classes(positions: np.ndarray) -> np.ndarray:
    """(cell², class): ones for the pairs in each of some classes of distance, which widen in proportion."""
    distance = np.linalg.norm(positions[:, None] - positions, axis=2).ravel()
    apart = distance > 0
    edges = np.geomspace(distance[apart].min(), distance.max(), _DISTANCE_CLASSES + 1)[1:-1]
    place = np.where(apart, np.searchsorted(edges, distance), -1)
    return (place[:, None] == np.unique(place[apart])).astype(np.float32)


def _pair_sums(anomalies: np.ndarray, known: np.ndarray, edges: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """(stretch, 3, class): over the pairs in each class, the halved squared differences, the squares and the count."""
    sums, whole = np.empty((len(edges) - 1, 3, *(known.shape[1],) * 2), np.float32), known.all()
    for stretch, rows in enumerate(map(slice, edges[:-1], edges[1:])):
        products = anomalies[rows].T @ anomalies[rows]
        squares = products.diagonal()[:, None] if whole else np.square(anomalies[rows]).T @ known[rows]
        sums[stretch, 0], sums[stretch, 1] = squares - products, squares
        sums[stretch, 2] = rows.stop - rows.start if whole else known[rows].T @ known[rows]
    return (sums.reshape(-1, len(classes)) @ classes).reshape(len(sums), 3, -1)


def _log_curve(values: np.ndarray) -> np.ndarray:
    """(n, point) logs of (n, season, class) values. The floor makes a season that hardly varies count for little."""
    floored = np.maximum(values, 0) + 0.02 * np.abs(values).mean(axis=1, keepdims=True) + 1e-9
    return np.log(floored).reshape(len(values), -1) / np.sqrt(values[0].size)


def _semivariogram_curve(totals: np.ndarray) -> np.ndarray:
    return _log_curve(totals[:, :, 0] / np.maximum(totals[:, :, 2], 1))


def _correlogram_curve(totals: np.ndarray) -> np.ndarray:
    """One less the correlation, drawn a little towards that of the whole year."""
    mixed = totals + 0.02 * totals.mean(axis=1, keepdims=True)
    return _log_curve(mixed[:, :, 0] / (mixed[:, :, 1] + 1e-12))


def dependence_sums(field: Field, months: tuple[int, ...], *, in_space: bool) -> dict[str, YearlySums]:
    """The sums of `time_error`, and if `in_space` of `space_error`, for one record, in each season that `months` touch.

    A season is two months. Time: the autocorrelation of the areal mean and of the cells at 1 to 14 days, and spells of
    wet and dry days or of days above and below normal; lag k weighs 1/k. Space: the log semivariogram of the anomalies.
    """
    days, (row, years) = field.days, year_rows(field.days)
    seasons = np.unique((np.array(months) - 1) // 2)
    group = row * len(seasons) + np.minimum(np.searchsorted(seasons, (days.month - 1) // 2), len(seasons) - 1)
    edges = np.flatnonzero(np.r_[True, (np.diff(group) != 0) | ~days.follows[1:], True])

    def by_year(sums: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(years) * len(seasons), *sums.shape[1:]))
        np.add.at(totals, group[edges[:-1]], sums)
        return totals.reshape(len(years), len(seasons), *sums.shape[1:])

    anomalies, known = seasonal_anomalies(field)
    ones = np.ones((known.shape[1], 1), np.float32)
    present = known @ ones
    high = field.values[:] >= WET if field.quantity.intermittent else anomalies > 0
    in_time = [
        _lag_sums(anomalies @ ones / np.maximum(present, 1), np.sign(present), days.number, edges),
        _lag_sums(anomalies, known, days.number, edges),
        _spell_sums(high, known, days.follows, edges),
    ]
    found = {"time_error": YearlySums(by_year(np.stack(in_time, axis=1)), years, _time_curve)}
    if in_space:
        sums = by_year(_pair_sums(anomalies, known, edges, _distance_classes(field.cells.positions)))
        curve = _correlogram_curve if field.quantity.intermittent else _semivariogram_curve
        found["space_error"] = YearlySums(sums, years, curve)
    return found
