"""Where water runs on a grid of heights, and how it wears them down."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csgraph


def neighbours(shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every pair of cells that share a side or a corner, once, and the distance between them."""
    cell = np.arange(shape[0] * shape[1], dtype=np.int32).reshape(shape)
    pairs = [
        (cell[:, :-1], cell[:, 1:], 1.0),
        (cell[:-1], cell[1:], 1.0),
        (cell[:-1, :-1], cell[1:, 1:], np.sqrt(2)),
        (cell[:-1, 1:], cell[1:, :-1], np.sqrt(2)),
    ]
    first, second, length = np.concatenate([[a.ravel(), b.ravel(), np.full(a.size, d)] for a, b, d in pairs], axis=1)
    return first.astype(np.int32), second.astype(np.int32), length


@dataclass(frozen=True)
class Rivers:
    """The cell to which each cell drains. One more entry stands for the ocean, which drains to itself."""

    receiver: np.ndarray

    @classmethod
    def over(cls, height: np.ndarray, first: np.ndarray, second: np.ndarray, mouths: np.ndarray) -> "Rivers":
        """Drain to `mouths` along the given links: downhill, and out of each hollow by its lowest pass."""
        ocean = len(height)
        one, other = height[first], height[second]
        # The spanning tree of the lowest passes is the way that rising water would find.
        weight = np.maximum(one, other) + 1e-4 * np.minimum(one, other) - 2 * min(height.min(), 0) + 2
        ends = np.append(first, mouths).astype(np.int32), np.append(second, [ocean] * len(mouths)).astype(np.int32)
        links = coo_array((np.append(weight, np.ones(len(mouths))), ends), shape=(ocean + 1, ocean + 1))
        receiver = csgraph.breadth_first_order(csgraph.minimum_spanning_tree(links), ocean, directed=False)[1]
        return cls(np.where(receiver < 0, ocean, receiver).astype(np.intp))

    def _leaps(self) -> Iterator[np.ndarray]:
        """The cell 1, 2, 4 ... steps downstream, so that a whole river takes only a few array operations."""
        leap = self.receiver
        while leap.min() < len(leap) - 1:
            yield leap
            leap = leap[leap]

    def area(self) -> np.ndarray:
        """The number of cells that drain through each cell."""
        total = np.ones(len(self.receiver))
        for leap in self._leaps():
            total += np.bincount(leap, total, len(total))
        return total[:-1]

    def erode(self, height: np.ndarray, power: np.ndarray) -> np.ndarray:
        """One implicit step of the stream-power law: new = height − power × (new − new of the receiver)."""
        power = np.where(self.receiver[:-1] == len(height), 0, power)
        own, share = np.append(height / (1 + power), 0), np.append(power / (1 + power), 0)
        for leap in self._leaps():
            own, share = own + share * own[leap], share * share[leap]
        return own[:-1]
