"""A climate model's change on its own cells, by year and month. Nothing here depends on the observations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from finescale.common.notices import notify
from finescale.data.days import MONTH_LENGTHS, Days
from finescale.data.field import Field
from finescale.methods.change import seasons
from finescale.methods.change.seasons import SEASON_OF_MONTH, month_weights, period_means, season_of
from finescale.methods.change.years import moving_windows, smoothed, window_weights
from finescale.stats.quantiles import LARGEST_FACTOR, quantiles, sorted_samples

KNOTS = np.array([-2.326, -1.751, -1.036, 0, 1.036, 1.751, 2.326])
"""The normal scores at which the anomaly's change is taken: percentiles 1, 4, 15, 50, 85, 96, 99."""
HEAVY_SHARE = 0.01
"""Heavy rain is what falls on this share of all days."""
WET_SHARE, SEASON_TAIL, YEAR_TAIL = range(3)
"""The terms of `ChangePath.shape` for rain."""
LEAST_RATIO = 0.02

_WARMING_PERIOD, _RAIN_PERIOD = 35, 70
"""In years: the swings that smoothing halves. A month's departure from its year is smoothed twice as hard."""
_RAINY_DAY = 1.0
"""In mm: the least that counts as a wet day in a climate model, which drizzles on most others."""
_DOUBTFUL_TOTAL, _DOUBTFUL_DAYS = 1.0, 10
"""A season's change counts for half if it has no more than this many mm a year, or this many wet days in all."""


@dataclass(frozen=True, eq=False)
class ChangePath:
    """The change since the training years, in °C or for rain as a ratio."""

    years: np.ndarray
    """Those of the target."""
    months: np.ndarray
    """The months that are covered, from 1 to 12. The values of the others mean nothing."""
    mean: np.ndarray
    """(year, 12, cell): the smoothed change in the mean."""
    windows: np.ndarray
    """(window, 2): the first and last years of the samples that `shape` comes from."""
    shape: np.ndarray
    """(window, 12, term, cell). For temperature, the change in the anomaly at each of `KNOTS`. For rain, the ratio of
    the wet share, that of the season's heavy rain over that of its total, and that of the year's heavy rain."""

    def mean_in(self, year: int) -> np.ndarray:
        """The (12, cell) change in the mean in one of the years."""
        return self.mean[np.searchsorted(self.years, year)]

    def window_mean(self, year: int) -> np.ndarray:
        """The (12, cell) change in the mean over the same years as `shape_in` stands for."""
        means = [self.mean[(self.years >= first) & (self.years <= last)].mean(axis=0) for first, last in self.windows]
        return np.tensordot(window_weights(self.windows, np.array([year]))[0], means, 1)

    def shape_in(self, year: int) -> np.ndarray:
        """The (12, term, cell) change in shape in one of the years."""
        return np.tensordot(window_weights(self.windows, np.array([year]))[0], self.shape, 1)


def _smooth_paths(changes: np.ndarray, weights: np.ndarray, period: float) -> np.ndarray:
    """Smooth (year, month or season, cell) changes with (year, month or season) weights from 0 to 1.

    What all months of a year share is far better known than what sets one apart, so it is followed more closely.
    """
    in_year = weights.sum(axis=1)
    yearly = np.einsum("ym,ymc->yc", weights, changes) / np.maximum(in_year, 1e-9)[:, None]
    shared = smoothed(yearly, in_year / in_year.max(), period)
    paths = np.zeros_like(changes)
    for part in np.flatnonzero(weights.any(axis=0)):
        paths[:, part] = shared + smoothed(changes[:, part] - yearly, weights[:, part], 2 * period)
    return paths


