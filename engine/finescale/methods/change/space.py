"""From the change in each model cell to that in each fine cell, without the model cells' edges."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from finescale.data.cells import Cells
from finescale.data.regrid import bilinear, largest_overlap

_RESTRAINT = 0.005
"""How firmly a node is held to its model cell's own value, so that a sliver of the area can't throw it far."""


@dataclass(frozen=True, eq=False)
class NodeWeights:
    """Each fine cell as a weighted mean of up to four nodes, which lie at the centres of the model's cells."""

    nodes: np.ndarray
    """(fine cell, corner): positions among the model's cells."""
    weights: np.ndarray

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        starts = np.arange(len(self.nodes) + 1) * self.nodes.shape[1]
        return sparse.csr_array((self.weights.flatten(), self.nodes.flatten(), starts))

    def on_fine_cells(self, values: np.ndarray) -> np.ndarray:
        """(…, node) values as float32 (…, fine cell)."""
        by_node = values.reshape(-1, values.shape[-1]).T[: self._matrix.shape[1]].astype(np.float32, order="C")
        return np.ascontiguousarray((self._matrix @ by_node).T).reshape(*values.shape[:-1], -1)

    def on_nodes(self, weights: np.ndarray, count: int) -> np.ndarray:
        """(row, fine cell) weights as the (row, node) ones that give the same weighted sums, for `count` nodes."""
        return np.pad(weights @ self._matrix, ((0, 0), (0, count - self._matrix.shape[1])))

    def at_cells(self, cells: np.ndarray) -> "NodeWeights":
        """The weights of some of the fine cells."""
        return replace(self, nodes=self.nodes[cells], weights=self.weights[cells])


@dataclass(frozen=True, eq=False)
class ChangeMap:
    """How a change on the model's cells is laid on the fine ones."""

    weights: NodeWeights
    parent_model_cell: np.ndarray
    interpolation: sparse.csr_array | None = None
    """(fine cell, node); None where each fine cell takes its parent model cell's value."""

    def at_nodes(self, values: np.ndarray) -> np.ndarray:
        """The (…, node) values whose interpolation keeps the means of (…, model cell) values.

        Plain interpolation flattens peaks. So the nodes are fitted, by least squares, to give back each model cell's
        value as the mean over its fine cells. The mean over the whole area is kept exactly.
        """
        if self.interpolation is None:
            return values.astype(np.float32)
        parents, size = self.parent_model_cell, values.shape[-1]
        counts = np.bincount(parents, minlength=size)
        averaging = sparse.csr_array((1 / counts[parents], (parents, np.arange(len(parents)))), (size, len(parents)))
        means = averaging @ self.interpolation
        weighted = means.T @ sparse.diags_array(counts / counts.max())
        asked = values.reshape(-1, size).T
        system = splu(sparse.csc_array(weighted @ means + _RESTRAINT * sparse.eye_array(size)))
        nodes = system.solve(weighted @ asked + _RESTRAINT * asked)
        nodes += counts @ (asked - means @ nodes) / counts.sum()
        return nodes.T.reshape(values.shape).astype(np.float32)

    def on_fine_cells(self, values: np.ndarray) -> np.ndarray:
        """(…, model cell) values as (…, fine cell)."""
        return self.weights.on_fine_cells(self.at_nodes(values))


def from_parents(parent_model_cell: np.ndarray) -> ChangeMap:
    """The map that gives each fine cell the value of its parent model cell."""
    ones = np.ones((len(parent_model_cell), 1), np.float32)
    return ChangeMap(NodeWeights(parent_model_cell[:, None], ones), parent_model_cell)


def change_map(fine: Cells, coarse: Cells, *, smooth: bool) -> ChangeMap:
    """Interpolate from grid to grid if `smooth`. A station always takes the change of its own model cell."""
    parents = largest_overlap(fine, coarse)
    if not smooth or fine.grid is None or coarse.grid is None:
        return from_parents(parents)
    matrix = bilinear(fine, coarse)
    cell = np.repeat(np.arange(len(fine)), np.diff(matrix.indptr))
    corner = np.arange(len(cell)) - matrix.indptr[cell]
    nodes, weights = np.zeros((len(fine), 4), int), np.zeros((len(fine), 4), np.float32)
    nodes[cell, corner], weights[cell, corner] = matrix.indices, matrix.data
    return ChangeMap(NodeWeights(nodes, weights), parents, matrix)
