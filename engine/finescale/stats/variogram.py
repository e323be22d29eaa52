"""Empirical semivariograms over all pairs of cells (Yuan et al. 2019, equation 14), by direction and distance."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from finescale.common.blocks import map_blocks, seeded_sample, slices

SECTORS = 6
_MAX_SCATTERED_CELLS = 1500
Lattice = tuple[np.ndarray, np.ndarray]


def diameter(positions: np.ndarray) -> float:
    """The diagonal of the box around the positions."""
    return float(np.hypot(*np.ptp(positions, axis=0)))


def default_edges(positions: np.ndarray) -> np.ndarray:
    """Fifteen classes out to a third of the diameter, as in gstat; out to all of it where cells are few."""
    return np.linspace(0, diameter(positions) * (1 / 3 if len(positions) > 40 else 1.0001), 16)


def lag_classes(lags: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The class of each lag vector: sector · distance classes + distance class, or −1 outside (edges[0], edges[-1]]."""
    ring = np.searchsorted(edges, np.hypot(lags[..., 0], lags[..., 1])) - 1
    sector = np.round(np.arctan2(lags[..., 1], lags[..., 0]) * SECTORS / np.pi + 1e-9).astype(int) % SECTORS
    return np.where((ring >= 0) & (ring < len(edges) - 1), sector * (len(edges) - 1) + ring, -1)


@dataclass(frozen=True, eq=False)
class Semivariogram:
    """An empirical semivariogram, as sums over pairs of cells for each (group of days, direction, distance class).

    The semivariance is `halved_squares` / `pairs`, where the former is Σ (difference)² / 2.
    """

    pairs: np.ndarray
    halved_squares: np.ndarray
    distances: np.ndarray
    """The sum of the pairs' distances."""
    angle: np.ndarray
    """The mean direction of each (direction, distance class)."""

    @classmethod
    def from_pairs(
        cls, lags: np.ndarray, edges: np.ndarray, pairs: np.ndarray, halved_squares: np.ndarray
    ) -> "Semivariogram":
        """Sort pairs into classes, given their (pair, 2) lag vectors and their (group, pair) counts and sums."""
        classes, shape = lag_classes(lags, edges), (SECTORS, len(edges) - 1)

        def binned(weights: np.ndarray) -> np.ndarray:
            sums = [np.bincount(classes + 1, row, shape[0] * shape[1] + 1)[1:] for row in weights]
            return np.reshape(sums, (len(weights), *shape))

        doubled = 2 * np.arctan2(lags[:, 1], lags[:, 0])
        angle = np.arctan2(*binned(pairs.sum(axis=0) * np.array([np.sin(doubled), np.cos(doubled)]))) / 2
        return cls(binned(pairs), binned(halved_squares), binned(pairs * np.hypot(*lags.T)), angle)

    def curve(self, groups: int | np.ndarray | slice = slice(None)) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mean distance, semivariance and pair count of the classes that have pairs, over all directions."""
        tables = self.pairs, self.halved_squares, self.distances
        pairs, squares, distances = (sums[groups].reshape(-1, sums.shape[2]).sum(axis=0) for sums in tables)
        filled = pairs > 0
        return distances[filled] / pairs[filled], squares[filled] / pairs[filled], pairs[filled]

    def favouring_close_pairs(self) -> "Semivariogram":
        """The same curves, with each distance class's pairs counted in inverse proportion to its yearly semivariance.

        Least squares then works on about the scale of √γ, so a small semivariance can't be missed several times over.
        """
        yearly = self.halved_squares.sum(axis=(0, 1)) / np.maximum(self.pairs.sum(axis=(0, 1)), 1e-9)
        weights = 1 / (yearly / max(yearly.max(), 1e-300) + 0.005)
        pairs, squares, distances = (sums * weights for sums in (self.pairs, self.halved_squares, self.distances))
        return replace(self, pairs=pairs, halved_squares=squares, distances=distances)


class _FourierPairSums:
    """Sums over pairs of cells on an even lattice. For every lag they are correlations, which a padded FFT gives."""

    def __init__(self, positions: np.ndarray, lattice: Lattice, edges: np.ndarray) -> None:
        rows, columns = (axis - axis.min() for axis in lattice)
        steps = [np.ptp(positions[:, 1]) / max(rows.max(), 1), np.ptp(positions[:, 0]) / max(columns.max(), 1)]
        self._box = (rows.max() + 1, columns.max() + 1)
        reach = [min(size - 1, int(edges[-1] / max(step, 1e-9))) for size, step in zip(self._box, steps, strict=True)]
        self._padded = [fft.next_fast_len(int(size), real=True) for size in np.add(self._box, reach)]
        self._flat = rows * self._box[1] + columns
        up, right = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1].reshape(2, -1)
        one_way = (up > 0) | ((up == 0) & (right > 0))
        self._shifts = up[one_way], right[one_way]
        self.lags = np.column_stack([right[one_way] * steps[1], up[one_way] * steps[0]])
        self._mask = self._transform(np.ones((1, len(positions))))[0]

    def _transform(self, fields: np.ndarray) -> np.ndarray:
        boxes = np.zeros((len(fields), self._box[0] * self._box[1]), fields.dtype)
        boxes[:, self._flat] = fields
        along_rows = fft.rfft(boxes.reshape(-1, *self._box), self._padded[1], axis=2)
        return fft.fft(along_rows, self._padded[0], axis=1, overwrite_x=True)

    def sums(self, fields: np.ndarray) -> np.ndarray:
        """The count and the halved squares for each lag."""
        gaps = np.isnan(fields @ np.ones(fields.shape[1], np.float32))
        whole = fields[~gaps] if gaps.any() else fields
        counts = len(whole) * np.abs(self._mask) ** 2
        squares = (self._transform(np.einsum("ti,ti->i", whole, whole)[None].astype(float))[0] * self._mask.conj()).real
        for days in slices(len(whole), self._mask.size, 150_000):  # few enough to stay in the cache
            parts = self._transform(whole[days]).view(np.float32)
            power = np.einsum("tij,tij->ij", parts, parts)
            squares -= power[:, 0::2] + power[:, 1::2]
        for field in fields[gaps].astype(float):
            filled = np.nan_to_num(field)
            known, plain, squared = self._transform(np.array([~np.isnan(field), filled, filled**2]))
            counts += np.abs(known) ** 2
            squares += (squared * known.conj()).real - np.abs(plain) ** 2
        counts, squares = fft.irfft2(np.array([counts, squares]), self._padded)[:, self._shifts[0], self._shifts[1]]
        return np.array([np.round(counts), squares])


class _GramPairSums:
    """Sums over pairs of scattered cells from their Gram matrix, of a seeded sample where there are very many."""

    def __init__(self, positions: np.ndarray, edges: np.ndarray) -> None:
        self._cells = seeded_sample(len(positions), _MAX_SCATTERED_CELLS)
        first, second = np.triu_indices(len(self._cells), 1)
        lags = positions[self._cells[second]] - positions[self._cells[first]]
        near = lag_classes(lags, edges) >= 0
        self._first, self._second, self.lags = first[near], second[near], lags[near]

    def sums(self, fields: np.ndarray) -> np.ndarray:
        fields = fields[:, self._cells].astype(float)
        known, first, second = ~np.isnan(fields), self._first, self._second
        fields[~known] = 0
        if known.all():
            counts, own = np.full(len(first), len(fields)), np.square(fields).sum(axis=0)
            both = own[first] + own[second]
        else:
            weights = known.astype(float)
            counts, own = (weights.T @ weights)[first, second], np.square(fields).T @ weights
            both = own[first, second] + own[second, first]
        return np.array([counts, both / 2 - (fields.T @ fields)[first, second]])


def without_daily_mean(fields: np.ndarray) -> np.ndarray:
    """(day, cell) fields less each day's mean over the cells."""
    return fields - daily_mean(fields)[:, None]


