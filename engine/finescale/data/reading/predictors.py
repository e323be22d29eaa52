"""Large-scale predictors of any quantity, under names and in units on which reanalyses and models agree."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.grid import Grid
from finescale.data.quantities import QUANTITIES
from finescale.data.reading.choosing import data_arrays
from finescale.data.reading.daily import FileSource
from finescale.data.reading.ecmwf import as_amounts, with_versions_joined
from finescale.data.reading.file_part import FilePart
from finescale.data.reading.formats import open_stores
from finescale.data.reading.labels import label_of
from finescale.data.reading.placement import Placement, find_placement
from finescale.data.reading.plausibility import check_values
from finescale.data.reading.recognition import variable_of
from finescale.data.reading.record import Record, Segment
from finescale.data.reading.scenarios import scenario_first
from finescale.data.reading.store import Array, Store, origin_of
from finescale.data.reading.times import TimeStamps, TimeStep, common_step, read_stamps, time_axis
from finescale.data.reading.units import DAY, GAP_CODES, GRAVITY, Conversion, metres_in, parse_units, si_factor, tidied
from finescale.data.source import Source

_ALIASES = {
    "ta": ("t", "air"), "hus": ("q", "shum"), "hur": ("r", "rhum"), "z": ("zg", "hgt", "gh"), "ua": ("u", "uwnd"),
    "va": ("v", "vwnd"), "wap": ("w", "omega"), "psl": ("msl", "slp", "mslp", "prmsl"), "ps": ("sp",),
    "tas": ("t2m", "2t"), "uas": ("u10",), "vas": ("v10",), "ua100m": ("u100",), "va100m": ("v100",),
    "pr": ("tp", "prate"),
}  # fmt: skip
_NAMES = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
_LEVEL = re.compile(r"(?<!\d)(1000|925|850|[1-7]00|[12]50)(?!\d)")
_PRESSURES = ("pa", "hpa", "mb", "mbar", "millibar", "millibars")


def open_predictors(files: Sequence[Path], levels: Mapping[str, int] | None = None) -> dict[str, Source]:
    """Every gridded variable and pressure level, by CMIP's name and the level in hPa, such as "ta850" or "psl".

    Values are in SI units: K, Pa, kg/kg, fractions of one, m/s and kg m-2 s-1. "z" is geopotential, in m² s⁻².
    `levels` gives the hPa of files that don't state theirs, by patterns of their names such as "*_850.nc".
    """
    stores = [with_versions_joined(store) for store in open_stores(files)]
    known: dict[Any, Placement] = {}
    found: dict[str, list[tuple[FilePart, TimeStamps]]] = {}
    for store in stores:
        with store.opened():
            for array in data_arrays(store):
                if (axis := time_axis(store, array)) is None or len(array.shape) - len(axis.shape) < 2:
                    continue
                placement = find_placement(store, array, axis.dimensions, known)
                stamps = read_stamps(store, array, axis)
                if not isinstance(placement.layout, Grid):
                    continue
                others = placement.other_dimensions(array, axis.dimensions)
                for key, fixed in _levels(store, array, others, _named_level(store, levels or {})):
                    part = FilePart(store, array, placement, next(iter(axis.dimensions), None), fixed)
                    found.setdefault(key, []).append((part, stamps))
    if not found:
        origin = origin_of(store.origin for store in stores)
        raise InputError(f"{origin} holds no gridded variable that varies in time. Give daily fields as NetCDF.")
    used = {part.store for pairs in found.values() for part, _ in pairs}
    if unused := [store.origin for store in stores if store not in used]:
        notify("data", f"There is no gridded daily variable in {origin_of(unused)}, so it gives no predictor.")
    return {key: _source(key, pairs) for key, pairs in sorted(found.items())}


def _named_level(store: Store, levels: Mapping[str, int]) -> str:
    """The level that the study gives a file; empty if it gives none."""
    name = store.origin.split(" in ")[0]
    matches = {level for pattern, level in levels.items() if pattern == name or fnmatchcase(name, pattern)}
    if len(matches) > 1:
        raise InputError(f"{store.origin} matches several patterns of `levels`. Make them more exact.")
    return "".join(map(str, matches))


def _refuse_unnamed_levels(key: str, found: list[tuple[FilePart, TimeStamps]]) -> None:
    """Files of the same days whose names differ by a pressure level are not copies of one field."""
    named = [
        (match[0], stamps, part.store.origin) for part, stamps in found if (match := _LEVEL.search(part.store.origin))
    ]
    for (level, stamps, origin), (other, others, other_origin) in combinations(named[:200], 2):
        if level != other and np.isin(stamps.dates, others.dates).any():
            example = ", ".join(f'"{name}" = {one}' for name, one in ((origin, level), (other_origin, other)))
            raise InputError(
                f"{origin} and {other_origin} both hold '{key}' for the same days, and only their names tell the "
                f"pressure level. Name it under [predictors], as in `levels = {{ {example} }}`; * stands for any text."
            )


def _levels(store: Store, array: Array, dimensions: list[str], named: str) -> Iterator[tuple[str, dict[str, int]]]:
    """The key of each level, and its index along the `dimensions` that are neither time nor space."""
    quantity, in_name = re.fullmatch(r"(.*?)_?(\d{3,4})?", array.name).groups("")  # type: ignore[union-attr]
    if array.name.lower() in _NAMES:  # its number, if it has one, is a height in metres
        quantity, in_name = array.name, ""
    quantity = _NAMES.get(quantity.lower(), quantity)
    candidates = (store.arrays.get(name) for name in [*dimensions, *array.text("coordinates").split()])
    axes = (one for one in candidates if one and one.numeric and len(one.shape) <= 1)
    level = next((axis for axis in axes if tidied(axis.text("units")) in _PRESSURES), None)
    if several := [name for name in dimensions if array.size(name) > 1 and not (level and name in level.dimensions)]:
        raise InputError(
            f"'{array.name}' in {store.origin} varies along '{several[0]}', which is not a pressure level. "
            "Cut the file to one member, on pressure levels or at the surface."
        )
    fixed = dict.fromkeys(dimensions, 0)
    if level is None:
        yield f"{quantity}{in_name or named}", fixed
        return
    for index, hectopascals in enumerate(store.coordinate(level).ravel() * si_factor(level.text("units")) / 100):
        yield f"{quantity}{hectopascals:.0f}", fixed | dict.fromkeys(level.dimensions, index)


def _source(key: str, found: list[tuple[FilePart, TimeStamps]]) -> Source:
    """One predictor's files joined into a source in SI units."""
    if not key[-1].isdigit():
        _refuse_unnamed_levels(key, found)
    found, read_as = scenario_first(found), None
    step = common_step([stamps for _, stamps in found], [part.store.origin for part, _ in found])
    if key == "pr":
        found, step, read_as = as_amounts(found, step, None)
    checked: dict[str, Conversion] = {}
    segments = []
    for part, stamps in found:
        if (units := read_as or part.array.text("units")) not in checked:
            checked[units] = _to_si(key, units, part, stamps, step)
        segments.append(Segment(part, stamps, checked[units]))
    record = Record(segments, step)
    synthetic = any(part.store.synthetic for part, _ in found)
    quantity = QUANTITIES["pr" if key == "pr" else "tas"]  # a source needs one; all predictors are daily means
    return FileSource(record, quantity, label_of(found[0][0]), synthetic)


