"""The latent fields' memory: the lag-1 correlation in each cell, and the shares that last for weeks and for years.

Each number is the one for which the model's closed-form statistic equals the observed. The occurrence field is matched
to wet days; the amount field is then matched to amounts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from finescale.common.blocks import constant_runs, slices
from finescale.data.cells import Cells
from finescale.data.days import MONTH_OF_DAY
from finescale.methods.precipitation.latent_field import latent_autocorrelation
from finescale.methods.precipitation.sample import Departures, RainSample
from finescale.stats.rain_correlation import given_amount, given_occurrence, solve_rising
from finescale.stats.seasons import season_of

SEASON_OF_DAY = season_of(MONTH_OF_DAY)
AMOUNT_PERSISTENCE_BOUNDS = (-0.5, 0.95)
LARGEST_COUPLING = 0.98
_LARGEST_SHARE, _FEWEST_YEARS, _LARGEST_CELL_DEPARTURE = 0.3, 5, 0.4

Response = Callable[[np.ndarray], np.ndarray]
"""Gives a correlation of the data from that of a latent field."""


@dataclass(frozen=True, eq=False)
class Memory:
    """What a `LatentField` has in time, with one value for each season in place of 365."""

    persistence: np.ndarray
    yearly_share: float
    slow_share: np.ndarray

    @property
    def autocorrelation(self) -> np.ndarray:
        """(season, lag)."""
        return latent_autocorrelation(self.persistence, self.slow_share, self.yearly_share)


def season_means(daily: np.ndarray, sample: RainSample) -> np.ndarray:
    """The mean of (365,) values over the sample's days in each season; 0 for a season without any."""
    sums = np.bincount(sample.season, daily[sample.days.day_of_year - 1], 4)
    return sums / np.maximum(np.bincount(sample.season, minlength=4), 1)


def lag_one_sums(sample: RainSample, first: Departures, second: Departures, days: np.ndarray) -> np.ndarray:
    """Over the marked days, the two (cell,) sums whose ratio is the correlation of one day's `first` with the
    `second` of the day before or after.
    """
    today = np.flatnonzero(days & sample.days.follows)
    both = sample.known[today] & sample.known[today - 1]
    sums = np.zeros((2, both.shape[1]))
    for x, y in ((today, today - 1), (today - 1, today)) if len(today) else ():
        left, right = first.values[x] * both, second.values[y] * both
        # Where the expected spread changes from day to day, that alone lowers the correlation.
        steady = first.sd[x] @ second.sd[y] / (np.linalg.norm(first.sd[x]) * np.linalg.norm(second.sd[y]))
        sums[0] += np.einsum("tc,tc->c", left, right)
        sums[1] += steady * np.sqrt(np.einsum("tc,tc->c", left, left) * np.einsum("tc,tc->c", right, right))
    return sums


def _totals(sample: RainSample, departures: Departures, blocks: list[slice]) -> tuple[float, np.ndarray]:
    """How much totals over blocks of days vary, and how many pairs of days lie at each (season, lag) within them.

    Both are relative to independent days, so the model's figure is the sum of the pairs times its autocorrelation.
    """
    longest = max((rows.stop - rows.start for rows in blocks), default=0)
    blocks = [rows for rows in blocks if rows.stop - rows.start > 0.9 * longest]
    pairs = np.zeros((4, 365))
    if len(blocks) < _FEWEST_YEARS:
        return np.nan, pairs
    totals = np.array([departures.values[rows].sum(axis=0) for rows in blocks])
    squares = sum(np.square(departures.values[rows]).sum() for rows in blocks)
    sd = np.zeros((len(blocks), 365))
    for row, rows in zip(sd, blocks, strict=True):
        row[sample.days.number[rows] - sample.days.number[rows.start]] = departures.sd[rows]
    seasons = SEASON_OF_DAY[(sample.days.number[blocks[0].start] + np.arange(365)) % 365]
    for season in np.unique(sample.season[blocks[0]]):
        spectrum = np.fft.rfft(sd * (seasons == season), 730).conj() * np.fft.rfft(sd, 730)
        pairs[season] = np.fft.irfft(spectrum.sum(axis=0))[:365]
    pairs[:, 1:] *= 2
    observed = len(blocks) * totals.var(axis=0, ddof=1).sum() / squares if squares > 1e-6 else np.nan
    return float(observed), pairs / pairs[:, 0].sum()