def daily_mean(fields: np.ndarray) -> np.ndarray:
    """The mean over the cells that have a value; NaN on a day that has none."""
    means = fields @ np.ones(fields.shape[1], fields.dtype) / fields.shape[1]
    if (gaps := np.isnan(means)).any():
        with np.errstate(invalid="ignore"):
            means[gaps] = np.nansum(fields[gaps], axis=1) / (~np.isnan(fields[gaps])).sum(axis=1)
    return means


def monthly_semivariogram(
    fields_on: Callable[[np.ndarray], np.ndarray],
    month: np.ndarray,
    positions: np.ndarray,
    *,
    lattice: Lattice | None,
    edges: np.ndarray,
) -> Semivariogram:
    """The empirical semivariogram of each of the 12 months, at (cell, 2) positions and with class `edges` in km.

    `fields_on` gives the float32 (day, cell) fields of some row numbers. `lattice` is each cell's row and column on an
    even grid, or None.
    """
    route = _GramPairSums(positions, edges) if lattice is None else _FourierPairSums(positions, lattice, edges)
    of_month = [np.flatnonzero(month == number) for number in range(1, 13)]
    blocks = [rows[part] for rows in of_month for part in slices(len(rows), len(positions))]
    # The daily mean cancels in every difference; taking it out first saves float32's digits.
    found = map_blocks(lambda rows: route.sums(without_daily_mean(fields_on(rows))), blocks)
    sums = np.zeros((2, 12, len(route.lags)))
    for rows, block_sums in zip(blocks, found, strict=True):
        sums[:, month[rows[0]] - 1] += block_sums
    return Semivariogram.from_pairs(route.lags, edges, sums[0], np.maximum(sums[1], 0))
