"""Some sites' daily series, with the pieces that several indices share."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import gamma

from finescale.common.lazy import lazy
from finescale.data.days import MONTH_STARTS, Days
from finescale.evaluation.dependence import anomalies, autocorrelation
from finescale.stats.quantiles import percentile, quantiles, sorted_samples

WET_DAY = 0.9999
"""1 mm or more, however it was rounded."""

_COMPLETE = 0.8
_FEWEST_YEARS = 5


def divide_or_nan(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """`top` / `bottom`, with NaN where `bottom` is zero."""
    return top / np.where(bottom == 0, np.nan, bottom)


def column_means(values: np.ndarray) -> np.ndarray:
    """The mean of each column without its NaN; NaN, and no warning, for an empty one."""
    known = ~np.isnan(values)
    return divide_or_nan(np.sum(values, axis=0, where=known, dtype=float), np.count_nonzero(known, axis=0))


def year_starts(days: Days) -> np.ndarray:
    """The first row of each year. Where the data cover a season that spans New Year, a year is one such season."""
    months = set(days.months)
    first = max((month for month in months if month - 1 not in months), default=1) if {12, 1} <= months else 1
    year = (days.number - MONTH_STARTS[first - 1]) // 365
    return np.flatnonzero(np.r_[True, (np.diff(year) != 0) | (np.diff(days.number) <= 0)])


def return_level(maxima: np.ndarray, period: float) -> np.ndarray:
    """Each site's level that is exceeded once in `period` years, from (year, site) maxima; NaN with under five years.

    It is the quantile at 1 − 1 / period of a GEV fitted by L-moments (Hosking et al. 1985).
    """
    count = np.count_nonzero(~np.isnan(maxima), axis=0).astype(float)
    count[count < _FEWEST_YEARS] = np.nan
    ranked, below = np.nan_to_num(np.sort(maxima, axis=0)).astype(float), np.arange(len(maxima))[:, None]
    first, second, third = (
        (ranked * weight).sum(axis=0) / count
        for weight in (1, below / (count - 1), below * (below - 1) / ((count - 1) * (count - 2)))
    )
    spread = 2 * second - first
    constant = spread <= 1e-9 * np.abs(first)
    skew = divide_or_nan(spread, np.where(constant, 0, 3 * third - first)) - np.log(2) / np.log(3)
    shape = 7.8590 * skew + 2.9554 * skew**2
    growth = (gamma(1 + shape) - (-np.log1p(-1 / period)) ** shape) / (gamma(1 + shape) * (1 - 2**-shape))
    return np.where(constant, first, first + spread * growth)


@dataclass(frozen=True, eq=False)
class Spells:
    """Every unbroken run of days of one kind, site by site. A gap in the data ends a spell."""

    site: np.ndarray
    start: np.ndarray
    length: np.ndarray
    sites: int

    @classmethod
    def of(cls, inside: np.ndarray, follows: np.ndarray) -> "Spells":
        """Find the runs of True in a (day, site) array."""
        inside = np.ascontiguousarray(inside.T)
        joined = inside[:, 1:] & inside[:, :-1] & follows[1:]
        starts, ends = inside.copy(), inside.copy()
        starts[:, 1:] ^= joined
        ends[:, :-1] ^= joined
        first = np.flatnonzero(starts)
        return cls(*np.divmod(first, len(follows)), np.flatnonzero(ends) - first + 1, len(inside))

    @property
    def mean(self) -> np.ndarray:
        return divide_or_nan(
            np.bincount(self.site, self.length, self.sites), np.bincount(self.site, minlength=self.sites)
        )

    def percentile(self, level: float) -> np.ndarray:
        counts = np.bincount(self.site, minlength=self.sites)
        table = np.full((max(counts.max(), 1), self.sites), np.nan, np.float32)
        table[np.arange(len(self.site)) - (np.cumsum(counts) - counts)[self.site], self.site] = self.length
        return percentile(table, level)


class SiteSeries:
    """(day, site) values with NaN for gaps, and their statistics, which are (site,) unless they say otherwise."""

    def __init__(self, values: np.ndarray, days: Days) -> None:
        self.values, self.days, self.known = values, days, ~np.isnan(values)
        self.count = np.count_nonzero(self.known, axis=0)
        self._spells: dict[str, Spells] = {}

    @lazy
    def mean(self) -> np.ndarray:
        return column_means(self.values)

    @lazy
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        centred = self.values - self.mean.astype(np.float32)
        squares = centred * centred
        return column_means(squares), column_means(squares * centred)

    @property
    def variance(self) -> np.ndarray:
        return divide_or_nan(self._moments[0] * self.count, np.maximum(self.count - 1, 0))

    @property
    def skewness(self) -> np.ndarray:
        return divide_or_nan(self._moments[1], self._moments[0] ** 1.5)

    @lazy
    def _sorted(self) -> np.ndarray:
        return sorted_samples(self.values)

    def percentile(self, level: float) -> np.ndarray:
        return quantiles(self._sorted, np.array([level / 100]))[:, 0]

    def share(self, chosen: np.ndarray) -> np.ndarray:
        """The share of each site's known days that the (day, site) mask picks."""
        return divide_or_nan(np.count_nonzero(chosen, axis=0), self.count)

    @lazy
    def wet_values(self) -> np.ndarray:
        return np.where(self.kind("wet"), self.values, np.nan)

    def kind(self, name: str) -> np.ndarray:
        """Which days are wet or dry; or warm or cold, beyond the site's own 90th or 10th percentile."""
        if name in ("wet", "dry"):
            return self.values >= WET_DAY if name == "wet" else self.values < WET_DAY
        return self.values > self.percentile(90) if name == "warm" else self.values < self.percentile(10)

    def pairs(self, first: str, second: str) -> np.ndarray:
        """The share of all pairs of consecutive days that are of these two kinds."""
        follows = self.days.follows[1:, None]
        found = self.kind(first)[:-1] & self.kind(second)[1:] & follows
        return divide_or_nan(found.sum(axis=0), (self.known[:-1] & self.known[1:] & follows).sum(axis=0))

    def spells(self, kind: str) -> Spells:
        if kind not in self._spells:
            self._spells[kind] = Spells.of(self.kind(kind), self.days.follows)
        return self._spells[kind]

    @lazy
    def _year_starts(self) -> np.ndarray:
        return year_starts(self.days)

    @lazy
    def _complete(self) -> np.ndarray:
        """(year, site): whether the site has at least four fifths of the days of the longest year."""
        lengths = np.diff(self._year_starts, append=len(self.days))
        return np.add.reduceat(self.known, self._year_starts, dtype=np.int32) >= _COMPLETE * lengths.max()

    def longest_spell(self, kind: str) -> np.ndarray:
        """The median over the years of each year's longest spell."""
        follows = self.days.follows.copy()
        follows[self._year_starts] = False
        spells, longest = Spells.of(self.kind(kind), follows), np.zeros(self._complete.shape, int)
        year = np.searchsorted(self._year_starts, np.arange(len(follows)), side="right") - 1
        np.maximum.at(longest.reshape(-1), year[spells.start] * spells.sites + spells.site, spells.length)
        return percentile(np.where(self._complete, longest, np.nan), 50)

    def return_level(self, period: float, sign: int = 1) -> np.ndarray:
        """The `period`-year return level of the yearly maxima, or with a sign of −1 of the minima."""
        maxima = np.fmax.reduceat(sign * self.values, self._year_starts)
        return sign * return_level(np.where(self._complete, maxima, np.nan), period)

    @lazy
    def autocorrelation(self) -> np.ndarray:
        """(lag from 0 to 3, site), of the departures from the seasonal cycle."""
        departures = anomalies(self.values, self.days)
        departures[:, ~(self.variance > 0)] = np.nan
        return autocorrelation(departures, self.days, 3)

    @lazy
    def cycle(self) -> np.ndarray:
        """(calendar day, site) means after a circular 61-day running mean; NaN for the days that no year has."""
        sums, counts = np.zeros((2, 365, self.values.shape[1]))
        for rows in self.days.year_blocks:
            sums[self.days.day_of_year[rows] - 1] += np.where(self.known[rows], self.values[rows], 0)
            counts[self.days.day_of_year[rows] - 1] += self.known[rows]
        total, weight = (
            uniform_filter1d(part, 61, axis=0, mode="wrap")
            for part in (sums / np.maximum(counts, 1), 1.0 * (counts > 0))
        )
        return divide_or_nan(total, np.where(counts > 0, weight, 0))

    @property
    def cycle_range(self) -> tuple[np.ndarray, np.ndarray]:
        return np.fmin.reduce(self.cycle), np.fmax.reduce(self.cycle)

    @property
    def amplitude(self) -> np.ndarray:
        lowest, highest = self.cycle_range
        return highest - lowest