def _to_si(key: str, text: str, part: FilePart, stamps: TimeStamps, step: TimeStep) -> Conversion:
    """The conversion of a predictor to SI units; temperatures near the ground and precipitation are checked too."""
    units, variable = parse_units(text), variable_of(part.array)
    if not text:
        notify("data", f"'{part.array.name}' in {part.store.origin} has no units; SI units are assumed.")
    if re.fullmatch(r"z\d*", key):
        return Conversion(GRAVITY * (metres_in(text) or 1 / GRAVITY), codes=(-9999,))
    if units and not units.quantity.intermittent:
        if re.fullmatch(r"tas|ta(850|925|1000)", key):  # higher up, the air can be colder than any on the ground
            check_values(part, stamps, step, units, text, overruled=False)
        return Conversion(units.scale, units.offset + 273.15, lowest=100, highest=400, tolerance=0.02)
    if units and units.variable == variable:
        check_values(part, stamps, step, units, text, overruled=False)
        daily = Conversion.of(units, step.seconds)
        lowest, highest = np.array([daily.lowest, daily.highest]) / DAY
        return Conversion(daily.scale / DAY, lowest=lowest, highest=highest, nonnegative=True, tolerance=0.02 / DAY)
    return Conversion(si_factor(text), codes=GAP_CODES)
