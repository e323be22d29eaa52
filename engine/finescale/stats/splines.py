"""Thin-plate regression splines (Wood 2003)."""

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from scipy.special import xlogy

_MOST_KNOTS = 500


def _radial(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    distance = cdist(points, knots)
    return distance**3 if points.shape[1] == 1 else xlogy(distance**2, distance)


def thin_plate(points: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The curved part of a spline with `size` terms in one or two dimensions: its (point, term) basis and penalty.

    The constant and the linear terms count towards `size` but are left to the caller. The basis is empty where the
    points can't support a curve.
    """
    centred = points - points.mean(axis=0)
    centred = centred / max(np.abs(centred).max(), 1e-12)
    knots = np.unique(centred, axis=0)
    if len(knots) > _MOST_KNOTS:
        knots = np.random.default_rng(0).choice(knots, _MOST_KNOTS, replace=False)
    energy, modes = np.linalg.eigh(_radial(knots, knots))
    leading = np.argsort(-np.abs(energy))[:size]
    energy, modes = energy[leading], modes[:, leading]
    free = null_space(np.column_stack([np.ones(len(knots)), knots]).T @ modes)
    roughness, rotation = np.linalg.eigh(free.T @ (energy[:, None] * free))
    curved = roughness > 1e-10 * roughness.max(initial=0)
    basis = _radial(centred, knots) @ (modes @ free @ rotation[:, curved])
    spread = basis.std(axis=0)
    return (basis - basis.mean(axis=0)) / spread, np.diag(roughness[curved] / spread**2)
