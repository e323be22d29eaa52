"""What a result can plausibly reach in each cell: the observed range plus the imposed change, and a margin."""

from dataclasses import dataclass, replace

import numpy as np
from numba import njit

from finescale.common.blocks import map_blocks, slices
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.field import Field
from finescale.data.regrid import largest_overlap
from finescale.methods.base import Case, Fitted, Seed
from finescale.methods.correction.cellwise import at_model_scale
from finescale.stats.quantiles import LARGEST_FACTOR

_LEAST_SD = 2.0
"""In °C: keeps the margin of a steady climate from vanishing."""
_LEAST_RECORD = 10.0
"""In mm: a shower that no record, however dry, rules out."""
_UNKNOWN_WARMING = 10.0
"""In °C: allowed for where a climate model gives predictors, and not the variable whose change could be read."""


@njit(nogil=True, cache=True)
def _accumulate(values: np.ndarray, month: np.ndarray, sums: np.ndarray) -> None:
    for day in range(len(values)):
        row, (count, total, squares) = values[day], sums[month[day] - 1]
        for cell in range(len(row)):
            known = not np.isnan(row[cell])
            value = np.float64(row[cell]) if known else 0.0
            count[cell] += known
            total[cell] += value
            squares[cell] += value * value


def _monthly_moments(field: Field) -> tuple[np.ndarray, np.ndarray]:
    """The (12, cell) mean and standard deviation; NaN for a month without values."""
    sums = np.zeros((12, 3, len(field.cells)))
    for rows in slices(*field.values.shape):
        _accumulate(np.ascontiguousarray(field.values[rows]), field.days.month[rows], sums)
    with np.errstate(invalid="ignore"):
        mean = sums[:, 1] / sums[:, 0]
        return mean, np.sqrt(np.maximum(sums[:, 2] / sums[:, 0] - mean**2, 0))


def records(field: Field) -> np.ndarray:
    """(2, cell): the lowest and the highest value of each cell."""

    def block(rows: slice) -> tuple[np.ndarray, np.ndarray]:
        values = field.values[rows]
        return np.fmin.reduce(values), np.fmax.reduce(values)

    lowest, highest = zip(*map_blocks(block, slices(*field.values.shape)), strict=True)
    return np.array([np.fmin.reduce(lowest), np.fmax.reduce(highest)])


@dataclass(frozen=True, eq=False)
class PlausibleRange:
    """Each array is (2, cell), for the low end and the high end, in °C or mm/day."""

    observed: np.ndarray
    """The records of the training years."""
    usual: np.ndarray
    """What a result may well reach, with the imposed change."""
    step: np.ndarray
    """The unit in which a value beyond that is measured: a day's standard deviation, or for rain the record."""

    def bounded(self, field: Field) -> Field:
        """The field with its values beyond the usual range drawn in to less than one step, in the same order."""
        (low, high), (lowest, highest) = self.usual, records(field)
        cells = np.flatnonzero((lowest < low) | (highest > high))
        if not len(cells):
            return field
        values, (low, high), (below, above) = allocate(*field.values.shape), self.usual[:, cells], self.step[:, cells]
        for rows in slices(*values.shape):
            block = np.array(field.values[rows])
            day, cell = np.nonzero((block[:, cells] < low) | (block[:, cells] > high))
            beyond = block[day, cells[cell]]
            end, step = np.where(beyond > high[cell], [high[cell], above[cell]], [low[cell], below[cell]])
            block[day, cells[cell]] = end + step * np.tanh((beyond - end) / step)
            values[rows] = block
        return replace(field, values=values)


def _observed_range(observed: Field) -> PlausibleRange:
    """A short record, or one without a bad year, understates what can happen, so it isn't all that counts."""
    found = records(observed)
    if observed.quantity.intermittent:
        record = np.fmax(np.clip(np.nanmedian(found[1]), found[1], 1.5 * found[1]), _LEAST_RECORD)
        return PlausibleRange(found, np.array([0 * record, 1.5 * record]), np.array([record, record]))
    mean, sd = _monthly_moments(observed)
    cell, reach = np.arange(len(observed.cells)), np.array([mean - 3 * sd, mean + 3 * sd])
    months = np.nan_to_num(reach[0], nan=np.inf).argmin(axis=0), np.nan_to_num(reach[1], nan=-np.inf).argmax(axis=0)
    usual = np.array([np.fmin(found[0], reach[0, months[0], cell]), np.fmax(found[1], reach[1, months[1], cell])])
    return PlausibleRange(found, usual, np.fmax(sd[np.array(months), cell], _LEAST_SD))


def _changed(found: PlausibleRange, changes: np.ndarray, intermittent: bool) -> PlausibleRange:
    """The range widened by the largest of some (change, cell) differences, or for rain ratios. It never narrows."""
    if intermittent:
        factor = np.fmax.reduce(changes, initial=1)
        return replace(found, usual=found.usual * factor, step=found.step * factor)
    shifts = np.array([np.fmin.reduce(changes, initial=0), np.fmax.reduce(changes, initial=0)])
    return replace(found, usual=found.usual + shifts)


def with_model_change(observed: Field, past: Field, future: Field) -> PlausibleRange:
    """The range of the observations, widened by a climate model's change in its records and in its means."""
    (before, _), (after, _) = _monthly_moments(past), _monthly_moments(future)
    if intermittent := observed.quantity.intermittent:
        # The ratio of a single dry month can be anything, so the year's stands for them all.
        pairs = (np.nansum(after, axis=0), np.nansum(before, axis=0)), (records(future)[1], records(past)[1])
        changes = np.minimum([new / np.maximum(old, 1e-6) for new, old in pairs], LARGEST_FACTOR)
    else:
        changes = np.vstack([after - before, records(future) - records(past)])
    if observed.cells is not past.cells:
        changes = changes[:, largest_overlap(observed.cells, past.cells)]
    return _changed(_observed_range(observed), changes, intermittent)


def _with_given_change(observed: Field, change: tuple[float, ...]) -> PlausibleRange:
    intermittent, changes = observed.quantity.intermittent, np.array(change, float)[:, None]
    return _changed(_observed_range(observed), 1 + changes / 100 if intermittent else changes, intermittent)


def plausible_range(case: Case, *, unknown_change: bool = False) -> Stage[PlausibleRange]:
    """The stage of a case's range on the fine cells. With `unknown_change`, a climate model gives only predictors."""
    if case.what_if is not None:
        return Stage(_with_given_change, case.observed, case.what_if)
    if case.nearby is not None:
        return Stage(with_model_change, case.observed, case.nearby.past, case.nearby.future)
    return Stage(_with_given_change, case.observed, (_UNKNOWN_WARMING if unknown_change else 0.0,))


def range_at_model_scale(case: Case) -> Stage[PlausibleRange]:
    """The stage of a case's range on the model's cells in the area."""
    coarse = at_model_scale(case)
    return Stage(with_model_change, *(coarse.pick(part) for part in ("observed", "past", "future")))


@dataclass(frozen=True, eq=False)
class Bounded:
    """A random method whose rare values beyond a plausible range are drawn in."""

    fit: Fitted
    limits: PlausibleRange

    def simulate(self, seed: Seed) -> Field:
        return self.limits.bounded(self.fit.simulate(seed))
