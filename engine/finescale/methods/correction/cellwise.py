"""What the cell-by-cell corrections share: regrid the climate model, then hand out each month's samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from finescale.common.blocks import map_blocks, slices
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import Days, month_list
from finescale.data.field import WET, Field
from finescale.data.regrid import bilinear, largest_overlap
from finescale.methods.base import Case, seeded_rng
from finescale.methods.change.path import warming_path
from finescale.methods.change.years import moving_windows, slow_swings, window_weights
from finescale.methods.correction.options import Window
from finescale.methods.correction.record import days_apart, fill_gaps
from finescale.stats.quantiles import LARGEST_FACTOR
from finescale.stats.samples import quotient

Regridding = Literal["nearest", "bilinear"]
_Group = list[np.ndarray]
"""The rows of the observations, the model's past and its future that belong together."""


def bounded_factor(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The ratio wanted / present, at most `LARGEST_FACTOR`, and 1 where both are zero."""
    found = quotient(wanted, np.maximum(present, wanted / LARGEST_FACTOR), 1)
    return np.where(np.maximum(wanted, present) > 1e-6, found, 1).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Samples:
    """One month or window of some cells: the observations, and the model in the training and target years.

    Each is a (cell, day) array in °C or mm/day. Only the observations can have gaps.
    """

    observed: np.ndarray
    past: np.ndarray
    future: np.ndarray
    days: tuple[Days, ...]
    """Of each of the three."""
    intermittent: bool
    """Whether the quantity has dry days, so that its changes are ratios."""
    tie_rng: np.random.Generator
    """For breaking ties between dry days, the same on every run and in every block of cells."""
    bounded: np.ndarray
    """Marks the cells in which `factor` has met its bound."""

    def factor(self, wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
        """The (cell, 1) ratio wanted / present, bounded; cells that meet the bound are marked for a notice."""
        self.bounded[...] |= (wanted > np.maximum(LARGEST_FACTOR * present, 1e-6))[:, 0]
        return bounded_factor(wanted, present)


@dataclass(frozen=True, eq=False)
class CorrectionInputs:
    """What a correction works on: the observations, and the model in the training and the target years.

    `weights` is (observed cell, model cell) and regrids the model, a block of cells at a time.
    """

    observed: Field
    past: Field
    future: Field
    weights: sparse.csr_array
    what_if: tuple[float, ...] | None = None
    """Each month's change, if that is given in numbers. The model is then one cell in which nothing happens."""

    def _groups(self, window: Window) -> list[_Group]:
        """For each month or day to be corrected, its rows in the three fields."""
        observed, past, future = self.observed.days, self.past.days, self.future.days
        if window == "month":
            masks = [[days.month == month for days in (observed, past, future)] for month in future.months]
        else:
            masks = [
                [
                    *(days_apart(days.day_of_year, day) <= 31 // 2 for days in (observed, past)),
                    future.day_of_year == day,
                ]
                for day in np.unique(future.day_of_year)
            ]
        for seen, modelled, wanted in masks:
            if not (seen.any() and modelled.any()):
                raise InputError(
                    f"The training years {observed.period[0]}–{observed.period[1]} lack the days in "
                    f"{month_list(future[wanted].months)} that are to be corrected. Widen train or choose other folds."
                )
        return [[np.flatnonzero(mask) for mask in group] for group in masks]

    def _samples(self, cells: slice, groups: list[_Group], bounded: np.ndarray) -> Iterator[Samples]:
        fields, used = (self.observed, self.past, self.future), np.unique(self.weights[cells].indices)
        weights, observed = self.weights[cells][:, used], self.observed.values[:, cells]
        past, future = (np.ascontiguousarray(field.values[:, used].T) for field in fields[1:])
        for number, rows in enumerate(groups):
            yield Samples(
                np.ascontiguousarray(observed[rows[0]].T),
                weights @ past.take(rows[1], axis=1),
                weights @ future.take(rows[2], axis=1),
                tuple(field.days[chosen] for field, chosen in zip(fields, rows, strict=True)),
                self.observed.quantity.intermittent,
                seeded_rng((number,)),
                bounded[cells],
            )

    def _each_block(self, work: Callable[[slice, Iterator[Samples]], None], groups: list[_Group]) -> None:
        bounded = np.zeros(len(self.observed.cells), bool)
        blocks = slices(len(bounded), max(len(self.observed.days), len(self.future.days)))
        with activity("Correcting the model"):
            list(map_blocks(lambda cells: work(cells, self._samples(cells, groups, bounded)), blocks))
        if bounded.any():
            notify(
                "methods",
                f"The model is nearly dry or constant in some month in {bounded.sum():,} of {len(bounded):,} cells. "
                f"Its factor is held to {LARGEST_FACTOR:.0f} there, so part of the bias or change is left out.",
            )

    def corrected(self, correct: Callable[[Samples], np.ndarray], window: Window = "month") -> Field:
        """The target years on the observed cells. `correct` gives the (cell, day) values of one month or window."""
        groups, values = self._groups(window), allocate(len(self.future.days), len(self.observed.cells))

        def block(cells: slice, samples: Iterator[Samples]) -> None:
            result = np.empty((len(values), cells.stop - cells.start), np.float32)
            for rows, sample in zip(groups, samples, strict=True):
                result[rows[2]] = correct(sample).T
            values[:, cells] = np.maximum(result, 0, out=result) if sample.intermittent else result

        self._each_block(block, groups)
        return Field(self.observed.variable, values, self.future.days, self.observed.cells)

    def corrected_in_windows(self, correct: Callable[[Samples], np.ndarray]) -> Field:
        """Like `corrected`, for a correction that uses the target's own statistics.

        A long target is corrected in overlapping windows of years, whose results fade into each other. The model's path
        in temperature is set aside meanwhile, and its slow swings are restored, since correcting the
        spread would stretch both.
        """
        target, windows = self.future.days, moving_windows(self.past.days, self.future.days)
        if len(windows) == 1:
            return self.corrected(correct)
        groups, shares = [], []
        for (first, last), fade in zip(windows, window_weights(windows, target.year).T, strict=True):
            for seen, modelled, wanted in self._groups("month"):
                rows = wanted[(target.year[wanted] >= first) & (target.year[wanted] <= last)]
                if len(rows):
                    groups.append([seen, modelled, rows])
                    shares.append(fade[rows, None].astype(np.float32))
        values, course = allocate(len(target), len(self.observed.cells)), np.zeros(self.future.values.shape, np.float32)
        if not self.observed.quantity.intermittent:
            path = warming_path(self.past, self.future, parts=("seasons", "path"))
            course[:] = path.mean[np.searchsorted(path.years, target.year), target.month - 1]
        steady = replace(self, future=replace(self.future, values=self.future.values[:] - course))

        def block(cells: slice, samples: Iterator[Samples]) -> None:
            used = np.unique(self.weights[cells].indices)
            result = np.ascontiguousarray((self.weights[cells][:, used] @ course[:, used].T).T, np.float32)
            for rows, share, sample in zip(groups, shares, samples, strict=True):
                result[rows[2]] += share * correct(sample).T
            if sample.intermittent:
                values[:, cells] = np.where(result < WET, 0, result)
            else:
                modelled = (self.weights[cells][:, used] @ self.future.values[:, used].T).T
                values[:, cells] = result - slow_swings(result - modelled, target)

        steady._each_block(block, groups)
        return Field(self.observed.variable, values, target, self.observed.cells)

    def monthly(self, estimate: Callable[[Samples], Sequence[np.ndarray]]) -> np.ndarray:
        """(parameter, 12, cell): the (cell, 1) values that `estimate` finds in each month; zero if not simulated."""
        by_first_cell: dict[int, np.ndarray] = {}

        def block(cells: slice, samples: Iterator[Samples]) -> None:
            by_first_cell[cells.start] = np.stack([np.hstack(estimate(sample)).T for sample in samples], axis=1)

        self._each_block(block, self._groups("month"))
        estimates = np.concatenate([by_first_cell[cell] for cell in sorted(by_first_cell)], axis=2)
        found = np.zeros((len(estimates), 12, len(self.observed.cells)), np.float32)
        found[:, np.array(self.future.days.months) - 1] = estimates
        return found


def regrid_weights(fine: Cells, coarse: Cells, regridding: Regridding) -> sparse.csr_array:
    """(fine cell, coarse cell) weights. A model given as stations or series has no cells to interpolate between."""
    if fine is coarse:
        return sparse.eye_array(len(fine), dtype=np.float32, format="csr")
    if regridding == "bilinear" and coarse.grid is not None:
        return bilinear(fine, coarse)
    ones, place = np.ones(len(fine), np.float32), (np.arange(len(fine)), largest_overlap(fine, coarse))
    return sparse.csr_array((ones, place), (len(fine), len(coarse)))


def align(observed: Field, past: Field, future: Field, regridding: Regridding = "nearest") -> CorrectionInputs:
    """Pair the observations with a climate model, filling only the months in which a cell has next to no data."""
    return CorrectionInputs(
        fill_gaps(observed, everywhere=False), past, future, regrid_weights(observed.cells, past.cells, regridding)
    )


def _with_what_if(observed: Field, target: Days, what_if: tuple[float, ...]) -> CorrectionInputs:
    past, future = (
        Field(observed.variable, np.zeros((len(days), 1), np.float32), days, observed.cells[:1])
        for days in (observed.days, target)
    )
    weights = sparse.csr_array(np.ones((len(observed.cells), 1), np.float32))
    return CorrectionInputs(fill_gaps(observed, everywhere=False), past, future, weights, what_if)


def at_fine_scale(case: Case, regridding: Regridding = "nearest") -> Stage[CorrectionInputs]:
    """The stage that pairs the area's observations with the model, regridded to their cells, or with a what-if."""
    if case.what_if is not None:
        return Stage(_with_what_if, case.observed, case.target, case.what_if)
    assert case.nearby is not None
    return Stage(align, case.observed, case.nearby.past, case.nearby.future, regridding)


def _on_parent_cells(fields: list[Field], parent_model_cell: np.ndarray) -> CorrectionInputs:
    in_area = np.isin(np.arange(len(fields[0].cells)), parent_model_cell)
    observed, past, future = (field.select(cells=in_area) for field in fields)
    return align(replace(observed, cells=past.cells), past, future)


def at_model_scale(case: Case) -> Stage[CorrectionInputs]:
    """The stage that pairs the model's cells in the area with the observations averaged over them."""
    assert case.scale is not None
    fields = [case.scale.observed, case.scale.model.past, case.scale.model.future]
    return Stage(_on_parent_cells, fields, case.scale.parent_model_cell)
