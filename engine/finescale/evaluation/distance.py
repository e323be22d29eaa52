"""The integrated quadratic distance of a simulation from the observations, with its uncertainty."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.pairing import areal_mean, sample_cells
from finescale.stats.iqd import iqd, yearly_products
from finescale.stats.quantiles import sorted_samples

METRICS = ("iqd", "iqd_upper", "iqd_middle", "iqd_lower")
_INTERVAL_LEVELS = (0.05, 0.95)
_RESAMPLES = 2000
_MAX_YEAR_GROUPS = 100


@dataclass(frozen=True, eq=False)
class IqdScores:
    """The IQD of each cell, its mean, and the 90% interval of that mean. The last axis runs over `METRICS`."""

    by_cell: np.ndarray
    value: np.ndarray
    """The mean over the cells."""
    lower: np.ndarray
    upper: np.ndarray


def iqd_by_cell(simulated: Field, observed: Field, *, shift: float = 0.0) -> np.ndarray:
    """The exact IQD as (cell, metric), in the field's units, after `shift` is added to the simulation."""

    def block(cells: slice) -> np.ndarray:
        sample = sorted_samples(simulated.values[:, cells])
        sample += np.float32(shift)
        return iqd(sample, sorted_samples(observed.values[:, cells]))

    return np.concatenate(list(map_blocks(block, slices(len(observed.cells), len(simulated.days), 3_000_000))))


def unbiased_iqd(simulated: Field, observed: Field) -> float:
    """The unweighted IQD once the area's mean bias is taken out, which no method can know in advance."""
    shift = np.nanmean(areal_mean(observed)) - np.nanmean(areal_mean(simulated))
    with activity("Scoring"):
        return float(np.nanmean(iqd_by_cell(simulated, observed, shift=shift)[:, 0]))


def _bootstrap_counts(count: int, rng: np.random.Generator, times: int = _RESAMPLES) -> np.ndarray:
    """How often each of `count` items is drawn, in each resample."""
    return rng.multinomial(count, np.full(count, 1 / count), times).astype(float)


def _year_groups(days: Days) -> np.ndarray:
    """Years numbered from 0. Many pooled years are dealt into fewer groups, which are just as independent."""
    lengths = [rows.stop - rows.start for rows in days.year_blocks]
    return np.repeat(np.arange(len(lengths)) % _MAX_YEAR_GROUPS, lengths)


def _bootstrap_years(simulated: Field, observed: Field, value: np.ndarray) -> np.ndarray:
    """Resample whole years of both sides, the same years in every cell.

    Resampling adds noise to a squared distance and so biases it upwards. Only the spread is used: that of the square
    root about its median, laid around the root of the value.
    """
    years = _year_groups(simulated.days), _year_groups(observed.days)
    if min(groups.max() for groups in years) < 2:
        return np.full((2, len(value)), np.nan)
    series = zip(sample_cells(simulated, 30).T, sample_cells(observed, 30).T, strict=True)
    pairs = [pair for pair in series if np.isfinite(pair[1]).any()]
    products = np.mean(list(map_blocks(lambda pair: yearly_products(*pair, years), pairs)), axis=0)
    rng = np.random.default_rng(0)
    weights = np.hstack([_bootstrap_counts(groups.max() + 1, rng) for groups in years])
    roots = np.sqrt(np.maximum(((weights @ products) * weights).sum(axis=2), 0))
    return np.maximum(np.sqrt(value) + np.quantile(roots, _INTERVAL_LEVELS, axis=1) - np.median(roots, axis=1), 0) ** 2


def _bootstrap_cells(scores: np.ndarray) -> np.ndarray:
    """The 90% interval of the mean of (cell, metric) scores, by resampling cells as if they were independent."""
    scores, rng = scores[np.isfinite(scores[:, 0])], np.random.default_rng(0)
    means = [
        _bootstrap_counts(len(scores), rng, part.stop - part.start) @ scores for part in slices(_RESAMPLES, len(scores))
    ]
    return np.quantile(np.concatenate(means) / len(scores), _INTERVAL_LEVELS, axis=0)


def distance(simulated: Field, observed: Field, *, interval: Literal["years", "cells"] | None = "years") -> IqdScores:
    """The IQD ∫ (F − G)² ω dx between simulated and observed distributions (Yuan et al. 2019, eqs. 15–19).

    Its 90% `interval` comes from resampling years or cells, and is NaN if it would rest on under three years.
    """
    with activity("Scoring"):
        scores = iqd_by_cell(simulated, observed)
        value = np.nanmean(scores, axis=0)
        if interval is None:
            return IqdScores(scores, value, value * np.nan, value * np.nan)
        ends = _bootstrap_years(simulated, observed, value) if interval == "years" else _bootstrap_cells(scores)
        return IqdScores(scores, value, *ends)
