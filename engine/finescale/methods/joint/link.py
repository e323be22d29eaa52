"""The link: an anomaly z = m + s · e, whose mean m and spread s follow its drivers and whose rest e is independent.

This extends the wet-day and dry-day means and spreads of Richardson's generator (Maraun and Widmann 2018, eq. 13.6) to
amounts, to the days around, and to a map. m and s are fitted to regional means, since the edge of a shower leaves no
mark on a map of temperature. What a cell's own rain adds is fitted after that.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from finescale.common.blocks import constant_runs, each_block, map_blocks, slices
from finescale.common.storage import Table, allocate
from finescale.data.days import Days
from finescale.methods.joint.drivers import CACHED_VALUES, Driver, regional_means
from finescale.methods.joint.regions import Regions
from finescale.stats.regression import cell_step
from finescale.stats.seasons import harmonic_terms, supported_harmonics

_RIDGE, _SPREAD_RIDGE = 2.0, 20.0
"""In days: so many days without any link are added to the record, which steadies a short one."""
_LARGEST_LOG_SPREAD = 0.7


def _seasons(days: Days, terms: int) -> np.ndarray:
    return harmonic_terms(days.day_of_year, terms // 2).astype(np.float32)


def _columns(series: list[np.ndarray], region: int, seasons: np.ndarray) -> np.ndarray:
    """(day, series × harmonic term): each series of one region times each harmonic."""
    own = np.column_stack([one[:, region] for one in series]).astype(np.float32)
    return (own[:, :, None] * seasons[:, None, :]).reshape(len(seasons), -1)


def _combined(series: list[np.ndarray], coefficients: np.ndarray, days: Days) -> np.ndarray:
    """Σ series × its seasonal coefficient as (day, region), from (series, harmonic term, region) coefficients."""
    seasons = _seasons(days, coefficients.shape[1])
    return np.sum([one * (seasons @ own) for one, own in zip(series, coefficients, strict=True)], axis=0)


def _today(drivers: list[Driver]) -> list[np.ndarray]:
    """The drivers' series of the day itself, after a constant."""
    series = [one for driver in drivers for one in driver.today]
    return [np.ones_like(series[0]), *series]


def _around(drivers: list[Driver]) -> list[np.ndarray]:
    return [one for driver in drivers for one in driver.around]


def _smooth(drivers: list[Driver]) -> list[np.ndarray]:
    return [one for driver in drivers for one in driver.smooth]


@dataclass(frozen=True, eq=False)
class Link:
    """The first three arrays are (series, harmonic term, region), for the series of the drivers in their order."""

    today: np.ndarray
    around: np.ndarray
    log_spread: np.ndarray
    local: np.ndarray | None
    """(12, term, cell): each cell's slopes on the regional m and on the drivers' departures from their regions."""

    def regional(self, drivers: list[Driver], days: Days) -> tuple[np.ndarray, np.ndarray]:
        """The (day, region) mean m and spread s."""
        mean = _combined(_today(drivers), self.today, days) + _combined(_around(drivers), self.around, days)
        log_spread = _combined(_smooth(drivers), self.log_spread, days)
        return mean, np.exp(np.clip(log_spread, -_LARGEST_LOG_SPREAD, _LARGEST_LOG_SPREAD))

    def _mean(
        self, regional: np.ndarray, drivers: list[Driver], regions: Regions, days: Days, rows: slice
    ) -> np.ndarray:
        """m on some rows, as (day, cell)."""
        if self.local is None:
            return regions.to_cells(regional[rows])
        terms = _local_terms(regional, drivers, regions, rows)
        mean, months = np.array(terms[0]), days.month[rows]
        for run in constant_runs(months):
            for slope, term in zip(self.local[months[run.start] - 1], terms, strict=True):
                mean[run] += slope * term[run]
        return mean

    def apply(self, rest: Table, drivers: list[Driver], regions: Regions, days: Days) -> None:
        """Turn a (day, cell) rest e into the anomaly z = m + s · e, in place."""
        mean, spread = self.regional(drivers, days)

        def block(rows: slice) -> None:
            rest[rows] = rest[rows] * regions.to_cells(spread[rows]) + self._mean(mean, drivers, regions, days, rows)

        each_block(block, slices(*rest.shape, CACHED_VALUES))

    def rest(self, anomalies: Table, drivers: list[Driver], regions: Regions, days: Days) -> Table:
        """The inverse of `apply`, as a new table: e = (z − m) / s."""
        (mean, spread), rest = self.regional(drivers, days), allocate(*anomalies.shape)

        def block(rows: slice) -> None:
            unexplained = anomalies[rows] - self._mean(mean, drivers, regions, days, rows)
            rest[rows] = unexplained / regions.to_cells(spread[rows])

        each_block(block, slices(*rest.shape, CACHED_VALUES))
        return rest

    def at_cells(self, kept: np.ndarray) -> "Link":
        """The link of the cells that a mask keeps."""
        return self if self.local is None else replace(self, local=self.local.compress(kept, axis=2))