def fit_memory(
    sample: RainSample,
    departures: Departures,
    persistence: np.ndarray,
    response: Response,
    *,
    slow: np.ndarray | float,
    yearly: float,
) -> Memory:
    """Find the slow and yearly shares that give totals over seasons and years their observed variance.

    `persistence` is by season, and `response` takes and gives (season, lag) correlations. `slow` and `yearly` are the
    largest shares allowed.
    """
    days, seasons = sample.days, sample.season
    runs = constant_runs(4 * (days.year + (days.month == 12)) + seasons)
    by_season = [_totals(sample, departures, [run for run in runs if seasons[run.start] == one]) for one in range(4)]
    wanted = np.array([variance for variance, _ in by_season])
    season_pairs = np.sum([pairs for _, pairs in by_season], axis=0)
    wanted_for_years, year_pairs = _totals(sample, departures, days.year_blocks)

    def variances(slow_share: np.ndarray, yearly_share: float, pairs: np.ndarray) -> np.ndarray:
        return (pairs * response(latent_autocorrelation(persistence, slow_share, yearly_share))).sum(axis=1)

    slow_share, yearly_share = np.zeros(4), 0.0
    if np.isfinite(wanted).any():
        # A variance from 30 years is uncertain by a quarter, so a season's own excess then counts for half.
        plain, years = np.maximum(variances(slow_share, 0.0, season_pairs), 1e-9), len(days.year_blocks)
        excess = wanted / plain
        common = np.average(np.nan_to_num(excess), weights=np.isfinite(excess) * (sample.wet_days + 1e-9))
        wanted = plain * (common + years / (years + 30) * np.nan_to_num(excess - common))

    def slow_share_beside(yearly_share: float) -> np.ndarray:
        found = solve_rising(lambda share: variances(share, yearly_share, season_pairs), wanted, 0, _LARGEST_SHARE)
        return np.minimum(found, slow)

    def of_years(slow_share: np.ndarray, yearly_share: np.ndarray | float) -> np.ndarray:
        return variances(slow_share, float(yearly_share), year_pairs).sum()

    # Each share adds to both variances, so they are solved in turn.
    slow_share, for_years = slow_share_beside(0.0), np.array(wanted_for_years)
    if (without := of_years(slow_share, 0.0)) > for_years:
        # The seasons make up for each other, which the model can't do, so years and seasons share the error.
        scale = solve_rising(lambda scale: of_years(scale * slow_share, 0.0), np.sqrt(for_years * without), 0, 1)
        return Memory(persistence, 0.0, scale * slow_share)
    for _ in range(3 if yearly else 0):
        yearly_share = float(solve_rising(partial(of_years, slow_share), for_years, 0, yearly))
        slow_share = slow_share_beside(yearly_share)
    return Memory(persistence, yearly_share, slow_share)


def _largest_shares(slow: bool, yearly: bool) -> dict[str, float]:
    return {"slow": _LARGEST_SHARE if slow else 0.0, "yearly": _LARGEST_SHARE if yearly else 0.0}


def occurrence_memory(sample: RainSample, persistence: np.ndarray, *, slow: bool, yearly: bool) -> Memory:
    """The occurrence field's memory, given its (365,) lag-1 correlation, matched to the count of wet days."""
    products = sample.mean_over_cells(np.square([each.wet_days() for each in sample.expansions]), sample.wet)

    def response(rho: np.ndarray) -> np.ndarray:
        return given_occurrence(products[:, None], rho)[..., 0]

    return fit_memory(sample, sample.wet, season_means(persistence, sample), response, **_largest_shares(slow, yearly))


