"""Several variables at once: one-variable fits side by side, and the order of minimum, mean and maximum."""

import zlib
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from typing import Any, cast

import numpy as np

from finescale.common.blocks import slices
from finescale.common.notices import notify
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import QUANTITIES
from finescale.methods.base import Fields, Fitted, JointFit, Normals, Seed, WeatherGenerator


def variable_seed(seed: Seed, name: str) -> Seed:
    """The seed of one variable's own random numbers, which doesn't depend on what else is in the study."""
    return *seed, zlib.crc32(name.encode())


def on_shared_days(fields: Fields) -> Fields:
    """The fields on the days that all of them have."""
    shared = reduce(np.intersect1d, (field.days.number for field in fields.values()))
    if lost := max(len(field.days) for field in fields.values()) - len(shared):
        notify("data", f"{lost:,} days are left out, since not all of {', '.join(fields)} have them.")
    return {name: field.select(days=np.isin(field.days.number, shared)) for name, field in fields.items()}


@dataclass(frozen=True, eq=False)
class SeparateFits:
    """A one-variable method fitted to each variable by itself."""

    fits: dict[str, Fitted]
    own_streams: bool = True
    """False for a study with `variable`, whose random numbers come from the seed alone."""

    def simulate(self, seed: Seed) -> Fields:
        seeds = {name: variable_seed(seed, name) if self.own_streams else seed for name in self.fits}
        return on_shared_days({name: fit.simulate(seeds[name]) for name, fit in self.fits.items()})

    def at_cells(self, chosen: Cells) -> "SeparateFits":
        fits = cast(dict[str, WeatherGenerator], self.fits)
        return replace(self, fits={name: fit.at_cells(chosen) for name, fit in fits.items()})

    def draw_days(self, days: Days, normals: Normals) -> Fields:
        return {name: cast(WeatherGenerator, fit).draw_days(days, normals) for name, fit in self.fits.items()}


def ordered_names(names: list[str]) -> list[str]:
    """Those of the quantities that have an order to keep, from the lowest up."""
    return sorted(
        (name for name in names if QUANTITIES[name].rank is not None), key=lambda name: QUANTITIES[name].rank or 0
    )


def _in_order(fields: list[Field]) -> bool:
    """Whether no value of these fields, on the same cells, is above that of a later one."""
    return not any(
        (low.values[rows] > high.values[rows]).any()
        for rows in slices(*fields[0].values.shape)
        for low, high in combinations(fields, 2)
    )


def put_in_order(fields: Fields) -> tuple[Fields, int]:
    """The fields with tasmin ≤ tas ≤ tasmax in every cell on every day, and the number of values that were changed.

    Values in the wrong order swap places, which invents none and keeps their mean. A gap stays a gap.
    """
    names = ordered_names(list(fields))
    if len(names) < 2:
        return fields, 0
    shared = reduce(np.intersect1d, (fields[name].cells.index for name in names))
    columns = [np.isin(fields[name].cells.index, shared) for name in names]
    if all(own.all() for own in columns) and _in_order([fields[name] for name in names]):
        return fields, 0
    tables, changed = [allocate(*fields[name].values.shape) for name in names], 0
    for rows in slices(len(fields[names[0]].days), len(shared)):
        blocks = [np.array(fields[name].values[rows]) for name in names]
        before = [block if own.all() else block[:, own] for block, own in zip(blocks, columns, strict=True)]
        after = list(before)
        for low, high in combinations(range(len(names)), 2):
            wrong = after[low] > after[high]
            after[low], after[high] = np.where(wrong, after[high], after[low]), np.where(wrong, after[low], after[high])
        for table, block, own, old, new in zip(tables, blocks, columns, before, after, strict=True):
            changed += int(np.count_nonzero(np.abs(new - old) > 0))
            block[:, slice(None) if own.all() else own] = new
            table[rows] = block
    ordered = {name: replace(fields[name], values=table) for name, table in zip(names, tables, strict=True)}
    return fields | ordered, changed


@dataclass(frozen=True, eq=False)
class OneVariable:
    """One variable of a fit to several, as it is written: in order with the others."""

    together: JointFit
    name: str

    def simulate(self, seed: Seed) -> Field:
        return put_in_order(self.together.simulate(seed))[0][self.name]

    def at_cells(self, chosen: Cells) -> "OneVariable":
        return replace(self, together=cast(Any, self.together).at_cells(chosen))

    def draw_days(self, days: Days, normals: Normals) -> Field:
        return put_in_order(cast(Any, self.together).draw_days(days, normals))[0][self.name]


def offers(fit: object, shortcut: str) -> bool:
    """Whether a fit has "at_cells" or "draw_days" of a `WeatherGenerator`. A wrapper has what all its parts have."""
    if isinstance(fit, OneVariable):
        return offers(fit.together, shortcut)
    if isinstance(fit, SeparateFits):
        return all(offers(part, shortcut) for part in fit.fits.values())
    return hasattr(fit, shortcut)
