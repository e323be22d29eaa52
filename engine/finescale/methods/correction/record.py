"""Reusing observed days: filling their gaps, and laying them on other years."""

from dataclasses import replace

import numpy as np

from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.storage import allocate
from finescale.data.days import MONTH_STARTS, Days
from finescale.data.field import Field

FEWEST_DAYS = 10
"""A cell with fewer values than this in a calendar month borrows from the months beside it."""


def days_apart(day_of_year: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    """The number of days between days of the year, the shorter way round the 365-day calendar."""
    return np.abs((day_of_year - other + 182) % 365 - 182)


def _fill(series: np.ndarray, days: Days, everywhere: bool) -> bool:
    """Fill one cell's gaps in place. True if a month had to borrow."""
    known, borrowed = ~np.isnan(series), False
    if not known.any():
        return False
    for month in np.unique(days.month[~known]):
        gaps, donors = (np.flatnonzero((days.month == month) & side) for side in (~known, known))
        if len(donors) < FEWEST_DAYS:
            distance = days_apart(days.day_of_year[known], MONTH_STARTS[month - 1] + 15)
            donors = np.sort(np.flatnonzero(known)[np.argsort(distance, kind="stable")[: len(gaps)]])
            borrowed = True
        elif not everywhere:
            continue
        series[gaps] = series[donors[(np.searchsorted(donors, gaps[0]) + np.arange(len(gaps))) % len(donors)]]
    return borrowed


def fill_gaps(field: Field, *, everywhere: bool) -> Field:
    """Fill gaps with the cell's next values of the same calendar month: all, or only those of nearly empty months."""
    if not field.has_gaps():
        return field
    values, borrowers, empty = allocate(*field.values.shape), 0, np.zeros(len(field.cells), bool)
    for cells in slices(len(field.cells), len(field.days)):
        block = np.array(field.values[:, cells].T, order="C")
        borrowers += sum(_fill(block[cell], field.days, everywhere) for cell in np.flatnonzero(np.isnan(block.sum(1))))
        values[:, cells], empty[cells] = block.T, np.isnan(block).all(axis=1)
    if empty.any():
        name = field.cells.name(int(empty.argmax()))
        raise InputError(f"{name} has no observations in the years that one fold is fitted on. Choose more folds.")
    if borrowers:
        notify(
            "data",
            f"{borrowers:,} cells have under {FEWEST_DAYS} observations in some calendar month, and are corrected "
            "there with those of the nearest months.",
        )
    if everywhere:
        notify("data", "Where observed days are reused, their gaps are filled from other days of the same month.")
    return replace(field, values=values)


def rows_by_date(days: Days) -> np.ndarray:
    """(year, 365): the row of each date; for a missing date that of another year, or else of the nearest date."""
    years, position = np.unique(days.year, return_inverse=True)
    rows = np.full((len(years), 365), -1)
    rows[position, days.day_of_year - 1] = np.arange(len(days))
    for _ in years[1:]:
        rows = np.where(rows < 0, np.roll(rows, -1, axis=0), rows)
    present = np.flatnonzero(rows[0] >= 0)
    return rows[:, present[days_apart(present, np.arange(365)[:, None]).argmin(axis=1)]]


def repeated_over(observed: Field, target: Days) -> Field:
    """The observed years in their order on the target's dates, starting again when they run out."""
    rows = rows_by_date(observed.days)
    chosen = rows[np.unique(target.year, return_inverse=True)[1] % len(rows), target.day_of_year - 1]
    values = allocate(len(target), len(observed.cells))
    for block in slices(*values.shape):
        values[block] = observed.values[chosen[block]]
    return Field(observed.variable, values, target, observed.cells)