def _local_terms(regional: np.ndarray, drivers: list[Driver], regions: Regions, rows: slice) -> list[np.ndarray]:
    """(day, cell) terms on some rows: the regional mean m, then each driver's departure from its regional mean."""
    terms = [regions.to_cells(regional[rows])]
    for driver in drivers:
        for field, means in driver.local:
            departure = field[rows] - regions.to_cells(means[rows])
            terms.append(np.nan_to_num(departure) if np.isnan(np.vdot(departure, departure)) else departure)
    return terms


def _inverse_gram(columns: np.ndarray, ridge: float, free: int) -> np.ndarray:
    """(XᵀX + ridge)⁻¹, with next to no ridge on the first `free` columns."""
    penalty = np.where(np.arange(columns.shape[1]) < free, 1e-3, ridge)
    return np.linalg.inv(columns.T @ columns + np.diag(penalty))


def _log_variance(squares: np.ndarray, columns: np.ndarray, free: int) -> np.ndarray:
    """The coefficients of log E[squares], by Fisher scoring of a gamma regression."""
    inverse, coefficients = _inverse_gram(columns, _SPREAD_RIDGE, free), np.zeros(columns.shape[1])
    penalty = np.where(np.arange(len(coefficients)) < free, 0, _SPREAD_RIDGE)
    ratios = squares / max(squares.mean(), 1e-12)
    for _ in range(8):
        # The bound keeps one wild value from throwing the step.
        errors = np.minimum(ratios * np.exp(-np.clip(columns @ coefficients, -8, 8)), 30) - 1
        coefficients += 0.8 * inverse @ (columns.T @ errors - penalty * coefficients)
    return coefficients


def _fit_regions(means: np.ndarray, drivers: list[Driver], days: Days) -> Link:
    """Least squares for m and then a gamma regression for s², in each region, from (day, region) anomalies."""
    today, around = _today(drivers), _around(drivers)
    fine, coarse = (_seasons(days, 1 + 2 * supported_harmonics(most, len(days.months))) for most in (3, 1))
    terms = fine.shape[1], coarse.shape[1]

    def fit(region: int) -> list[np.ndarray]:
        known = ~np.isnan(means[:, region])
        same_day = _columns(today, region, fine)
        columns, anomaly = (
            np.hstack([same_day, _columns(around, region, coarse)])[known].astype(float),
            means[known, region],
        )
        mean = _inverse_gram(columns, _RIDGE, terms[0]) @ (columns.T @ anomaly)
        # The seasons' own part of the spread is fitted here too, and then left to the generator of the rest.
        spread_columns = np.hstack([fine, _columns(_smooth(drivers), region, coarse)])[known].astype(float)
        log_variance = _log_variance((anomaly - columns @ mean) ** 2, spread_columns, terms[0])
        split = same_day.shape[1]
        return [
            mean[:split].reshape(-1, terms[0]),
            mean[split:].reshape(-1, terms[1]),
            log_variance[terms[0] :].reshape(-1, terms[1]) / 2,
        ]

    parts = zip(*map_blocks(fit, range(means.shape[1])), strict=True)
    same_day, other_days, log_spread = (np.stack(part, axis=2).astype(np.float32) for part in parts)
    return Link(same_day, other_days, log_spread, None)


def _fit_cells(
    anomalies: Table, regional: np.ndarray, drivers: list[Driver], regions: Regions, days: Days
) -> np.ndarray:
    """Each cell's least-squares slopes in each month, with the months beside it at half weight; (12, term, cell)."""

    def month_sums(month: int) -> np.ndarray:
        """(term, term, cell) products about the means, with what m leaves of the anomaly as the last term."""
        size = 2 + sum(len(driver.local) for driver in drivers)
        products, sums = np.zeros((size, size, anomalies.shape[1])), np.zeros((size + 1, anomalies.shape[1]))
        for rows in constant_runs(days.month):
            if days.month[rows.start] != month:
                continue
            terms = _local_terms(regional, drivers, regions, rows)
            terms.append(anomalies[rows] - terms[0])
            known = ~np.isnan(terms[-1])
            if not known.all():
                terms = [np.where(known, term, 0) for term in terms]
            sums += [*(term.sum(axis=0) for term in terms), known.sum(axis=0)]
            for i, j in combinations_with_replacement(range(size), 2):
                products[i, j] += np.einsum("ij,ij->j", terms[i], terms[j])
                products[j, i] = products[i, j]
        return products - sums[:-1, None] * sums[:-1] / np.maximum(sums[-1], 1)

    monthly = np.array(list(map_blocks(month_sums, range(1, 13))))
    pooled = monthly + (np.roll(monthly, 1, axis=0) + np.roll(monthly, -1, axis=0)) / 2
    ridge = np.full((pooled.shape[1] - 1, 1), _RIDGE)
    return np.array([cell_step(own[-1, :-1], own[:-1, :-1], 0 * own[-1, :-1], ridge) for own in pooled], np.float32)


def fit_link(anomalies: Table, drivers: list[Driver], regions: Regions, days: Days) -> Link:
    """Fit the link of (day, cell) anomalies of about unit variance, with NaN for gaps, to their drivers."""
    link = _fit_regions(regional_means(anomalies, regions), drivers, days)
    if regions.are_cells:
        return link
    return replace(link, local=_fit_cells(anomalies, link.regional(drivers, days)[0], drivers, regions, days))
