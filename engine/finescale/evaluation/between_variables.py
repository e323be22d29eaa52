"""How variables vary together: the indices of Maraun and Widmann (2018, Table 15.1), and those of snow and drought.

Every index is worked out in each cell and then averaged over the cells, so differences between places play no part.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import combinations

import numpy as np

from finescale.common.blocks import constant_runs
from finescale.data.days import Days
from finescale.data.field import WET, Field
from finescale.data.quantities import QUANTITIES
from finescale.evaluation.yearly_curves import YearlySums, seasonal_anomalies

RANGE, RAIN = "range", "pr"
SEASONS = {"djf": (12, 1, 2), "mam": (3, 4, 5), "jja": (6, 7, 8), "son": (9, 10, 11)}
_EXTREME = 0.9

Fields = dict[str, Field]
Key = tuple[str, ...]
"""An index and the variables that it is about, such as ("correlation", "tas", "pr")."""


def _values(fields: Fields) -> dict[str, np.ndarray]:
    return {name: field.values[:] for name, field in fields.items()}


def _aligned(fields: Fields) -> Fields:
    """From the lowest temperature to rain, on the cells that all have. A gap in one is a gap in all."""
    shared = reduce(np.intersect1d, (field.cells.index for field in fields.values()))
    names = sorted(fields, key=lambda name: (name == RAIN, QUANTITIES[name].rank))
    fields = {name: fields[name].select(cells=np.isin(fields[name].cells.index, shared)) for name in names}
    gaps = np.isnan(sum(_values(fields).values()))
    if not gaps.any():
        return fields
    return {name: replace(own, values=np.where(gaps, np.nan, own.values[:])) for name, own in fields.items()}


def aligned_values(fields: Fields) -> dict[str, np.ndarray]:
    """The (day, cell) values of the cells that all have, from the lowest temperature to rain, with the same gaps."""
    return _values(_aligned(fields))


def mean_temperature(values: dict[str, np.ndarray]) -> np.ndarray:
    """The daily mean, or else the mean of the extremes that there are."""
    return values["tas"] if "tas" in values else np.mean([own for name, own in values.items() if name != RAIN], axis=0)


def _extreme(values: np.ndarray, days: Days) -> np.ndarray:
    """Whether each (day, cell) value is above the 90th percentile of its cell and calendar month."""
    limits = np.zeros((13, values.shape[1]), np.float32)
    for month in days.months:
        own = np.sort(values[days.month == month], axis=0)  # gaps come last
        place = (_EXTREME * (~np.isnan(own)).sum(axis=0)).astype(int)
        limits[month] = own[np.maximum(place - 1, 0), np.arange(own.shape[1])]
    return values > limits[days.month]


def _daily_terms(fields: Fields) -> dict[Key, np.ndarray]:
    """The (day, cell) terms whose sums make up every index; zero in gaps."""
    values, days = _values(fields), next(iter(fields.values())).days
    known = ~np.isnan(next(iter(values.values())))
    anomalies = {name: seasonal_anomalies(field)[0] for name, field in fields.items()}
    pairs = list(combinations(anomalies, 2))
    temperatures = [name for name in values if name != RAIN]
    terms: dict[Key, np.ndarray] = {("days",): known}
    if RAIN in values:
        rain, wet = np.nan_to_num(values[RAIN]), values[RAIN] >= WET
        hot = _extreme(np.where(known, anomalies[temperatures[-1]], np.nan), days)
        terms |= {("wet",): wet, ("rain",): rain, ("frozen",): rain * (mean_temperature(values) < 0), ("hot",): hot}
        terms |= {("hot dry",): hot & ~wet, ("hot heavy",): hot & _extreme(values[RAIN], days)}
        if "tasmin" in values and "tasmax" in values:
            anomalies[RANGE] = anomalies["tasmax"] - anomalies["tasmin"]
            pairs.append((RANGE, RAIN))
        terms |= {("on wet days", name): own * wet for name, own in anomalies.items() if name != RAIN}
    terms |= {("sum", name): own for name, own in anomalies.items()}
    pairs += [(name, name) for name in anomalies]
    return terms | {("product", first, second): anomalies[first] * anomalies[second] for first, second in pairs}


@dataclass(frozen=True, eq=False)
class LinkSums:
    """One record's sums for each year, month and cell, from which the indices of any months follow."""

    keys: tuple[Key, ...]
    sums: np.ndarray
    """(year, 12, term, cell)."""
    years: np.ndarray

    def indices(self, groups: Sequence[Sequence[int]]) -> dict[Key, np.ndarray]:
        """Each index in each group of months, as (group,); NaN where it can't be had."""
        totals = np.tensordot(_members(groups), self.sums.sum(axis=0, dtype=float), 1)
        with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
            warnings.simplefilter("ignore", RuntimeWarning)  # an index that no cell has is rightly NaN
            return {key: np.nanmean(own, axis=1) for key, own in _indices(_by_key(self.keys, totals)).items()}

    def by_year(self, months: Sequence[int]) -> YearlySums:
        """The sums of `link_error`, in each season that `months` touch."""
        seasons = [own for own in SEASONS.values() if set(own) & set(months)]
        sums = np.einsum("sm,ymtc->ystc", _members(seasons).astype(np.float32), self.sums, optimize=True)
        return YearlySums(sums.astype(float), self.years, partial(_link_curve, self.keys))


