"""Regions of an area, on whose means the link between variables is fitted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.cluster.vq import vq
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import softmax

from finescale.data.cells import Cells
from finescale.data.days import Days

_RADIUS_KM, _NEARBY_KM = 30.0, 300.0
_MOST_REGIONS, _MOST_MODES, _DAYS_A_MODE = 40, 16, 450
_SPARSE_KM = 20.0


@dataclass(frozen=True, eq=False)
class Regions:
    """Overlapping regions of an area."""

    shares: np.ndarray
    """(region, cell); each cell's shares add up to one."""
    nearby: np.ndarray
    """(region, region); each column has the weights of a mean over a few hundred km around one region."""
    modes: np.ndarray
    """(region, mode): smooth orthonormal maps, the broadest first, in which the drivers are summed up."""
    sparse: bool
    """Whether the cells are so few or far apart that their own rain matters. On a dense grid it leaves edges."""

    def __len__(self) -> int:
        return len(self.shares)

    @cached_property
    def _weights(self) -> np.ndarray:
        return self.shares.T / np.maximum(self.shares.sum(axis=1), np.float32(1e-30))

    def means(self, fields: np.ndarray) -> np.ndarray:
        """The (day, region) means of (day, cell) fields; NaN where the region has next to no data."""
        means = fields @ self._weights
        if not np.isnan(means).any():
            return means
        known = (~np.isnan(fields)).astype(np.float32) @ self._weights
        return np.nan_to_num(fields) @ self._weights / np.where(known > 0.05, known, np.nan)

    def amplitudes(self, series: np.ndarray) -> np.ndarray:
        """(day, region) series as (day, mode), scaled so that the first mode is about their mean."""
        return (series @ self.modes / np.sqrt(len(self))).astype(np.float32)

    def broad(self, series: np.ndarray) -> np.ndarray:
        """What the modes hold of (day, region) series."""
        return series @ self.modes @ self.modes.T

    def to_cells(self, series: np.ndarray) -> np.ndarray:
        """(day, region) series as smooth (day, cell) fields. Nothing may write to the result."""
        series = series.astype(np.float32)
        if len(self) == 1:
            return np.broadcast_to(series, (len(series), self.shares.shape[1]))
        return series @ self.shares

    def at_cells(self, kept: np.ndarray) -> "Regions":
        """The same regions, of the cells that a mask keeps."""
        return replace(self, shares=self.shares[:, kept])


def _centres(positions: np.ndarray) -> tuple[np.ndarray, float]:
    """Add the farthest point as a centre until all are near one, as in k-means; also the distance to the farthest."""
    centres = positions.mean(axis=0, keepdims=True)
    while True:
        for _ in range(3):
            nearest, distance = vq(positions, centres)
            centres = np.array([positions[nearest == one].mean(axis=0) for one in np.unique(nearest)])
        if distance.max() <= _RADIUS_KM or len(centres) >= _MOST_REGIONS:
            return centres, float(np.sqrt(np.mean(distance**2)))
        centres = np.vstack([centres, positions[distance.argmax()]])


def _gaussian_shares(centres: np.ndarray, positions: np.ndarray, distance: float) -> np.ndarray:
    shares = softmax(-cdist(centres, positions, "sqeuclidean") / distance**2, axis=0)
    return np.where(shares > 1e-12, shares, 0).astype(np.float32)  # denormal numbers are slow


def _modes(centres: np.ndarray, days: int) -> np.ndarray:
    """The leading eigenvectors of a Gaussian correlation between the centres: as many as matter and `days` support."""
    variances, maps = np.linalg.eigh(np.exp(-cdist(centres, centres, "sqeuclidean") / _NEARBY_KM**2))
    count = min(int((variances > 1e-3 * len(centres)).sum()), _MOST_MODES, max(days // _DAYS_A_MODE, 1))
    return maps[:, ::-1][:, :count].astype(np.float32)


def regions_of(cells: Cells, days: Days) -> Regions:
    """Up to 40 regions, which reach about 30 km from their centres if that many will do.

    In a network of up to 40 stations, each is a region of its own.
    """
    positions = np.asarray(cells.positions, float)
    if len(cells) == 1 or (cells.grid is None and len(cells) <= _MOST_REGIONS):
        centres, shares = positions, np.eye(len(cells), dtype=np.float32)
    else:
        centres, usual_distance = _centres(positions)
        shares = _gaussian_shares(centres, positions, max(usual_distance, 1.0))
    modes = _modes(centres, len(days))
    spacing = np.median(KDTree(positions).query(positions, 2)[0][:, 1])
    few = len(cells) <= _MOST_REGIONS or cells.grid is None
    sparse = bool((few or spacing >= _SPARSE_KM) and modes.shape[1] < len(cells))
    return Regions(shares, _gaussian_shares(centres, centres, _NEARBY_KM), modes, sparse)
