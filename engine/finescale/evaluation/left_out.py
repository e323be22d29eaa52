"""How well covariates predict the climate of cells that were left out of their regression.

Neighbours are alike, so cells are left out in compact blocks, one at a time. Uncertainty comes from resampling the
blocks and the years. Every set of covariates meets the same resamples, which pairs their comparison.
"""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import seeded_sample
from finescale.data.field import Field
from finescale.evaluation.scores import Score
from finescale.stats.pooling import surface_basis

FEWEST_CELLS = 8
_MOST_CELLS, _HALVINGS, _RESAMPLES = 1000, 4, 200


@dataclass(frozen=True, eq=False)
class BlockedClimate:
    """The seasonal means of a sample of cells, and the blocks in which those cells are left out."""

    cells: np.ndarray
    """The positions of the sampled cells among the field's."""
    means: np.ndarray
    """(resample, season, cell). The first is the record itself, and the others are of resampled years."""
    blocks: list[np.ndarray]
    block_counts: np.ndarray
    """(resample, block): how often each block was drawn."""


def _compact_blocks(positions: np.ndarray) -> list[np.ndarray]:
    """Up to 16 blocks of equal size, made by halving each block across its longest extent."""
    blocks = [np.arange(len(positions))]
    for _ in range(_HALVINGS):
        ordered = [block[np.argsort(positions[block, np.ptp(positions[block], axis=0).argmax()])] for block in blocks]
        blocks = [half for block in ordered for half in np.array_split(block, 2) if len(half)]
    return blocks


def _draw_counts(items: int, rng: np.random.Generator) -> np.ndarray:
    """(resample, item): how often each is drawn with replacement, after a first row of ones."""
    return np.vstack([np.ones(items), rng.multinomial(items, np.full(items, 1 / items), _RESAMPLES)])


def blocked_climate(field: Field, *, relative: bool) -> BlockedClimate | None:
    """Each cell's mean in each season; if `relative`, in per cent of the area's mean. None for too few cells."""
    if len(field.cells) < FEWEST_CELLS or not field.cells.located:
        return None
    cells, season = seeded_sample(len(field.cells), _MOST_CELLS), field.days.month % 12 // 3
    in_season = (np.unique(season)[:, None] == season).astype(np.float32)
    yearly = []
    for rows in field.days.year_blocks:
        values = field.values[rows][:, cells]
        known = ~np.isnan(values)
        yearly.append(in_season[:, rows] @ np.array([np.where(known, values, 0), known], np.float32))
    sums, counts = np.stack(yearly, axis=1)
    complete = counts.sum(axis=0).all(axis=0)
    if complete.sum() < FEWEST_CELLS:
        return None
    rng = np.random.default_rng(0)
    years = _draw_counts(len(yearly), rng)
    sums, counts = (np.tensordot(years, part[..., complete], 1) for part in (sums, counts))
    means = np.where(counts > 0, sums / np.maximum(counts, 1), sums[0] / counts[0])
    if relative:
        means *= 100 / max(means[0].mean(), 1e-9)
    blocks = _compact_blocks(field.cells.positions[cells[complete]])
    return BlockedClimate(cells[complete], means, blocks, _draw_counts(len(blocks), rng))


def left_out_errors(climate: BlockedClimate, covariates: dict[str, np.ndarray]) -> np.ndarray:
    """The root mean square error of the seasonal means in blocks that the regression didn't see; shape (resample,)."""
    basis = surface_basis({name: values[climate.cells] for name, values in covariates.items()}, len(climate.cells))
    moments, squares = climate.means @ basis, []
    for block in climate.blocks:
        # The normal equations of all cells, less this block's part.
        own, seen = basis[block], climate.means[..., block]
        coefficients = (moments - seen @ own) @ np.linalg.pinv(np.eye(own.shape[1]) - own.T @ own, 1e-9)
        squares.append(np.square(seen - coefficients @ own.T).mean(axis=(1, 2)))
    weights = climate.block_counts * [len(block) for block in climate.blocks]
    return np.sqrt(np.average(np.transpose(squares), axis=1, weights=weights))


def with_interval(resampled: np.ndarray) -> Score:
    """The record's own value, which comes first, with the 90% interval of the resamples."""
    return Score(float(resampled[0]), *np.quantile(resampled[1:], [0.05, 0.95]).tolist())
