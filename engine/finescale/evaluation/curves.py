"""Curves of one record that are quick enough to work out for every realization, and so to give a band.

The shape of each depends only on the record's cells and days. Those against distance and rank have two rows, x and y.
"""

import numpy as np

from finescale.data.field import WET, Field
from finescale.evaluation import dependence, marginal, rain
from finescale.evaluation.pairing import areal_mean

LAGS = np.arange(1, 15)
SPELL_LENGTHS = np.arange(1, 121)
_DISTANCE_CLASSES = 10


def quantiles(field: Field, months: tuple[int, ...], place: tuple[float, float] | None) -> np.ndarray:
    """At `marginal.QQ_LEVELS`, of the cell nearest to a longitude and latitude, or with no `place` the areal mean."""
    return marginal.summarize_series(field, months, place).quantiles


def autocorrelation(field: Field) -> np.ndarray:
    """Of the areal mean's anomalies, at `LAGS` days."""
    anomalies = dependence.anomalies(areal_mean(field)[:, None], field.days)
    return dependence.autocorrelation(anomalies, field.days, len(LAGS))[1:, 0]


def unlikeness(field: Field, months: tuple[int, ...]) -> np.ndarray:
    """Distances in km, and the semivariance of departures from each cell's monthly means.

    For a quantity with dry days it is their correlation instead, of square roots, lest a few storms decide it.
    """
    positions, intermittent = field.cells.positions, field.quantity.intermittent
    products, squares, counts = np.zeros((3, len(positions), len(positions)))
    for month in months:
        values = field.values[np.flatnonzero(field.days.month == month)]
        known = (~np.isnan(values)).astype(np.float32)
        values = np.sqrt(np.fmax(values, 0)) if intermittent else np.nan_to_num(values)
        values = (values - values.sum(axis=0) / np.maximum(known.sum(axis=0), 1)) * known
        products += values.T @ values
        squares += np.square(values).T @ known
        counts += known.T @ known
    distance = np.linalg.norm(positions[:, None] - positions, axis=2)
    apart = distance > 0
    # Even on a square-root scale, since the near pairs tell the families apart.
    edges = np.linspace(distance[apart].min() ** 0.5, distance.max() ** 0.5, _DISTANCE_CLASSES + 1)[1:-1] ** 2
    classes = np.unique(np.searchsorted(edges, distance[apart]), return_inverse=True)[1]
    distance, products, squares, counts = (
        np.bincount(classes, part[apart]) / np.bincount(classes) for part in (distance, products, squares, counts)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.array([distance, products / squares if intermittent else (squares - products) / counts])


def spell_shares(field: Field, wet: bool) -> np.ndarray:
    """The share of wet or dry spells that last at least each of `SPELL_LENGTHS` days. The sum is the mean length."""
    values = field.values[:]
    counts = rain.spell_counts(values >= WET if wet else values < WET, field.days.follows)
    reaching = np.cumsum(counts[:0:-1])[::-1] / max(counts.sum(), 1)
    return np.pad(reaching, (0, len(SPELL_LENGTHS)))[: len(SPELL_LENGTHS)]


def day_pairs(field: Field) -> np.ndarray:
    """The share of pairs of consecutive days that follow each of `rain.PATTERNS`."""
    values, follows = field.values[:], field.days.follows[1:, None]
    kinds = values < WET, values >= WET
    pairs = np.array([np.count_nonzero(first[:-1] & second[1:] & follows) for first in kinds for second in kinds])
    return pairs / max(pairs.sum(), 1)


def ranked_years(field: Field) -> np.ndarray:
    """Each year's rank in per cent, and its areal mean less the mean of all years, from the lowest to the highest."""
    means = np.sort(dependence.yearly_means(areal_mean(field), field.days)[1])
    return np.array([100 * (np.arange(len(means)) + 0.5) / len(means), means - means.mean()])
