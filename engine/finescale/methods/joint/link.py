"""The link: an anomaly z = m + s · e, whose mean m and spread s follow its drivers and whose rest e is independent.

This extends the wet-day and dry-day means and spreads of Richardson's generator (Maraun and Widmann 2018, eq. 13.6) to
amounts, to the days around, and to a map. All regions are regressed on the same series. So e is uncorrelated with m in
every place, and drawing the two independently keeps the variable's covariance in space. What a cell's own values add
is fitted after that.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from finescale.common.blocks import constant_runs, each_block, map_blocks
from finescale.common.storage import Table, allocate
from finescale.data.days import Days
from finescale.methods.joint.drivers import Driver, regional_means, small_blocks
from finescale.methods.joint.regions import Regions
from finescale.stats.regression import cell_step
from finescale.stats.seasons import harmonic_terms, supported_harmonics

_RIDGE, _SPREAD_RIDGE = 0.5, 20.0
"""They count like so many days without any link, and steady the slopes on series that hardly vary."""
_LARGEST_LOG_SPREAD = 0.7


def _seasons(days: Days, terms: int) -> np.ndarray:
    return harmonic_terms(days.day_of_year, terms // 2).astype(np.float32)


def _columns(series: np.ndarray, seasons: np.ndarray) -> np.ndarray:
    """(day, series × harmonic term): each of some (day, series) values times each harmonic."""
    return (series[:, :, None] * seasons[:, None, :]).reshape(len(seasons), -1)


def _effect(series: np.ndarray, coefficients: np.ndarray, days: Days) -> np.ndarray:
    """The (day, region) effect of (day, series) values with (series, harmonic term, region) coefficients."""
    by_term = (series @ coefficients.reshape(len(coefficients), -1)).reshape(len(days), *coefficients.shape[1:])
    return np.einsum("dt,dtr->dr", _seasons(days, coefficients.shape[1]), by_term)


def _main(drivers: list[Driver]) -> np.ndarray:
    """The drivers' main series, after a constant."""
    return np.hstack([np.ones_like(drivers[0].main[:, :1]), *(driver.main for driver in drivers)])


def _lesser(drivers: list[Driver]) -> np.ndarray:
    return np.hstack([driver.lesser for driver in drivers])


def _smooth(drivers: list[Driver]) -> list[np.ndarray]:
    return [one for driver in drivers for one in driver.smooth]


@dataclass(frozen=True, eq=False)
class Link:
    """The first three arrays are (series, harmonic term, region), for the series of the drivers in their order."""

    main: np.ndarray
    lesser: np.ndarray
    log_spread: np.ndarray
    local: np.ndarray | None
    """(12, term, cell): each cell's slopes on the regional m and on what the modes leave of the drivers."""

    def regional(self, drivers: list[Driver], days: Days) -> tuple[np.ndarray, np.ndarray]:
        """The (day, region) mean m and spread s."""
        mean = _effect(_main(drivers), self.main, days) + _effect(_lesser(drivers), self.lesser, days)
        seasons = _seasons(days, self.log_spread.shape[1])
        log_spread = sum(one * (seasons @ own) for one, own in zip(_smooth(drivers), self.log_spread, strict=True))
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

        each_block(block, small_blocks(rest.shape))

    def rest(self, anomalies: Table, drivers: list[Driver], regions: Regions, days: Days) -> Table:
        """The inverse of `apply`, as a new table: e = (z − m) / s."""
        (mean, spread), rest = self.regional(drivers, days), allocate(*anomalies.shape)

        def block(rows: slice) -> None:
            unexplained = anomalies[rows] - self._mean(mean, drivers, regions, days, rows)
            rest[rows] = unexplained / regions.to_cells(spread[rows])

        each_block(block, small_blocks(rest.shape))
        return rest

    def at_cells(self, kept: np.ndarray) -> "Link":
        """The link of the cells that a mask keeps."""
        return self if self.local is None else replace(self, local=self.local.compress(kept, axis=2))


def _local_terms(regional: np.ndarray, drivers: list[Driver], regions: Regions, rows: slice) -> list[np.ndarray]:
    """(day, cell) terms on some rows: the regional mean m, then what the modes leave of each driver."""
    terms = [regions.to_cells(regional[rows])]
    for driver in drivers:
        for field, means in driver.local:
            departure = field[rows] - regions.to_cells(means[rows])
            terms.append(np.nan_to_num(departure) if np.isnan(np.vdot(departure, departure)) else departure)
    return terms