def link_sums(fields: Fields) -> LinkSums:
    """The sums of one record of two or more variables on the same days."""
    days = next(iter(fields.values())).days
    terms = _daily_terms(_aligned(fields))
    years, year = np.unique(days.year, return_inverse=True)
    starts = np.array([run.start for run in constant_runs(12 * year + days.month)])
    sums = np.zeros((len(years), 12, len(terms), terms["days",].shape[1]), np.float32)
    for number, term in enumerate(terms.values()):
        sums[year[starts], days.month[starts] - 1, number] = np.add.reduceat(
            term.astype(np.float32, copy=False), starts
        )
    return LinkSums(tuple(terms), sums, years)


def _members(groups: Sequence[Sequence[int]]) -> np.ndarray:
    return np.array([np.isin(np.arange(1, 13), months) for months in groups], float)


def _by_key(keys: Sequence[Key], totals: np.ndarray) -> dict[Key, np.ndarray]:
    """From (…, term, cell) totals."""
    return dict(zip(keys, np.moveaxis(totals, -2, 0), strict=True))


def _covariance(totals: dict[Key, np.ndarray], first: str, second: str) -> np.ndarray:
    """Times the count of days."""
    return totals["product", first, second] - totals["sum", first] * totals["sum", second] / np.maximum(
        totals["days",], 1
    )


def _pairs(totals: dict[Key, np.ndarray]) -> list[Key]:
    return [key[1:] for key in totals if key[0] == "product" and key[1] != key[2]]


def _indices(totals: dict[Key, np.ndarray]) -> dict[Key, np.ndarray]:
    """Correlations of anomalies, with the square root of rain; differences in °C; shares in per cent."""
    found: dict[Key, np.ndarray] = {}
    for first, second in _pairs(totals):
        spread = np.sqrt(_covariance(totals, first, first) * _covariance(totals, second, second))
        found["correlation", first, second] = _covariance(totals, first, second) / np.where(
            spread > 1e-3, spread, np.nan
        )
    if ("wet",) not in totals:
        return found
    wet, dry = totals["wet",], totals["days",] - totals["wet",]
    for name in (key[1] for key in totals if key[0] == "on wet days"):
        on_wet = totals["on wet days", name]
        difference = on_wet / wet - (totals["sum", name] - on_wet) / dry
        found["wet_less_dry", name] = np.where(np.minimum(wet, dry) > 0, difference, np.nan)
    return found | {
        ("frozen_share", RAIN): 100 * totals["frozen",] / totals["rain",],
        ("hot_dry_share", RAIN): 100 * totals["hot dry",] / totals["hot",],
        ("joint_exceedance", RAIN): 100 * totals["hot heavy",] / totals["days",],
    }


def _link_curve(keys: Sequence[Key], stacked: np.ndarray) -> np.ndarray:
    """From (n, season, term, cell) totals: each pair's correlation, and each temperature's with wet or dry."""
    totals = _by_key(keys, stacked)

    def spread(variance: np.ndarray) -> np.ndarray:
        """With a floor, so that a season in which it hardly rains counts for little."""
        return np.sqrt(np.maximum(variance, 0) + 0.02 * np.abs(variance).mean(axis=1, keepdims=True) + 1e-6)

    spreads = {key[1]: spread(_covariance(totals, key[1], key[1])) for key in keys if key[0] == "sum"}
    points = [_covariance(totals, first, second) / spreads[first] / spreads[second] for first, second in _pairs(totals)]
    for name in (key[1] for key in keys if key[0] == "on wet days"):
        share = totals["wet",] / np.maximum(totals["days",], 1)
        covariance = totals["on wet days", name] - share * totals["sum", name]
        points.append(covariance / spreads[name] / spread(totals["wet",] * (1 - share)))
    curve = np.stack(points, axis=1).reshape(len(stacked), -1)
    return curve / np.sqrt(curve.shape[1])


def rank_correlations(fields: Fields, groups: Sequence[Sequence[int]]) -> dict[Key, np.ndarray]:
    """Spearman's correlation of each pair's daily values in each group of months, as (group,)."""
    from scipy.stats import rankdata  # slow to import

    values, month = aligned_values(fields), next(iter(fields.values())).days.month
    found: dict[Key, np.ndarray] = {
        ("rank_correlation", *pair): np.full(len(groups), np.nan) for pair in combinations(values, 2)
    }
    for group, months in enumerate(groups):
        if not (rows := np.isin(month, months)).any():
            continue
        ranks = {name: rankdata(own[rows], axis=0, nan_policy="omit") for name, own in values.items()}
        ranks = {name: np.nan_to_num(own - (np.isfinite(own).sum(axis=0) + 1) / 2) for name, own in ranks.items()}
        for key, result in found.items():
            first, second = ranks[key[1]], ranks[key[2]]
            spread = np.sqrt((first**2).sum(axis=0) * (second**2).sum(axis=0))
            if spread.any():
                result[group] = np.mean((first * second).sum(axis=0)[spread > 0] / spread[spread > 0])
    return found
