"""The correlation of the Gaussian field behind precipitation, estimated for pairs of daily series.

Every estimator takes (series, day) arrays, with dry days as zeros and gaps as NaN, and the rows to pair. It gives NaN
for a pair that says nothing, such as one with a series that never rains.
"""

import math
from collections.abc import Callable

import numpy as np
from numba import njit
from scipy.special import eval_hermitenorm, factorial, ndtri

from finescale.common.blocks import map_blocks, seeded_sample
from finescale.common.storage import Table
from finescale.stats.quantiles import quantiles
from finescale.stats.samples import anomalies
from finescale.stats.seasons import Dates
from finescale.stats.variogram import Semivariogram, lag_classes

Estimator = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_ANCHORS, _TEMPORAL_CELLS = 100, 400


@njit(nogil=True, cache=True)
def _rank(series: np.ndarray, order: np.ndarray) -> np.ndarray:
    ranks = np.zeros(series.shape, np.int32)
    for row in range(len(series)):
        start = 0
        while start < series.shape[1] and not np.isnan(series[row, order[row, start]]):
            stop = start + 1
            while stop < series.shape[1] and series[row, order[row, stop]] == series[row, order[row, start]]:
                stop += 1
            for place in range(start, stop):
                ranks[row, order[row, place]] = start + stop + 1
            start = stop
    return ranks


