"""Analogs: the weather of the training days with the most similar predictors (Zorita and von Storch 1999)."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import each_block, map_blocks, slices
from finescale.common.errors import InputError
from finescale.common.progress import activity
from finescale.common.storage import allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.base import Seed, seeded_rng
from finescale.methods.prognosis.features import Features
from finescale.stats.site_regression import gap_patterns


def nearest_days(training: np.ndarray, target: np.ndarray, count: int) -> np.ndarray:
    """(target day, rank): the closest rows of `training` by Euclidean distance, the closest first."""
    half_squares = np.einsum("ij,ij->i", training, training) / 2

    def block(rows: slice) -> np.ndarray:
        distances = target[rows] @ training.T
        np.subtract(half_squares, distances, out=distances)
        if count == 1:
            return distances.argmin(axis=1)[:, None]
        found = np.argpartition(distances, count - 1, axis=1)[:, :count]
        return np.take_along_axis(found, np.take_along_axis(distances, found, axis=1).argsort(axis=1), axis=1)

    return np.concatenate(list(map_blocks(block, slices(len(target), len(training))))).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Analogs:
    """Fitted analogs: for each target day, the training days whose observed weather stands in for it."""

    library: Field
    """The training days."""
    days: Days
    rows: np.ndarray
    """(search, target day, rank): rows of the library."""
    search: np.ndarray
    """Of each site. Sites with the same predictors and the same gaps share one."""
    random: bool
    """Draw one of the ranks, the same at every site so that the field holds together; else take their mean."""

    def simulate(self, seed: Seed) -> Field:
        library, (_, days, ranks) = self.library, self.rows.shape
        drawn = seeded_rng(seed).integers(ranks, size=days)
        values = allocate(days, len(library.cells))

        def block(sites: np.ndarray) -> None:
            own, rows = library.values[:, sites], self.rows[self.search[sites[0]]]
            values[:, sites] = (
                own[rows[np.arange(days), drawn]] if self.random else sum(own[row] for row in rows.T) / ranks
            )

        members = [np.flatnonzero(self.search == search) for search in range(len(self.rows))]
        with activity("Predicting"):
            each_block(block, [sites[part] for sites in members for part in slices(len(sites), len(library.days))])
        return Field(library.variable, values, self.days, library.cells)


def fit_analogs(data: Features, *, count: int, random: bool) -> Analogs:
    """Find the `count` training days whose predictors are closest to each target day's.

    Where a site has a gap on an analog day, it takes the next most similar day that it has.
    """
    observed = data.observed
    searches: list[np.ndarray] = []
    search = np.empty(len(observed.cells), int)
    with activity("Finding analogs"):
        for group in range(len(data.training.columns)):
            training, target = data.training.of_group(group), data.target.of_group(group)
            members, ignoring_gaps = np.flatnonzero(data.training.group == group), None
            for part in slices(len(members), len(training), 20_000_000):
                for known, sites in gap_patterns(observed.values[:, members[part]]):
                    if known.sum() < count:
                        raise InputError(
                            f"analogs = {count} is more than the {known.sum()} training days of "
                            f"{observed.cells.name(members[part][sites[0]])}. Choose fewer."
                        )
                    ignoring_gaps = nearest_days(training, target, count) if ignoring_gaps is None else ignoring_gaps
                    rows = ignoring_gaps.copy()
                    if (on_gap := ~known[rows].all(axis=1)).any():
                        rows[on_gap] = np.flatnonzero(known)[nearest_days(training[known], target[on_gap], count)]
                    search[members[part][sites]] = len(searches)
                    searches.append(rows)
    return Analogs(observed, data.target.days, np.array(searches), search, random)