def _ridge(size: int, ridge: float, free: int) -> np.ndarray:
    """The diagonal matrix of a ridge, with next to none on the first `free` columns."""
    return np.diag(np.where(np.arange(size) < free, 1e-3, ridge))


def _log_variance(squares: np.ndarray, columns: np.ndarray, free: int) -> np.ndarray:
    """The coefficients of log E[squares], by Fisher scoring of a gamma regression."""
    penalty, coefficients = _ridge(columns.shape[1], _SPREAD_RIDGE, free), np.zeros(columns.shape[1])
    inverse = np.linalg.inv(columns.T @ columns + penalty)
    ratios = squares / max(squares.mean(), 1e-12)
    for _ in range(8):
        # The bound keeps one wild value from throwing the step.
        errors = np.minimum(ratios * np.exp(-np.clip(columns @ coefficients, -8, 8)), 30) - 1
        coefficients += 0.8 * inverse @ (columns.T @ errors - penalty @ coefficients)
    return coefficients


def _fit_regions(means: np.ndarray, drivers: list[Driver], days: Days) -> Link:
    """Least squares for m and then a gamma regression for s², in each region, from (day, region) anomalies."""
    fine, coarse = (_seasons(days, 1 + 2 * supported_harmonics(most, len(days.months))) for most in (3, 1))
    main = _columns(_main(drivers), fine)
    columns = np.hstack([main, _columns(_lesser(drivers), coarse)], dtype=float)
    gram = columns.T @ columns + _ridge(columns.shape[1], _RIDGE, fine.shape[1])
    gaps, products = np.isnan(means), columns.T @ np.nan_to_num(means)
    slopes = np.linalg.solve(gram, products)
    for region in np.flatnonzero(gaps.any(axis=0)):
        missed = columns[gaps[:, region]]
        slopes[:, region] = np.linalg.solve(gram - missed.T @ missed, products[:, region])
    squares = (means - columns @ slopes) ** 2

    def log_spread(region: int) -> np.ndarray:
        """The seasons' own part of the spread is fitted too, and then left to the generator of the rest."""
        series, known = np.column_stack([one[:, region] for one in _smooth(drivers)]), ~gaps[:, region]
        terms = np.hstack([fine, _columns(series, coarse)], dtype=float)
        return _log_variance(squares[known, region], terms[known], fine.shape[1])[fine.shape[1] :] / 2

    def by_series(coefficients: np.ndarray, seasons: np.ndarray) -> np.ndarray:
        return coefficients.reshape(-1, seasons.shape[1], means.shape[1]).astype(np.float32)

    spreads, split = np.column_stack(list(map_blocks(log_spread, range(means.shape[1])))), main.shape[1]
    return Link(by_series(slopes[:split], fine), by_series(slopes[split:], coarse), by_series(spreads, coarse), None)


def _slopes(products: np.ndarray) -> np.ndarray:
    """The (term, cell) slopes of the last term on the others, from their (term, term, cell) products."""
    ridge = np.full((len(products) - 1, 1), _RIDGE)
    return cell_step(products[-1, :-1], products[:-1, :-1], 0 * products[-1, :-1], ridge)


def _shared_slopes(products: np.ndarray) -> np.ndarray:
    """Like `_slopes`, but only the first is a cell's own, and all cells share the others.

    On a dense grid a cell departs so little from its region that its own slope on that departure is mostly chance.
    Such slopes would print their differences on every simulated map.
    """
    on_first = products[0, 1:] / (products[0, 0] + _RIDGE)
    left = products[1:, 1:] - on_first[:, None] * products[0, 1:]
    shared = _slopes(left.sum(axis=2, keepdims=True))
    own = on_first[-1] - (on_first[:-1] * shared).sum(axis=0)
    return np.vstack([own, np.tile(shared, len(own))])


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
    shared = not regions.sparse and any(driver.local for driver in drivers)
    return np.array([_shared_slopes(own) if shared else _slopes(own) for own in pooled], np.float32)


def fit_link(anomalies: Table, drivers: list[Driver], regions: Regions, days: Days) -> Link:
    """Fit the link of (day, cell) anomalies of about unit variance, with NaN for gaps, to their drivers."""
    link = _fit_regions(regional_means(anomalies, regions), drivers, days)
    if regions.modes.shape[1] == anomalies.shape[1]:  # the modes leave nothing
        return link
    return replace(link, local=_fit_cells(anomalies, link.regional(drivers, days)[0], drivers, regions, days))