def _windows(past: Field, future: Field, parts: Sequence[str]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The target's windows, and a mask of each one's days."""
    windows = moving_windows(past.days, future.days) if "path" in parts else np.array([future.days.period])
    return windows, [(future.days.year >= first) & (future.days.year <= last) for first, last in windows]


def _anomaly_quantiles(anomalies: np.ndarray, days: Days, *, tails: bool) -> np.ndarray:
    """(12, knot, cell): quantiles about the mean, or without `tails` those of a normal with the same spread."""
    found = np.zeros((12, len(KNOTS), anomalies.shape[1]))
    for own in np.array(days.months) - 1:
        sample = anomalies[days.month - 1 == own]
        if tails:
            found[own] = quantiles(sorted_samples(sample), ndtr(KNOTS), median_unbiased=True).T - sample.mean(axis=0)
        else:
            found[own] = KNOTS[:, None] * sample.std(axis=0)
    return found


def warming_path(past: Field, future: Field, *, parts: Sequence[str]) -> ChangePath:
    """A model's change in temperature. `parts` are values of the option `change_parts`.

    The path's mean over the target is exactly the model's change in each month.
    """
    months, (years, means, counts) = future.days.months, seasons.monthly_means((past, future))
    training, target = (np.isin(years, field.days.year) for field in (past, future))
    before, after = (period_means(means[own], counts[own]) for own in (training, target))
    paths = _smooth_paths(means - before, counts / MONTH_LENGTHS, _WARMING_PERIOD)
    mean = np.tile(after - before, (target.sum(), 1, 1))
    if "path" in parts:
        mean += paths[target] - paths[target].mean(axis=0)
    if "seasons" not in parts:
        mean[:] = np.einsum("m,ymc->yc", month_weights(months), mean)[:, None]

    def anomalies(field: Field) -> np.ndarray:
        found, daily = np.array(field.values[:]), seasons.days_from_months(months)
        for rows in field.days.year_blocks:
            climate = before + paths[field.days.year[rows.start] - years[0]]
            found[rows] -= daily[field.days.day_of_year[rows] - 1] @ climate.astype(np.float32)
        return found

    windows, masks = _windows(past, future, parts)
    shape = np.zeros((len(windows), 12, len(KNOTS), len(past.cells)))
    if {"spread", "tails"} & set(parts):
        earlier, later = anomalies(past), anomalies(future)

        def changed(tails: bool) -> np.ndarray:
            usual = _anomaly_quantiles(earlier, past.days, tails=tails)
            return np.array([_anomaly_quantiles(later[own], future.days[own], tails=tails) - usual for own in masks])

        shape = changed("tails" in parts)
        if "spread" not in parts:
            shape -= changed(False)
    mixing = seasons.with_neighbours(months) if "seasons" in parts else np.tile(month_weights(months), (12, 1))
    by_month = np.einsum("mn,wnkc->wmkc", mixing, shape)
    return ChangePath(years[target], np.array(months), mean, windows, by_month)


def heavy_rain(ordered: np.ndarray) -> np.ndarray:
    """The (cell,) 99th percentile of sorted (cell, day) amounts, steadied by those just beside it."""
    return quantiles(ordered, 1 - HEAVY_SHARE * np.linspace(0.7, 1.3, 7), median_unbiased=True).mean(axis=1)


def _rain_summary(values: np.ndarray, days: Days) -> np.ndarray:
    """(4, season and then the year, cell): the days, the wet days, the mean and the heavy rain."""
    found, season = np.zeros((4, 5, values.shape[1])), season_of(days)
    for row, sample in enumerate([*(values[season == own] for own in range(4)), values]):
        if len(sample):
            found[0, row], found[1, row] = len(sample), (sample >= _RAINY_DAY).sum(axis=0)
            found[2, row], found[3, row] = sample.mean(axis=0, dtype=float), heavy_rain(sorted_samples(sample))
    return found


def _rain_shape(before: np.ndarray, after: np.ndarray, parts: Sequence[str]) -> np.ndarray:
    """The (season, term, cell) change in shape between two of `_rain_summary`. With few wet days it tends to none."""
    wet_days = np.minimum(before[1], after[1])
    trust = wet_days**2 / (wet_days**2 + _DOUBTFUL_DAYS**2)

    def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
        return np.clip(np.maximum(above, 1e-9) / np.maximum(below, 1e-9), 1 / LARGEST_FACTOR, LARGEST_FACTOR)

    share = ratio(after[1] * before[0], before[1] * after[0]) ** trust
    heavy = (ratio(after[3], before[3]) / ratio(after[2], before[2])) ** trust
    yearly = np.tile(heavy[4] * ratio(after[2, 4], before[2, 4]), (4, 1))
    if "seasons" not in parts:
        share[:4], heavy[:4] = share[4], heavy[4]
    if "wet-share" not in parts:
        share[:] = 1
    return np.stack([share[:4], heavy[:4], yearly], axis=1)


def rain_path(past: Field, future: Field, *, parts: Sequence[str]) -> ChangePath:
    """A model's change in precipitation by season. `parts` are values of the option `change_parts`.

    A season in which the model hardly rains takes the change of the whole year, since its own ratio could be anything.
    """
    months, (years, means, counts) = future.days.months, seasons.monthly_means((past, future))
    training, target = (np.isin(years, field.days.year) for field in (past, future))
    in_season = (np.arange(4)[:, None] == SEASON_OF_MONTH) * MONTH_LENGTHS * np.isin(np.arange(1, 13), months)
    before, after = (period_means(means[own], counts[own]) for own in (training, target))
    means = np.where(counts[..., None] > 0, means, np.where(target[:, None, None], after, before))

    def ratios(monthly: np.ndarray) -> np.ndarray:
        totals, usual = in_season @ np.maximum(monthly, 0), in_season @ np.maximum(before, 0)
        yearly = (totals.sum(axis=-2, keepdims=True) + _DOUBTFUL_TOTAL) / (usual.sum(axis=0) + _DOUBTFUL_TOTAL)
        if "seasons" not in parts:
            return np.broadcast_to(yearly, totals.shape)
        trust = usual**2 / (usual**2 + _DOUBTFUL_TOTAL**2)
        return trust * totals / np.maximum(usual, 1e-9) + (1 - trust) * yearly

    asked = ratios(after)
    if (bounded := (asked > LARGEST_FACTOR).any(axis=0)).any():
        notify(
            "model_change",
            f"In {bounded.sum():,} model cells a nearly dry season gets over {LARGEST_FACTOR:.0f} times as wet. The "
            "change is held to that factor.",
        )
    course = np.ones((target.sum(), 1, 1))
    if "path" in parts:
        weights = counts @ (in_season > 0).T / np.maximum(in_season.sum(axis=1), 1)
        course = np.maximum(_smooth_paths(ratios(means), weights, _RAIN_PERIOD)[target], np.maximum(asked / 4, 1e-9))
    mean = np.minimum(asked, LARGEST_FACTOR) * course / course.mean(axis=0)
    usual, later = _rain_summary(past.values[:], past.days), future.values[:]
    windows, masks = _windows(past, future, parts)
    shape = np.array([_rain_shape(usual, _rain_summary(later[own], future.days[own]), parts) for own in masks])
    return ChangePath(years[target], np.array(months), mean[:, SEASON_OF_MONTH], windows, shape[:, SEASON_OF_MONTH])


def what_if_path(change: Sequence[float], target: Days, *, intermittent: bool) -> ChangePath:
    """The same change in every year and place, from twelve monthly values in °C or, if `intermittent`, per cent."""
    years, monthly = np.unique(target.year), np.array(change, float)
    shape = np.ones((1, 12, 3, 1)) if intermittent else np.zeros((1, 12, len(KNOTS), 1))
    mean = np.tile((1 + monthly / 100 if intermittent else monthly)[:, None], (len(years), 1, 1))
    return ChangePath(years, np.array(target.months), mean, np.array([target.period]), shape)
