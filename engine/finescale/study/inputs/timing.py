"""Pairing each observed day with the day of the large-scale fields that covers most of it."""

import numpy as np

from finescale.common.notices import inform, notify
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import Quantity, quantity_of
from finescale.data.source import Source

_SITES, _CELLS_OF_A_FIELD = 200, 12
_CLEARLY_BETTER = 0.9
"""Of the unexplained variance, the share that must at most be left for another day to be proposed."""


class ShiftedSource(Source):
    """A source whose day D has the values of day D + `offset`; its own, where there is no such day."""

    def __init__(self, source: Source, offset: int) -> None:
        self.variable, self.days, self.synthetic = source.variable, source.days, source.synthetic
        self.label, self.origin, self.layout = source.label, source.origin, source.layout
        self._source, self.offset = source, offset

    @property
    def quantity(self) -> Quantity:
        return self._source.quantity

    def read(self, cells: Cells, days: Days) -> np.ndarray:
        wanted = days.number + self.offset
        numbers, order = np.unique(
            np.where(np.isin(wanted, self.days.number), wanted, days.number), return_inverse=True
        )
        return self._source.read(cells, Days(numbers))[order]


def paired(field: Source, observations: Source, offset: int | None) -> Source:
    """A large-scale field on the observations' days: shifted by `offset` days, or for None as their time bounds say."""
    if offset is None and (offset := round((observations.day_start - field.day_start) / 24)):
        inform(
            f"The days of {observations.origin} start {abs(observations.day_start - field.day_start):g} hours "
            f"{'before' if offset < 0 else 'after'} those of the predictors, so day_offset = {offset} is used.",
        )
    return ShiftedSource(field, offset) if offset else field


def unexplained_by_shift(fields: list[Field], observed: Field) -> dict[int, float]:
    """For shifts of −1, 0 and 1 days, the variance of the sites' mean that a regression on the fields leaves.

    The regression has the seasons and a few cells of each field. Empty if there are too few days to tell.
    """
    sites = np.asarray(observed.values[:, :: -(-len(observed.cells) // _SITES)])
    if quantity_of(observed.variable).intermittent:
        sites = np.sqrt(sites)  # or a few storms would decide
    usable = np.isfinite(sites).any(axis=1)
    for field in fields:
        for shift in (-1, 0, 1):
            usable &= np.isin(observed.days.number + shift, field.days.number)
    if usable.sum() < 20 * _CELLS_OF_A_FIELD * len(fields):
        return {}
    days, target = observed.days[usable], np.nanmean(sites[usable], axis=1)
    angle = 2 * np.pi * days.day_of_year / 365
    seasons = [np.ones(len(days)), *(wave(order * angle) for wave in (np.sin, np.cos) for order in (1, 2))]
    thinned = [np.asarray(one.values[:, :: -(-len(one.cells) // _CELLS_OF_A_FIELD)], float) for one in fields]
    thinned = [(values - values.mean(axis=0)) / (values.std() or 1) for values in thinned]
    left = {}
    for shift in (-1, 0, 1):
        rows = (np.searchsorted(field.days.number, days.number + shift) for field in fields)
        design = np.column_stack([*seasons, *(values[own] for values, own in zip(thinned, rows, strict=True))])
        left[shift] = float(np.var(target - design @ np.linalg.lstsq(design, target, rcond=None)[0]))
    return left


def with_timing_checked(fields: list[Field], observed: Field, source: Source) -> Field:
    """The first of the fields, after a notice if the day before or after fits clearly better. `source` is its own."""
    left = unexplained_by_shift(fields, observed)
    if left and left[best := min(left, key=left.__getitem__)] < _CLEARLY_BETTER * left[0]:
        offset = best + (source.offset if isinstance(source, ShiftedSource) else 0)
        notify(
            "data",
            f"The predictors of the day {'before' if best < 0 else 'after'} fit the observed {observed.variable} "
            f"clearly better. If its days don't run from midnight UTC, set day_offset = {offset} under [predictors].",
        )
    return fields[0]
