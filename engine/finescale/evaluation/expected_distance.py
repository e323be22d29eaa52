"""The IQD of a method's distribution, and how much of it is left without the mean bias."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from finescale.common.blocks import map_blocks, slices
from finescale.common.progress import activity
from finescale.data.field import Field
from finescale.evaluation.chance import Fold
from finescale.evaluation.distance import iqd_by_cell
from finescale.evaluation.yearly_curves import YearlySums, year_rows

_FINE, _COARSE = 500, 32
"""How many thresholds stand for the integral: for a score, to about 1%, and for its spread."""


@njit(nogil=True, cache=True)
def _count(values: np.ndarray, group: np.ndarray, root: bool, scale: float, start: float, counts: np.ndarray) -> None:
    last = counts.shape[2] - 1.0
    for day in range(len(values)):
        table = counts[group[day]]
        for cell in range(values.shape[1]):
            value = values[day, cell]
            if not np.isnan(value):
                if root:
                    value = np.sqrt(max(value, np.float32(0)))
                table[cell, np.uint32(min(max(value * scale + start, 0.0), last))] += 1


class _Thresholds:
    """The middles of `count` steps from `low` to `high`: equal ones, or for amounts equal in the square root."""

    def __init__(self, low: float, high: float, count: int, *, amounts: bool) -> None:
        self._amounts, self._low = amounts, 0.0 if amounts else low
        self._step = max(max(high, 0) ** 0.5 if amounts else high - low, 1e-3) / count
        self.widths = np.diff((self._low + self._step * np.arange(count + 1)) ** (2 if amounts else 1))

    def counts(self, values: np.ndarray, group: np.ndarray, factor: float = 1.0, shift: float = 0.0) -> np.ndarray:
        """(group, cell, threshold): the values below each, and last all of them.

        Amounts are first multiplied by `factor`, and other values moved by `shift`.
        """
        counts = np.zeros((group.max() + 1, values.shape[1], len(self.widths) + 1), np.float32)
        scale, start = factor**0.5 / self._step, (shift - self._low) / self._step + 0.5
        _count(np.ascontiguousarray(values), group, self._amounts, scale, start, counts)
        return counts.cumsum(axis=2)


def distribution_sums(field: Field, limits: tuple[float, float]) -> YearlySums:
    """Each cell's distribution function by year, at a few thresholds between `limits`."""
    thresholds, (row, years) = _Thresholds(*limits, _COARSE, amounts=field.quantity.intermittent), year_rows(field.days)
    scale = np.sqrt(thresholds.widths / len(field.cells), dtype=np.float32)

    def curve(below: np.ndarray) -> np.ndarray:
        return (below[..., :-1] / np.maximum(below[..., -1:], 1) * scale).reshape(len(below), -1)

    return YearlySums(thresholds.counts(field.values[:], row), years, curve)


def _summary(field: Field) -> tuple[float, float, float]:
    """The lowest, the mean and the highest of all values."""

    def block(rows: slice) -> tuple[float, ...]:
        values = field.values[rows]
        if np.isnan(total := values.sum()):
            values = values[~np.isnan(values)]
            total = values.sum()
        return values.min(initial=np.inf), values.max(initial=-np.inf), total, values.size

    blocks = slices(len(field.days), len(field.cells), 200_000)
    low, high, total, count = np.array([block(rows) for rows in blocks], np.float64).T
    return low.min(), total.sum() / count.sum(), high.max()


def _iqd_and_shape(simulated: Field, observed: Field, smooth: bool) -> np.ndarray:
    (low, found, high), (least, seen, most) = _summary(simulated), _summary(observed)
    amounts = observed.quantity.intermittent
    thresholds = _Thresholds(min(low, least), max(high, most), _FINE, amounts=amounts)
    unbiased = {"factor": seen / found if found else 1.0} if amounts else {"shift": seen - found}

    def shares(values: np.ndarray, **change: float) -> np.ndarray:
        below = thresholds.counts(values, np.zeros(len(values), int), **change)[0]
        with np.errstate(invalid="ignore"):
            return below[:, :-1] / below[:, -1:]

    def block(cells: slice) -> np.ndarray:
        values, truth = np.ascontiguousarray(simulated.values[:, cells]), shares(observed.values[:, cells])
        return np.square([shares(values) - truth, shares(values, **unbiased) - truth]) @ thresholds.widths

    iqds = np.hstack(list(map_blocks(block, slices(len(observed.cells), max(len(simulated.days), 8000), 1_000_000)))).T
    if not smooth:
        iqds[:, 0] = iqd_by_cell(simulated, observed)[:, 0]
    return iqds


def expected_iqds(expected: Field, observed: Field, folds: Sequence[Fold], *, smooth: bool = False) -> np.ndarray:
    """(cell, 2): the IQD, and the IQD once the area's mean bias is taken out by a shift, or for amounts by a factor.

    Both are means over the folds in which a cell was observed. The first is exact unless the `expected` distribution is
    `smooth`, as a generator's is, where a sum over thresholds does as well in a fraction of the time.
    """
    each = []
    with activity("Scoring"), np.errstate(invalid="ignore"):
        for fold in folds:
            found = expected.select(days=np.isin(expected.days.year, fold.simulated))
            seen = observed.select(days=np.isin(observed.days.year, fold.observed))
            each.append(_iqd_and_shape(found, seen, smooth))
        return np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0)
