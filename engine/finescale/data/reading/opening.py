"""Opening temperature or precipitation: from stores to a checked record, and on to a source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import collecting, notify
from finescale.common.progress import report_progress
from finescale.data.quantities import QUANTITIES, Quantity, Variable, quantity_of
from finescale.data.reading.choosing import choose_member, choose_name, member_error, member_of, series_in, stores_for
from finescale.data.reading.daily import FileSource
from finescale.data.reading.ecmwf import as_amounts, with_versions_joined
from finescale.data.reading.file_part import FilePart
from finescale.data.reading.formats import open_stores
from finescale.data.reading.labels import day_start_of, label_of
from finescale.data.reading.placement import Placement, find_placement
from finescale.data.reading.plausibility import check_values, codes_dry_as_minus_one, sampled_values
from finescale.data.reading.recognition import likely_quantity, stated_quantity, variable_of
from finescale.data.reading.record import Record, Segment
from finescale.data.reading.scenarios import scenario_first
from finescale.data.reading.store import Store, origin_of
from finescale.data.reading.times import TimeStamps, TimeStep, common_step, read_stamps, time_axis
from finescale.data.reading.units import Conversion, Units, parse_units
from finescale.data.reading.units_advice import units_advice
from finescale.data.source import Source


@dataclass(frozen=True)
class CheckedRecord:
    """A record whose units have been checked, with what is known about it."""

    record: Record
    quantity: Quantity
    label: str
    synthetic: bool

    def source(self, label: str | None) -> Source:
        """The record as whole days; `label` overrules what the data call themselves."""
        return FileSource(self.record, self.quantity, label or self.label, self.synthetic)


def open_source(
    files: Sequence[Path],
    *,
    variable: str | None,
    name: str | None = None,
    units: str | None = None,
    member: str | None = None,
    label: str | None = None,
) -> Source:
    """Daily data from NetCDF, Zarr, tables or zips. Only coordinates and a small sample are read now.

    `variable` is "temperature" or "precipitation", or a quantity such as "tasmin", which is then found among the others
    by its usual names; None infers it. `name` and `member` choose among several; `units` overrule the files' own.
    """
    return open_record(open_stores(files, name), variable=variable, name=name, units=units, member=member).source(label)


def quantities_in(files: Sequence[Path]) -> list[str]:
    """The names of the quantities that some files hold, such as ["tasmax", "pr"], in the order of the table."""
    with collecting():  # what there is to say of the files is said when they are read
        held = {likely_quantity(array) for array in series_in(*open_stores(files))}
    return [name for name, quantity in QUANTITIES.items() if quantity in held]


def open_record(
    stores: Sequence[Store], *, variable: str | None, name: str | None, units: str | None, member: str | None
) -> CheckedRecord:
    """Find a variable in the stores, check its units against its values, and join its files. See `open_source`."""
    if asked := QUANTITIES.get(variable or ""):
        stores = stores_for(stores, asked, name)
    named, name = name is not None, choose_name(stores, variable, name)
    if member is None:
        stores = [with_versions_joined(store) for store in stores]
    found = scenario_first(_parts(stores, name, member))
    step = common_step([stamps for _, stamps in found], [part.store.origin for part, _ in found])
    found, step, read_as = as_amounts(found, step, units)
    found = [(part, replace(stamps, day_start=day_start_of(part, stamps))) for part, stamps in found]
    first = found[0][0]
    expected = quantity_of(variable).variable if variable else variable_of(first.array)
    by_units: dict[str, list[tuple[FilePart, TimeStamps]]] = {}
    for part, stamps in found:
        by_units.setdefault(read_as or part.array.text("units"), []).append((part, stamps))
    segments = []
    for text, alike in by_units.items():
        parsed = _checked_units(alike[0][0], text, expected, step)
        expected = parsed.variable
        for part, stamps in alike[:: max(1, len(alike) - 1)]:  # the first and the last
            with part.store.opened():
                check_values(part, stamps, step, parsed, text, overruled=bool(units))
        conversion = _conversion([part for part, _ in alike], parsed, step)
        segments += [Segment(part, stamps, conversion) for part, stamps in alike]
    record, quantity = Record(segments, step), asked or quantity_of(parsed.variable)
    stated = stated_quantity(first.array)
    if not asked and stated and stated.variable == quantity.variable and step.per_day <= 1:
        quantity = stated  # shorter steps are averaged, which gives a mean whatever they hold
    if asked and not (named or stated or asked is quantity_of(asked.variable)):
        notify("data", f"'{name}' in {record.origin} may be any {asked.variable}; it is read as {variable}.")
    if units and (own := first.array.text("units")) and parse_units(own) != parsed:
        notify("data", f"{record.origin} says '{own}', but is read as '{units}' as you asked.")
    if quantity.intermittent and parsed.seconds is None and step.per_day > 1:
        notify("data", f"Each value in {record.origin} is taken as the amount that fell in its own {step.name} step.")
    return CheckedRecord(record, quantity, label_of(first), any(part.store.synthetic for part, _ in found))


def _parts(stores: Sequence[Store], name: str, member: str | None) -> list[tuple[FilePart, TimeStamps]]:
    """The variable in each file that holds it for the chosen member."""
    known: dict[Any, Placement] = {}
    by_member: dict[str, list[tuple[FilePart, TimeStamps]]] = {}
    without = []
    for done, store in enumerate(stores):
        report_progress(done / len(stores))
        if (array := store.arrays.get(name)) is None or (axis := time_axis(store, array)) is None:
            without.append(store)
            continue
        with store.opened():
            placement = find_placement(store, array, axis.dimensions, known)
            fixed = choose_member(store, array, placement.other_dimensions(array, axis.dimensions), member)
            part = FilePart(store, array, placement, next(iter(axis.dimensions), None), fixed)
            by_member.setdefault(member_of(store, array, fixed), []).append((part, read_stamps(store, array, axis)))
    if without := [store for store in without if not store.one_variable_per_file]:
        notify("data", f"There is no '{name}' in {origin_of(store.origin for store in without)}, so it is not read.")
    found = [pair for pairs in by_member.values() for pair in pairs]
    origin, members = origin_of(part.store.origin for part, _ in found), sorted(by_member.keys() - {""})
    if member is not None and str(member) in members:
        return by_member[str(member)]
    if member is not None and not members:
        notify("data", f"{origin} names no ensemble members, so `member` has no effect.")
    elif member is not None or (len(members) > 1 and _overlap(by_member)):
        raise member_error(f"{origin} holds these ensemble members", members, member)
    return found


def _overlap(by_member: dict[str, list[tuple[FilePart, TimeStamps]]]) -> bool:
    """Whether two ensemble members hold the same date, so that they can't be one series."""
    dates = [np.unique(np.concatenate([stamps.dates for _, stamps in pairs])) for pairs in by_member.values()]
    return len(np.unique(np.concatenate(dates))) < sum(map(len, dates))


def _conversion(parts: list[FilePart], units: Units, step: TimeStep) -> Conversion:
    conversion = Conversion.of(units, step.seconds)
    if units.quantity.intermittent and any(map(codes_dry_as_minus_one, parts[:: max(1, len(parts) - 1)])):
        origin = origin_of(part.store.origin for part in parts)
        notify("data", f"In {origin}, −1 comes and goes as dry spells do, so it is read as no precipitation.")
        return replace(conversion, dry_code=-1)
    return conversion


def _checked_units(part: FilePart, text: str, variable: Variable | None, step: TimeStep) -> Units:
    """Parse the units `text`, refusing units that are unknown or belong to another variable."""
    subject = f"'{part.array.name}' in {part.store.origin}"
    if (units := parse_units(text)) is None:
        wanted = variable or "temperature or precipitation"
        cause = f"has the units '{text}', which are not known for {wanted}" if text else "has no units"
        raise InputError(f"{subject} {cause}. {units_advice(sampled_values(part), variable, step.seconds)}")
    if variable not in (None, units.variable):
        raise InputError(
            f"{subject} is read in '{text}', a unit of {units.variable}, but {variable} is wanted. "
            "Choose another variable with `name =`, or correct `units =`."
        )
    return units
