"""Diagnostics of wet and dry days (Yuan et al. 2021, section 4)."""

from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.data.field import WET, Field
from finescale.evaluation.dependence import spans_space
from finescale.evaluation.pairing import areal_mean, sample_cells
from finescale.evaluation.value.sample import Spells
from finescale.stats import latent
from finescale.stats.variogram import Semivariogram, default_edges

PATTERNS = ("dry, dry", "dry, wet", "wet, dry", "wet, wet")


def spell_counts(inside: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """How many unbroken runs of True there are of each length, over the columns of a (day, cell) array."""
    return np.bincount(Spells.of(inside, follows).length, minlength=2)


def mean_length(counts: np.ndarray) -> float:
    """The mean length in days of spells counted by length, as from `spell_counts`; NaN if there are none."""
    return float(counts @ np.arange(len(counts)) / counts.sum()) if counts.any() else np.nan


@dataclass(frozen=True, eq=False)
class OccurrenceDiagnostics:
    """How often it rains and in what sequences, over up to 300 seeded cells. Spells are counted by length."""

    wet_share: float
    wet_mean: float
    patterns: np.ndarray
    """The share of pairs of consecutive days that is each of `PATTERNS`."""
    dry_spells: np.ndarray
    wet_spells: np.ndarray
    areal_p99: float
    """The 99th percentile of the areal mean."""


def occurrence(field: Field) -> OccurrenceDiagnostics:
    """Count a field's wet days, pairs of days and spells. A gap ends a spell."""
    with activity("Counting wet days"):
        values, follows = sample_cells(field), field.days.follows
        wet, dry = values >= WET, values < WET
        both = (first[:-1] & second[1:] for first in (dry, wet) for second in (dry, wet))
        pairs = np.array([pattern[follows[1:]].sum() for pattern in both])
        return OccurrenceDiagnostics(
            float(wet.sum() / (wet | dry).sum()),
            float(values[wet].mean(dtype=float)) if wet.any() else np.nan,
            pairs / max(pairs.sum(), 1),
            spell_counts(dry, follows),
            spell_counts(wet, follows),
            float(np.nanquantile(areal_mean(field), 0.99)),
        )


def lag_one(field: Field) -> np.ndarray:
    """The latent correlation sin(πτ/2) of consecutive days in each of the 12 months, as a median over the cells."""
    with activity("Measuring persistence"):
        return latent.lag_one(sample_cells(field, 100), field.days, latent.from_kendall)


def correlogram(field: Field, pairs: int = 10) -> Semivariogram | None:
    """1 − sin(πτ/2) against distance, by month, from `pairs` of cells in each class; None for a single place."""
    if not spans_space(field):
        return None
    positions = field.cells.positions
    with activity("Measuring the correlation"):
        return latent.correlogram(
            field.values, field.days, positions, default_edges(positions), latent.from_kendall, most=pairs
        )


def share_reaching(counts: np.ndarray) -> np.ndarray:
    """The share of spells that last at least 1, 2, … days, down to one in a thousand."""
    share = np.cumsum(counts[:0:-1])[::-1] / max(counts.sum(), 1)
    return share[share >= 0.001]
