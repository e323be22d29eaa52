"""The change in temperature that a fitted generator holds, and adds to its values last of all."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import ndtri

from finescale.common.blocks import constant_runs
from finescale.data.days import Days
from finescale.methods.change.path import KNOTS, ChangePath
from finescale.methods.change.seasons import days_from_months
from finescale.methods.change.space import ChangeMap, NodeWeights
from finescale.stats.dense_fields import FEW_POINTS

_MOST_NARROWING = 0.7
"""The largest share of the observed distance between two quantiles that a change may remove."""
_STARTS, _WIDTHS = KNOTS[:-1].astype(np.float32), np.diff(KNOTS).astype(np.float32)
_SCORES = ndtri((np.arange(2000) + 0.5) / 2000)
_PASSED = np.clip((_SCORES[:, None] - _STARTS) / _WIDTHS, 0, 1).mean(axis=0).astype(np.float32)
"""How much of each stretch between two knots a standard normal variable passes on average."""


@dataclass(frozen=True, eq=False)
class ImposedWarming:
    """A path for the mean, and a change in the anomaly that depends on its rank and leaves the mean alone."""

    path: ChangePath
    """At the nodes of `weights`."""
    weights: NodeWeights

    @classmethod
    def of(cls, path: ChangePath, change_map: ChangeMap) -> "ImposedWarming":
        """Lay a change on the model's cells over the fine ones."""
        at_nodes = replace(path, mean=change_map.at_nodes(path.mean), shape=change_map.at_nodes(path.shape))
        return cls(at_nodes, change_map.weights)

    def at_cells(self, cells: np.ndarray) -> "ImposedWarming":
        """The change in some of the fine cells."""
        return replace(self, weights=self.weights.at_cells(cells))

    def mean(self, days: Days) -> np.ndarray:
        """The change in the mean, as (day, cell) in °C."""
        daily = days_from_months(tuple(self.path.months.tolist()))[days.day_of_year - 1]
        found = np.empty((len(days), len(self.weights.nodes)), np.float32)
        for rows in constant_runs(days.year):
            found[rows] = daily[rows] @ self._monthly_mean(int(days.year[rows.start]))
        return found

    def _monthly_mean(self, year: int) -> np.ndarray:
        return (_mean_of_few if len(self.weights.nodes) <= FEW_POINTS else _mean_in)(self, year)

    def added(self, anomaly: np.ndarray, sd: np.ndarray, days: Days) -> np.ndarray:
        """All that is to be added to (day, cell) values whose `anomaly` has the standard deviation `sd`; all in °C."""
        found = self.mean(days)
        if not self.path.shape.any():
            return found
        for rows in constant_runs(days.year):
            month = days.month[rows] - 1
            starts = np.flatnonzero(np.diff(month, prepend=-1))
            at_knots = self.weights.on_fine_cells(self.path.shape_in(days.year[rows.start]))[month[starts]]
            # A model that varies far more than is observed could otherwise turn the order of the days around.
            least = -_MOST_NARROWING * _WIDTHS[:, None] * sd[rows][starts, None]
            rises = np.maximum(np.diff(at_knots, axis=1), least)
            run = np.searchsorted(starts, np.arange(len(month)), side="right") - 1
            _add_by_score(found[rows], anomaly[rows] / sd[rows], run, rises, _STARTS, _WIDTHS, _PASSED)
        return found


def _mean_in(change: ImposedWarming, year: int) -> np.ndarray:
    return change.weights.on_fine_cells(change.path.mean_in(year))


_mean_of_few = lru_cache(maxsize=512)(_mean_in)
"""On a few cells, dozens of realizations ask for the same years."""


@njit(nogil=True, cache=True, error_model="numpy")
def _add_by_score(
    values: np.ndarray, scores: np.ndarray, run: np.ndarray, rises: np.ndarray,
    starts: np.ndarray, widths: np.ndarray, usual: np.ndarray,
) -> None:  # fmt: skip
    """Add to (day, cell) values a broken line in their scores that has a mean of zero and is level at both ends.

    `rises` is (run of days, stretch between two knots, cell).
    """
    for day in range(len(values)):
        for stretch in range(len(starts)):
            start, scale, rise = starts[stretch], np.float32(1) / widths[stretch], rises[run[day], stretch]
            for cell in range(values.shape[1]):
                passed = min(max((scores[day, cell] - start) * scale, np.float32(0)), np.float32(1))
                values[day, cell] += (passed - usual[stretch]) * rise[cell]
