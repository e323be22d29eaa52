"""The stages that fit the temperature generator's dependence between cells (Yuan et al. 2019, eqs. 12–14)."""

from typing import Any

import numpy as np

from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.methods.options import Options
from finescale.methods.space import fit_covariance, lag_edges
from finescale.stats.covariance import Family
from finescale.stats.moments import MomentFit
from finescale.stats.pattern_overlap import Overlap, fit_overlap
from finescale.stats.residuals import Decomposition, remove_mean_and_patterns
from finescale.stats.variogram import Semivariogram, monthly_semivariogram
from finescale.stats.variogram_fit import VariogramFit

_ENOUGH_VALUES = 15_000_000


def _semivariogram(field: Field, fit: MomentFit, residuals: Decomposition, *, thin: bool) -> Semivariogram | None:
    """The monthly semivariogram of the local residual ν (eq. 14); None for a lone cell.

    With `thin`, a large record gives only every second or third day, since a day's field is much like the last.
    """
    if len(field.cells) == 1:
        return None

    standardized = fit.moments.standardizer(field.values, field.days)
    step = int(np.clip(len(field.days) * len(field.cells) // _ENOUGH_VALUES, 1, 3)) if thin else 1

    def remainder(rows: np.ndarray) -> np.ndarray:
        fields = standardized(step * rows)
        remove_mean_and_patterns(fields, residuals.patterns.maps)
        return fields

    cells, edges, month = field.cells, lag_edges(field.cells), field.days.month[::step]
    with activity("Estimating the semivariogram"):
        return monthly_semivariogram(remainder, month, cells.positions, lattice=cells.lattice, edges=edges)


def _overlap(
    remainder: Semivariogram | None, residuals: Decomposition, cells: Cells,
    *, family: Family, nugget: bool, close_pairs: bool,
) -> Overlap | None:  # fmt: skip
    """The random field's part in the patterns; None where there are none, or no pairs to tell by."""
    maps = residuals.patterns.maps
    if remainder is None or len(maps) == 0 or not remainder.pairs.any():
        return None
    with activity("Sharing out the patterns"):
        # Each map stands as the one day of a month of its own.
        of_maps = monthly_semivariogram(
            maps.__getitem__, np.arange(1, len(maps) + 1), cells.positions, lattice=cells.lattice,
            edges=lag_edges(cells),
        )  # fmt: skip
        return fit_overlap(
            remainder, of_maps, residuals.patterns, cells.positions, family=family, nugget=nugget,
            close_pairs=close_pairs,
        )  # fmt: skip


def _of_field(remainder: Semivariogram | None, overlap: Overlap | None) -> Semivariogram | None:
    return remainder if overlap is None else overlap.semivariogram


def space_stages(
    options: Options, field: Stage[Field], moments: Stage[MomentFit], residuals: Stage[Decomposition]
) -> tuple[Stage[VariogramFit | None], Stage[Overlap | None] | None]:
    """The stage of the random field's covariance and, with `net_patterns`, that of its part in the patterns."""
    cells, overlap = field.pick("cells"), None
    semivariogram = Stage(_semivariogram, field, moments, residuals, thin=options.thin_days)
    rules: dict[str, Any] = {"family": options.variogram, "nugget": options.nugget, "close_pairs": options.close_pairs}
    if options.net_patterns:
        overlap = Stage(_overlap, semivariogram, residuals, cells, **rules)
        semivariogram = Stage(_of_field, semivariogram, overlap)
    return Stage(fit_covariance, semivariogram, cells, anisotropy=options.anisotropy, **rules), overlap