def _doubled_ranks(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Twice the mid-rank, which is a whole number, with 0 for a gap; and the order that sorts each series."""
    order = np.argsort(series, axis=1)
    return _rank(np.ascontiguousarray(series), order), order


@njit(nogil=True, cache=True)
def _tau(ranks: np.ndarray, order: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Walk up x a group of ties at a time, counting the earlier y that are lower with a Fenwick tree."""
    days = ranks.shape[1]
    result = np.full(len(first), np.nan)
    for pair in range(len(first)):
        x, y, walk = ranks[first[pair]], ranks[second[pair]], order[first[pair]]
        tree, equal = np.zeros(2 * days + 2, np.int64), np.zeros(2 * days + 2, np.int64)
        start = seen = score = untied_x = untied_y = 0
        while start < days and x[walk[start]]:
            stop = start
            while stop < days and x[walk[stop]] == x[walk[start]]:
                rank = np.int64(y[walk[stop]])
                if rank:
                    lower, node = 0, rank - 1
                    while node > 0:
                        lower += tree[node]
                        node &= node - 1
                    score += 2 * lower + equal[rank] - seen
                    untied_x += seen
                stop += 1
            for place in range(start, stop):
                rank = np.int64(y[walk[place]])
                if rank:
                    untied_y += seen - equal[rank]
                    equal[rank] += 1
                    seen += 1
                    node = rank
                    while node < len(tree):
                        tree[node] += 1
                        node += node & -node
            start = stop
        if untied_x and untied_y:
            result[pair] = score / np.sqrt(np.float64(untied_x) * untied_y)
    return result


def kendall_tau(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Kendall's τ-b between rows `first` and `second` of (series, day) values, dry days included; shape (pair,)."""
    return _tau(*_doubled_ranks(series), first, second)


def from_kendall(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """ρ = sin(πτ/2) (Yuan et al. 2021, section 3.2): exact without ties, and too low where many days are dry."""
    return np.sin(np.pi / 2 * kendall_tau(series, first, second))


@njit(nogil=True, cache=True)
def _normal_cdf(a: float) -> float:
    return 0.5 * math.erfc(-a / math.sqrt(2))


@njit(nogil=True, cache=True)
def _bivariate_normal_cdf(a: float, b: float, rho: float) -> float:
    """The bivariate normal distribution function, as an integral over the correlation."""
    half, total = math.asin(rho) / 2, 0.0
    for i in range(len(_NODES)):
        sine = math.sin(half * (_NODES[i] + 1))
        total += _WEIGHTS[i] * math.exp(-(a * a + b * b - 2 * a * b * sine) / (2 * (1 - sine * sine)))
    return _normal_cdf(a) * _normal_cdf(b) + half * total / (2 * math.pi)


@njit(nogil=True, cache=True, error_model="numpy")
def _censored_mle(scores: np.ndarray, thresholds: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each pair's ρ that maximizes the censored bivariate normal likelihood. Normal scores are −∞ on dry days."""
    result = np.full(len(first), np.nan)
    wet, dry_below = np.empty(scores.shape[1]), np.empty(scores.shape[1])
    for pair in range(len(first)):
        a, b = thresholds[first[pair]], thresholds[second[pair]]
        if not (a < np.inf and b < np.inf):
            continue
        both_wet = one_wet = both_dry = 0
        squares = products = 0.0
        for day in range(scores.shape[1]):
            x, y = scores[first[pair], day], scores[second[pair], day]
            if np.isnan(x) or np.isnan(y):
                continue
            if min(x, y) > -np.inf:
                both_wet, squares, products = both_wet + 1, squares + x * x + y * y, products + x * y
            elif max(x, y) > -np.inf:
                wet[one_wet], dry_below[one_wet] = max(x, y), b if x > y else a
                one_wet += 1
            else:
                both_dry += 1
        low, high = -1.5, 4.5  # of atanh ρ
        best, best_value = np.nan, -np.inf
        for step in range(16 if both_wet + one_wet else 0):  # golden section
            probe = low + high - best if step else low + 0.381966011 * (high - low)
            rho = math.tanh(probe)
            rest = 1 - rho * rho
            value = -both_wet * math.log(rest) / 2 - (squares - 2 * rho * products) / (2 * rest)
            for day in range(one_wet):
                value += math.log(max(_normal_cdf((dry_below[day] - rho * wet[day]) / math.sqrt(rest)), 1e-300))
            if both_dry:
                value += both_dry * math.log(max(_bivariate_normal_cdf(a, b, rho), 1e-300))
            if value > best_value:
                best, probe, best_value = probe, best, value
            if step:
                low, high = (probe, high) if probe < best else (low, probe)
        result[pair] = math.tanh(best)
    return result


def censored(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """ρ by maximum likelihood on normal scores, where a dry day says only that the field was below a threshold."""
    count = np.maximum((~np.isnan(series)).sum(axis=1), 1)
    wet = series > 0
    scores = np.where(series == 0, -np.inf, np.nan)
    scores[wet] = ndtri(((_doubled_ranks(series)[0] - 1) / (2 * count[:, None]))[wet])
    return _censored_mle(scores, ndtri(1 - wet.sum(axis=1) / count), first, second)


def from_pearson(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The correlation that gives the two series, dry days and all, their observed Pearson correlation.

    That is Σ aₖ bₖ ρᵏ, where a and b are the Hermite coefficients of rain as a function of the latent value.
    """
    days, order = series.shape[1], np.arange(1, 25)[:, None]
    steps = ndtri(np.arange(1, days) / days)
    hermite = eval_hermitenorm(order - 1, steps) * np.exp(-(steps**2) / 2) / np.sqrt(factorial(order))
    ranked = np.sort(series, axis=1)
    if np.isnan(ranked[:, -1]).any():
        ranked = quantiles(ranked, np.linspace(0, 1, days))
    coefficients, known = np.diff(ranked, axis=1) @ hermite.T, ~np.isnan(series)
    centred = np.where(known, anomalies(series), 0)
    x, y = centred[first] * known[second], centred[second] * known[first]
    with np.errstate(invalid="ignore", divide="ignore"):
        coefficients /= np.linalg.norm(coefficients, axis=1, keepdims=True)
        wanted = (x * y).sum(axis=1) / (np.linalg.norm(x, axis=1) * np.linalg.norm(y, axis=1))
    products, rho = (coefficients[first] * coefficients[second]).T, np.zeros(len(first))
    for step in range(1, 15):
        rho += 0.5**step * np.where(rho * np.polynomial.polynomial.polyval(rho, products, tensor=False) < wanted, 1, -1)
    return np.where(np.isfinite(wanted + products[0]), rho, np.nan)


def matched(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A blend of two estimates of ρ: `censored` for cells that are alike, and `from_pearson` for those that are not.

    Both estimate the same ρ if the field is Gaussian. Real downpours are more local than showers, and the likelihood
    follows the many light days; over long distances that would make the area's extremes too large.
    """
    by_likelihood, moment = censored(series, first, second), from_pearson(series, first, second)
    weight = np.clip(by_likelihood, 0, 1)
    return np.where(np.isnan(moment), by_likelihood, weight * by_likelihood + (1 - weight) * moment)


@njit(nogil=True, cache=True)
def _solve_tetrachoric(a: np.ndarray, b: np.ndarray, both: np.ndarray) -> np.ndarray:
    """Each pair's ρ for which Φ₂(a, b; ρ) equals `both`, by bisection."""
    result = np.full(len(both), np.nan)
    for pair in range(len(both)):
        if np.isfinite(a[pair]) and np.isfinite(b[pair]):
            result[pair] = 0
            for step in range(1, 15):
                too_low = _bivariate_normal_cdf(a[pair], b[pair], result[pair]) < both[pair]
                result[pair] += 0.5**step * (1 if too_low else -1)
    return result


def tetrachoric(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The correlation that gives the observed share of days on which both are wet, and so the right mean spell."""
    known = ~np.isnan(series[first] + series[second])
    x, y, count = known & (series[first] > 0), known & (series[second] > 0), np.maximum(known.sum(axis=1), 1)
    return _solve_tetrachoric(ndtri(x.sum(axis=1) / count), ndtri(y.sum(axis=1) / count), (x & y).sum(axis=1) / count)


def of_rain_days(series: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The `tetrachoric` correlation of days with 1 mm. Whether a trace is recorded is too much a matter of chance."""
    return tetrachoric(series - np.float32(0.9999), first, second)


def lag_one(values: Table, dates: Dates, estimator: Estimator) -> np.ndarray:
    """For each month, the median over (a seeded sample of) the cells of the correlation between consecutive days."""
    series = _cell_series(values, dates, seeded_sample(values.shape[1], _TEMPORAL_CELLS))
    cells = np.arange(len(series))

    def of_month(month: int) -> float:
        days = np.flatnonzero((dates.month == month) & dates.follows)
        if len(days) == 0:
            return np.nan
        found = estimator(np.concatenate([series[:, days - 1], series[:, days]]), cells, cells + len(cells))
        return float(np.nanmedian(found)) if np.isfinite(found).any() else np.nan

    return np.array(list(map_blocks(of_month, range(1, 13))))


def _cell_series(values: Table, dates: Dates, cells: np.ndarray) -> np.ndarray:
    return np.concatenate(list(map_blocks(lambda rows: values[rows, cells].T, dates.year_blocks)), axis=1)


def correlogram(
    values: Table, dates: Dates, positions: np.ndarray, edges: np.ndarray, estimator: Estimator, *, most: int = 10
) -> Semivariogram:
    """Monthly semivariograms 1 − ρ of (day, cell) precipitation at (cell, 2) positions, in classes with `edges` in km.

    Each class uses up to `most` seeded pairs of cells, weighted up to all of its pairs.
    """
    rng = np.random.default_rng(0)
    anchors = rng.permutation(len(positions))[:_ANCHORS]
    classes = np.concatenate([lag_classes(positions - positions[anchor], edges) for anchor in anchors])
    members = [np.flatnonzero(classes == number) for number in np.unique(classes[classes >= 0])]
    drawn = [rng.choice(pairs, min(len(pairs), most), replace=False) for pairs in members]
    sizes = [len(some) for some in drawn]
    weights = np.repeat(np.divide([len(pairs) for pairs in members], sizes), sizes)
    anchor, partner = np.divmod(np.concatenate(drawn), len(positions))
    cells, place = np.unique([anchors[anchor], partner], return_inverse=True)
    first, second = place.reshape(2, -1)
    series = _cell_series(values, dates, cells)

    def of_month(month: int) -> np.ndarray:
        days = np.flatnonzero(dates.month == month)
        return estimator(series.take(days, axis=1), first, second) if len(days) else np.full(len(first), np.nan)

    rho = np.array(list(map_blocks(of_month, range(1, 13))))
    pairs = weights * np.isfinite(rho)
    lags = positions[partner] - positions[anchors[anchor]]
    return Semivariogram.from_pairs(lags, edges, pairs, pairs * np.nan_to_num(1 - rho))