def within_totals(sample: RainSample, occurrence: Memory, amounts: tuple[np.ndarray, np.ndarray] | None) -> Memory:
    """The occurrence field's memory, with its shares lowered where they alone would make totals vary too much.

    `amounts` is each season's coupling and lag-1 correlation of the amount field, if there is one.
    """
    coupling, persistence = amounts or (np.full(4, LARGEST_COUPLING), occurrence.persistence)
    products = sample.mean_over_cells(np.square(sample.amount_coefficients(coupling)), sample.amounts)
    second = latent_autocorrelation(persistence, np.zeros(4), 0.0)

    def response(rho: np.ndarray) -> np.ndarray:
        return given_amount(given_occurrence(products[:, None], rho), second)

    return fit_memory(
        sample,
        sample.amounts,
        occurrence.persistence,
        response,
        slow=occurrence.slow_share,
        yearly=occurrence.yearly_share,
    )


def amount_memory(
    sample: RainSample, occurrence: Memory, coupling: np.ndarray, persistence: np.ndarray, *, slow: bool, yearly: bool
) -> Memory:
    """The amount field's memory, given each season's coupling and lag-1 correlation, matched to totals in mm."""
    products = sample.mean_over_cells(np.square(sample.amount_coefficients(coupling)), sample.amounts)
    polynomial = given_occurrence(products[:, None], occurrence.autocorrelation)
    return fit_memory(
        sample, sample.amounts, persistence, lambda rho: given_amount(polynomial, rho), **_largest_shares(slow, yearly)
    )


def _cell_departures(sample: RainSample, departures: Departures, response: Response) -> np.ndarray:
    """What each sampled cell adds to a latent lag-1 correlation, given the (season, cell) `response` to that addition.

    The estimates are scaled by the share of their variance that odd and even years agree on, so mere noise gives none.
    """

    def solved(sums: np.ndarray) -> np.ndarray:
        def products(addition: np.ndarray) -> np.ndarray:
            return (sums[:, 1] * response(addition)).sum(axis=0)

        found = solve_rising(products, sums[:, 0].sum(axis=0), -_LARGEST_CELL_DEPARTURE, _LARGEST_CELL_DEPARTURE)
        return np.where(usable, found - found[usable].mean(), 0)

    odd = sample.days.year % 2 == 1
    halves = np.array(
        [
            [lag_one_sums(sample, departures, departures, half & (sample.season == season)) for season in range(4)]
            for half in (odd, ~odd)
        ]
    )
    usable = (halves[:, :, 1].sum(axis=1) > 1).all(axis=0) & sample.rainy
    if usable.sum() < 2:
        return np.zeros(len(usable))
    whole = solved(halves.sum(axis=0))
    return whole * np.clip(solved(halves[0]) @ solved(halves[1]) / max(whole @ whole, 1e-12), 0, 1)


def occurrence_by_cell(sample: RainSample, persistence: np.ndarray) -> np.ndarray:
    """What each sampled cell adds to the occurrence field's (365,) lag-1 correlation to get its own spells."""
    products, rho = np.square([each.wet_days() for each in sample.expansions]), season_means(persistence, sample)
    return _cell_departures(
        sample, sample.wet, lambda added: given_occurrence(products, np.clip(rho[:, None] + added, -1, 1))[..., 0]
    )


def amount_by_cell(
    sample: RainSample, occurrence: Memory, own: np.ndarray, coupling: np.ndarray, persistence: np.ndarray
) -> np.ndarray:
    """The same for the amount field, given what the cells add of their `own` to the occurrence field's."""
    rho = np.clip(occurrence.persistence[:, None] + own, -1, 1)
    polynomial = given_occurrence(np.square(sample.amount_coefficients(coupling)), rho)
    return _cell_departures(
        sample, sample.amounts, lambda added: given_amount(polynomial, persistence[:, None] + added)
    )


def on_all_cells(values: np.ndarray, sample: RainSample, cells: Cells) -> np.ndarray:
    """Values at the sampled cells, spread smoothly over all cells by inverse distance to the fourth power."""
    if len(sample.cells) == len(cells):
        return values
    sampled = cells.positions[sample.cells]
    # Distances are softened by the sample's spacing, so that no cell stands out from its neighbours.
    softening = max(np.median(np.sort(cdist(sampled, sampled), axis=1)[:, 2]), 1e-6) ** 2

    def spread(some: slice) -> np.ndarray:
        weights = (cdist(cells.positions[some], sampled, "sqeuclidean") + softening) ** -2
        return weights @ values / weights.sum(axis=1)

    return np.concatenate([spread(some) for some in slices(len(cells), len(sampled))])
