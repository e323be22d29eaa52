"""The fit of the second latent field, which decides amounts together with the first.

Its coupling to the first, lag-1 correlation and range are found for each season by least squares on correlations, all
in closed form: those of amounts with amounts, and of amounts with wet days, from day to day and from cell to cell.
"""

from dataclasses import dataclass, replace

import numpy as np

from finescale.common.progress import activity
from finescale.data.cells import Cells
from finescale.methods.precipitation.memory import AMOUNT_PERSISTENCE_BOUNDS, SEASON_OF_DAY, lag_one_sums, season_means
from finescale.methods.precipitation.sample import RainSample
from finescale.stats.covariance import Covariance, CovarianceShape
from finescale.stats.rain_correlation import given_amount, given_occurrence, solve_rising
from finescale.stats.seasons import MID_MONTH
from finescale.stats.variogram_fit import VariogramFit

_COUPLINGS = np.array([0, 0.15, 0.3, 0.4, 0.5, 0.6, 0.7, 0.77, 0.83, 0.88, 0.92, 0.95, 0.97])
_SMOOTHNESSES = (0.35, 0.5, 0.7, 1.0, 1.5)
_NUGGETS = np.append(0, np.geomspace(0.002, 0.9, 13))
_CENTRINGS, _FEWEST_TO_CENTRE, _LARGEST_MEAN_VARIANCE = (0.0, 0.4, 1.0), 10, 0.6
_CLASSES, _PAIRS_IN_CLASS, _FEWEST_SHARED_DAYS = 16, 50, 60


@dataclass(frozen=True, eq=False)
class AmountFieldFit:
    """The amount field's parameters, with one value for each season."""

    coupling: np.ndarray
    """The weight a of the first field in an amount's normal score."""
    persistence: np.ndarray
    covariance: Covariance | None
    """None for a lone cell."""
    centring: float
    """As in `LatentField`."""

    @property
    def daily_covariance(self) -> Covariance | None:
        if self.covariance is None:
            return None
        shape, nugget, ranges = self.covariance.shape, self.covariance.nugget, self.covariance.range
        return Covariance(shape, nugget[SEASON_OF_DAY], 1 - nugget[SEASON_OF_DAY], ranges[SEASON_OF_DAY])


class _LagOne:
    """One season's correlations between consecutive days, as observed and for each of `_COUPLINGS`."""

    def __init__(
        self, sample: RainSample, season: int, occurrence: float, amounts: np.ndarray, wet: np.ndarray
    ) -> None:
        days = sample.season == season
        own, cross = (lag_one_sums(sample, sample.amounts, other, days) for other in (sample.amounts, sample.wet))
        self._observed, self._observed_cross = (sums[0].sum() / max(sums[1].sum(), 1e-9) for sums in (own, cross))
        own_weights, cross_weights = (sums[1] / max(sums[1].sum(), 1e-9) for sums in (own, cross))
        self._polynomial = given_occurrence(np.einsum("c,acjk->ajk", own_weights, amounts**2), occurrence)
        self._cross = given_occurrence(np.einsum("c,acjk->ajk", cross_weights, amounts * wet), occurrence)[:, 0]

    def persistence(self, coupling: int) -> float:
        """The amount field's lag-1 correlation that gives amounts their own, at one of `_COUPLINGS`."""
        polynomial, wanted = self._polynomial[coupling], np.array(self._observed)
        return float(solve_rising(lambda rho: given_amount(polynomial, rho), wanted, *AMOUNT_PERSISTENCE_BOUNDS))

    def errors(self) -> np.ndarray:
        """The least squared error at each of `_COUPLINGS`."""
        lowest, highest = (given_amount(self._polynomial, bound) for bound in AMOUNT_PERSISTENCE_BOUNDS)
        out_of_reach = np.clip(self._observed, lowest, highest) - self._observed
        return out_of_reach**2 + (self._cross - self._observed_cross) ** 2


