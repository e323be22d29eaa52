"""Thin-plate regression splines (Wood 2003)."""

from functools import lru_cache

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

_MAX_KNOTS = 500


def _radial(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    distance = cdist(points, knots)
    return distance**3 if points.shape[1] == 1 else distance**2 * np.log(np.maximum(distance, 1e-300))


@lru_cache(32)
def _modes(packed_knots: bytes, dimensions: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The (knot, term) weights of the smoothest curves, and their roughness. Every refit of an area needs the same."""
    knots = np.frombuffer(packed_knots).reshape(-1, dimensions)
    energy, modes = np.linalg.eigh(_radial(knots, knots))
    leading = np.argsort(-np.abs(energy))[:size]
    energy, modes = energy[leading], modes[:, leading]
    free = null_space(np.column_stack([np.ones(len(knots)), knots]).T @ modes)
    roughness, rotation = np.linalg.eigh(free.T @ (energy[:, None] * free))
    curved = roughness > 1e-10 * roughness.max(initial=0)
    return modes @ free @ rotation[:, curved], roughness[curved]


def thin_plate(points: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The curved part of a spline with `size` terms in one or two dimensions: its (point, term) basis and penalty.

    The constant and the linear terms count towards `size` but are left to the caller. The basis is empty where the
    points can't support a curve.
    """
    centred = points - points.mean(axis=0)
    centred = centred / max(np.abs(centred).max(), 1e-12)
    knots = np.unique(centred, axis=0)
    if len(knots) > _MAX_KNOTS:
        knots = np.random.default_rng(0).choice(knots, _MAX_KNOTS, replace=False)
    weights, roughness = _modes(knots.astype(float).tobytes(), knots.shape[1], size)
    basis = _radial(centred, knots) @ weights
    spread = basis.std(axis=0)
    return (basis - basis.mean(axis=0)) / spread, np.diag(roughness / spread**2)
