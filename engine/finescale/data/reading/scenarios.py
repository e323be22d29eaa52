"""A historical run that goes on into the years of its scenario."""

import re

import numpy as np

from finescale.common.notices import notify
from finescale.data.reading.file_part import FilePart
from finescale.data.reading.store import Store, origin_of
from finescale.data.reading.times import TimeStamps, date_text

_HISTORICAL, _SCENARIO = r"(?<![a-z])hist(orical)?(?![a-z])", r"(?<![a-z])(rcp|ssp)[ _.-]?\d"


def _is(pattern: str, store: Store) -> bool:
    stated = store.text("experiment_id") or store.text("driving_experiment_name") or store.text("driving_experiment_id")
    return bool(re.search(pattern, (stated or store.origin.split(" in ")[0]).lower()))


def scenario_first(found: list[tuple[FilePart, TimeStamps]]) -> list[tuple[FilePart, TimeStamps]]:
    """The files without the days of a historical run that its scenario has too."""
    scenario = [pair for pair in found if _is(_SCENARIO, pair[0].store) and not _is(_HISTORICAL, pair[0].store)]
    if not scenario:
        return found
    dates, kept = np.concatenate([stamps.dates for _, stamps in scenario]), []
    for part, stamps in found:
        shared = np.isin(stamps.dates, dates)
        if shared.any() and _is(_HISTORICAL, part.store) and not _is(_SCENARIO, part.store):
            first, last = date_text(stamps.dates[shared].min()), date_text(stamps.dates[shared].max())
            used = origin_of(other.store.origin for other, own in scenario if np.isin(own.dates, stamps.dates).any())
            notify("data", f"{part.store.origin} overlaps its scenario from {first} to {last}; {used} is used there.")
            stamps = stamps.only(~shared)
        if len(stamps.seconds):
            kept.append((part, stamps))
    return kept