class _Pairs:
    """Pairs of sampled cells in classes of distance, which are narrow where cells are close."""

    def __init__(self, positions: np.ndarray, shape: CovarianceShape) -> None:
        first, second = np.triu_indices(len(positions), 1)
        distance = np.maximum(np.hypot(*shape.isotropic(positions[first] - positions[second]).T), 1e-6)
        classes = np.minimum(_CLASSES * np.sqrt(distance / distance.max()), _CLASSES - 1).astype(int)
        shuffled = np.random.default_rng(0).permutation(len(first))
        kept = np.concatenate([shuffled[classes[shuffled] == one][:_PAIRS_IN_CLASS] for one in range(_CLASSES)])
        self.first, self.second, self.distance = first[kept], second[kept], distance[kept]
        self.members = classes[kept] == np.unique(classes)[:, None]
        """(class, pair)."""
        self._cells, self._counts = len(positions), np.bincount(classes)[np.unique(classes)]

    def variance_of_mean(self, shape: CovarianceShape, nuggets: np.ndarray, ranges: np.ndarray) -> np.ndarray:
        """The (nugget, range) variance of the mean over the cells of a field with unit variance."""
        distance = self.members @ self.distance / self.members.sum(axis=1)
        between = np.average(1 - shape.unit(distance / ranges[:, None]), axis=1, weights=self._counts)
        return (1 + (self._cells - 1) * (1 - nuggets[:, None]) * between) / self._cells

    def correlation(self, left: np.ndarray, right: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Each pair's correlation of two (day, cell) arrays over the days that both cells have, averaged both ways."""
        with np.errstate(invalid="ignore", divide="ignore"):
            if known.all():
                shared = np.full((self._cells, self._cells), len(known))
                squares = np.outer(np.square(left).sum(axis=0), np.square(right).sum(axis=0))
            else:
                shared, squares = known.T @ known, (np.square(left).T @ known) * (known.T @ np.square(right))
            found = left.T @ right / np.sqrt(squares)
        found[shared < _FEWEST_SHARED_DAYS] = np.nan
        return (found[self.first, self.second] + found[self.second, self.first]) / 2


class _BetweenCells:
    """One season's correlations in each class of distance, as observed and for each of `_COUPLINGS`."""

    def __init__(
        self,
        sample: RainSample,
        season: int,
        pairs: _Pairs,
        occurrence: Covariance,
        amounts: np.ndarray,
        wet: np.ndarray,
    ) -> None:
        days, first, second = sample.season == season, pairs.first, pairs.second
        values, known = sample.amounts.values[days], sample.known[days].astype(float)
        observed, observed_cross = (
            pairs.correlation(values, other, known) for other in (values, sample.wet.values[days])
        )
        members = pairs.members & np.isfinite(observed + observed_cross) & sample.rainy[first] & sample.rainy[second]
        members = members[members.any(axis=1)]
        counts = members.sum(axis=1)
        mean, self._weights = members / counts[:, None], np.sqrt(counts) / np.sqrt(counts).sum()
        self._distance, self._observed = mean @ pairs.distance, mean @ np.nan_to_num(observed)

        middles = MID_MONTH.astype(int) - 1
        months = middles[SEASON_OF_DAY[middles] == season]
        mid_month = Covariance(
            occurrence.shape, occurrence.nugget[months], occurrence.sill[months], occurrence.range[months]
        )
        rho = 1 - mid_month.semivariance(pairs.distance).mean(axis=0)
        self._polynomials = np.array([mean @ given_occurrence(each[first] * each[second], rho) for each in amounts])
        crossed = (amounts[:, first, :, :1] * wet[second, :, :1] + amounts[:, second, :, :1] * wet[first, :, :1]) / 2
        cross_errors = (given_occurrence(crossed, rho)[..., 0] - np.nan_to_num(observed_cross)) @ mean.T
        self.cross_errors = cross_errors**2 @ self._weights

    def errors(self, shape: CovarianceShape, nuggets: np.ndarray, ranges: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """The (coupling, nugget, range) squared errors of 2√(1 − r), a scale on which close cells count too.

        `lost` is the (nugget, range) covariance that centring takes from every pair.
        """
        rho = (1 - nuggets[:, None, None]) * (1 - shape.unit(self._distance / ranges[:, None]))
        rho = ((rho - lost[..., None]) / (1 - lost[..., None])).reshape(lost.size, -1)
        powers = np.polynomial.polynomial.polyvander(rho.T, self._polynomials.shape[-1] - 1)
        modelled = self._polynomials.transpose(1, 0, 2) @ powers.transpose(0, 2, 1)
        differences = np.sqrt(np.maximum(1 - modelled, 0)) - np.sqrt(np.maximum(1 - self._observed, 0))[:, None, None]
        return np.tensordot(4 * self._weights, differences**2, 1).reshape(-1, *lost.shape)


def fit_amount_field(
    sample: RainSample, cells: Cells, persistence: np.ndarray, space: VariogramFit | None, *, nugget: bool
) -> AmountFieldFit:
    """Fit the amount field beside an occurrence field with this (365,) lag-1 correlation and this covariance.

    It has that covariance's family and direction. Every combination of the parameters on a grid is tried, so no start
    can go wrong.
    """
    with activity("Fitting the amount field"):
        amounts = [np.array([each.amounts(coupling) for coupling in _COUPLINGS]) for each in sample.expansions]
        wet, rho = [each.wet_days() for each in sample.expansions], season_means(persistence, sample)
        in_time = [_LagOne(sample, season, rho[season], amounts[season], wet[season]) for season in range(4)]
        errors = np.array([season.errors() for season in in_time])
        if space is None:
            chosen, covariance, centring = _best_couplings(sample, errors), None, 0.0
        else:
            pairs = _Pairs(cells.positions[sample.cells], space.daily.shape)
            in_space = [_BetweenCells(sample, one, pairs, space.daily, amounts[one], wet[one]) for one in range(4)]
            errors += [season.cross_errors for season in in_space]
            nuggets = _NUGGETS if nugget else _NUGGETS[:1]
            chosen, covariance, centring = _best_in_space(sample, errors, in_space, pairs, space.daily.shape, nuggets)
    own = [season.persistence(one) for season, one in zip(in_time, chosen, strict=True)]
    return AmountFieldFit(_COUPLINGS[chosen], sample.pooled(np.array(own)), covariance, centring)


def _best_couplings(sample: RainSample, errors: np.ndarray) -> np.ndarray:
    """Each season's place among `_COUPLINGS`, from (season, coupling) errors."""
    return sample.pooled(errors).argmin(axis=1)


def _best_in_space(
    sample: RainSample, other_errors: np.ndarray, in_space: list[_BetweenCells], pairs: _Pairs, shape: CovarianceShape,
    nuggets: np.ndarray,
) -> tuple[np.ndarray, Covariance, float]:  # fmt: skip
    """Each season's place among `_COUPLINGS`, the covariance, with one smoothness for the year, and the centring."""
    ranges = np.geomspace(pairs.distance.min() / 4, 100 * pairs.distance.max(), 70)

    def fit(shape: CovarianceShape, centring: float) -> tuple[float, np.ndarray, Covariance, float]:
        # Centring a field that is mostly its mean would leave only noise.
        of_mean = pairs.variance_of_mean(shape, nuggets, ranges)
        barred = (of_mean > _LARGEST_MEAN_VARIANCE) & (centring > 0)
        lost = np.where(barred, 0, centring * (2 - centring) * of_mean)
        errors = np.array([season.errors(shape, nuggets, ranges, lost) for season in in_space]) + 100 * barred
        least = other_errors + errors.min(axis=(2, 3))
        chosen = _best_couplings(sample, least)
        places = [sample.pooled(errors[:, one])[season].argmin() for season, one in enumerate(chosen)]
        nugget, reach = np.unravel_index(places, errors.shape[2:])
        covariance = Covariance(shape, nuggets[nugget], 1 - nuggets[nugget], ranges[reach])
        return float(sample.wet_days @ least[np.arange(4), chosen]), chosen, covariance, centring

    shapes = [replace(shape, smoothness=one) for one in _SMOOTHNESSES] if shape.family == "matern" else [shape]
    centrings = _CENTRINGS if len(sample.cells) >= _FEWEST_TO_CENTRE else _CENTRINGS[:1]
    return min((fit(one, centring) for centring in centrings for one in shapes), key=lambda found: found[0])[1:]
