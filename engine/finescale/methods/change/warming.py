"""The change in temperature that a fitted generator holds, and adds to its values last of all."""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit
from scipy.special import ndtri

from finescale.common.blocks import constant_runs
from finescale.data.days import Days
from finescale.methods.change.path import KNOTS, ChangePath
from finescale.methods.change.seasons import days_from_months
from finescale.methods.change.space import ChangeMap, NodeWeights

_MOST_NARROWING = 0.7
"""The largest share of the observed distance between two quantiles that a change may remove."""
_SCORES = ndtri((np.arange(2000) + 0.5) / 2000)
_KNOT_SHARES = np.array([np.interp(_SCORES, KNOTS, own).mean() for own in np.eye(len(KNOTS))], np.float32)
"""What each knot counts for in the mean of a standard normal variable."""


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
            found[rows] = daily[rows] @ self.weights.on_fine_cells(self.path.mean_in(days.year[rows.start]))
        return found

    def added(self, anomaly: np.ndarray, sd: np.ndarray, days: Days) -> np.ndarray:
        """All that is to be added to (day, cell) values whose `anomaly` has the standard deviation `sd`; all in °C."""
        found = self.mean(days)
        if not self.path.shape.any():
            return found
        for rows in constant_runs(days.year * 12 + days.month):
            at_knots = self.weights.on_fine_cells(self.path.shape_in(days.year[rows.start])[days.month[rows.start] - 1])
            # A model that varies far more than is observed could otherwise turn the order of the days around.
            least = -_MOST_NARROWING * np.diff(KNOTS).astype(np.float32)[:, None] * sd[rows].min(axis=0)
            at_knots[1:] = at_knots[0] + np.cumsum(np.maximum(np.diff(at_knots, axis=0), least), axis=0)
            at_knots -= _KNOT_SHARES @ at_knots
            _add_by_score(found[rows], anomaly[rows] / sd[rows], KNOTS.astype(np.float32), at_knots)
        return found


@njit(nogil=True, cache=True)
def _add_by_score(values: np.ndarray, scores: np.ndarray, knots: np.ndarray, at_knots: np.ndarray) -> None:
    """Add to (day, cell) values the straight lines between (knot, cell) points, level beyond the outer knots."""
    for day in range(len(values)):
        values[day] += at_knots[0]
        for knot in range(len(knots) - 1):
            start, width = knots[knot], knots[knot + 1] - knots[knot]
            for cell in range(values.shape[1]):
                passed = min(max(scores[day, cell] - start, np.float32(0)), width) / width
                values[day, cell] += passed * (at_knots[knot + 1, cell] - at_knots[knot, cell])
