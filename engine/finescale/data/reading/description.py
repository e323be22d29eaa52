"""What was found in some files, and what was assumed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from finescale.common import limits
from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.notices import Notice, collecting, notify
from finescale.common.progress import report_progress
from finescale.data.cells import Cells, Stations
from finescale.data.field import WET
from finescale.data.grid import CurvilinearGrid, Grid
from finescale.data.quantities import Variable
from finescale.data.reading.choosing import candidate_names, series_in
from finescale.data.reading.daily import gaps_in, whole_days
from finescale.data.reading.formats import open_stores
from finescale.data.reading.opening import open_record
from finescale.data.reading.record import Record
from finescale.data.reading.store import Store
from finescale.data.reading.times import date_text, dates_of
from finescale.data.reading.units import DAY
from finescale.data.wetness import Wetness

_BLOCK_VALUES = 4_000_000


@dataclass(frozen=True)
class Description:
    """What `finescale inspect` tells of one variable. Plain values only, so that `dataclasses.asdict` gives JSON."""

    variable: str
    """Its name in the file."""
    units: str
    """As stored, or as given where the file has none."""
    calendar: str
    steps: int
    """As stored, repeated ones included."""
    days: int
    """The dates that have a step, 29 February included."""
    cells: int
    """Those with any data."""
    mean: float | None
    """In °C or mm/day, over all steps and cells; None if there are no data."""
    kind: Variable
    label: str
    period: tuple[str, str]
    """The first and the last date, as YYYY-MM-DD."""
    step: str
    grid: str
    gaps: str
    notices: tuple[str, ...]
    refusal: str | None
    """Why no days can be made of these steps; None if they can."""
    yearly_total: float | None = None
    """Of precipitation, in mm: 365 times the mean, also where the files have only a season."""
    wet_share: float | None = None
    """Of precipitation: the share of days with at least 0.1 mm."""


def describe(
    files: Sequence[Path],
    *,
    name: str | None = None,
    units: str | None = None,
    member: str | None = None,
    variable: str | None = None,
) -> Description:
    """Describe one variable of some files, chosen as `open_source` chooses it, by reading all of its values.

    Files that are too short or too coarse in time to fit are described too.
    """
    with collecting() as notices:
        stores = open_stores(files, name)
    return _describe(stores, notices, variable=variable, name=name, units=units, member=member)


def describe_each(
    files: Sequence[Path], *, name: str | None = None, units: str | None = None, member: str | None = None
) -> list[Description]:
    """`describe` for each temperature and precipitation in the files, or for the one that is named.

    One that can't be read is left out with a notice that says why, unless none can.
    """
    with collecting() as notices:
        stores = open_stores(files, name)
    names = candidate_names({array.name: array for array in series_in(*stores)}, None)
    if name is not None or len(names) < 2:
        return [_describe(stores, notices, variable=None, name=name, units=units, member=member)]
    descriptions, errors = [], {}
    for each in names:
        holding = [store for store in stores if each in store.arrays]
        try:
            descriptions.append(_describe(holding, notices, variable=None, name=each, units=units, member=member))
        except InputError as error:
            errors[each] = error
    if not descriptions:
        raise errors[names[0]]
    for each, refusal in errors.items():
        notify("data", f"'{each}' is not described. {refusal}")
    return descriptions


def _describe(stores: Sequence[Store], on_opening: Sequence[Notice], **choice: str | None) -> Description:
    """`choice` holds the keywords of `open_record`."""
    with collecting() as notices:
        opened = open_record(stores, **choice)
        record, refusal, gaps, starts = opened.record, None, [], np.zeros(0, int)
        try:
            days, starts = whole_days(record)
            if absent := gaps_in(days):
                gaps.append(f"the series {absent}")
        except InputError as error:
            refusal = str(error)
        counts, total, impossible = _tally(record)
        mean = total / int(counts.sum()) if counts.any() else None
        wetness = None
        if opened.quantity.intermittent and mean is not None and len(starts):
            wetness = Wetness(365 * mean, _wet_share(record, starts, np.flatnonzero(counts)))
            if len(starts) >= 365 and (doubt := wetness.doubt(record.origin)):
                notify("data", doubt)
        if impossible:
            notify(
                "data", f"Impossible values in {record.origin}, such as −999, are treated as missing: {impossible:,}."
            )
    steps, cells = len(record.dates), int(np.count_nonzero(counts))
    place = "stations" if isinstance(record.layout, Stations) else "cells"
    if cells < len(counts):
        gaps.append(f"{len(counts) - cells:,} of {len(counts):,} {place} have no data")
    if lacking := int(cells * steps - counts.sum()):
        gaps.append(f"{lacking:,} values are missing in {np.sum((counts > 0) & (counts < steps)):,} of the {place}")
    dates = _dates(record)
    array = record.segments[0].part.array
    return Description(
        variable=array.name,
        units=array.text("units") or choice["units"] or "",
        calendar=", ".join(record.calendars),
        steps=record.stored_steps,
        days=len(dates),
        cells=cells,
        mean=mean,
        kind=opened.quantity.variable,
        label=opened.label,
        period=(date_text(dates[0]), date_text(dates[-1])),
        step=record.step.name,
        grid=layout_in_words(record.layout),
        gaps="; ".join(gaps) or "none",
        notices=tuple(notice.text for notice in dict.fromkeys([*on_opening, *notices])),
        refusal=refusal,
        yearly_total=wetness.yearly_total if wetness else None,
        wet_share=wetness.wet_share if wetness else None,
    )


def _dates(record: Record) -> np.ndarray:
    """The distinct dates, as YYYYMMDD. Hours from 00 to 23 and from 01 to 24 both count as one day."""
    stamped = [dates_of(segment.stamps.seconds // DAY, segment.stamps.calendar) for segment in record.segments]
    return min(np.unique(record.dates), np.unique(np.concatenate(stamped)), key=len)


def _tally(record: Record) -> tuple[np.ndarray, float, int]:
    """The count of values in each cell, their sum, and the count of impossible ones."""
    layout, steps = record.layout, np.arange(len(record.dates))
    size = len(layout.names) if isinstance(layout, Stations) else len(layout.x) * len(layout.y)
    cure = "Inspect fewer files at a time; a study reads only its catchments."
    limits.refuse_beyond(limits.CELL_DAYS, size * len(steps), f"cells × steps in {record.origin}", cure)
    counts, total, impossible = np.zeros(size, np.int32), 0.0, 0
    for cells in slices(size, 1, _BLOCK_VALUES):
        index = np.arange(cells.start, cells.stop)
        for block in slices(len(steps), len(index), _BLOCK_VALUES):
            report_progress((cells.start + len(index) * block.start / len(steps)) / size)
            values, count = record.read(steps[block], index)
            present = ~np.isnan(values)
            counts[cells] += present.sum(axis=0, dtype=np.int32)
            total, impossible = total + float(values.sum(dtype=float, where=present)), impossible + count
    return counts, total, impossible


def _wet_share(record: Record, starts: np.ndarray, index: np.ndarray) -> float:
    """Over the days whose first steps are `starts`, in the cells `index`."""
    per_day, wet, known = record.step.per_day, 0, 0
    starts = np.unique(starts)
    for block in slices(len(starts), len(index) * per_day, _BLOCK_VALUES):
        report_progress(block.start / len(starts))
        values = record.read((starts[block, None] + np.arange(per_day)).ravel(), index)[0]
        daily = values.reshape(-1, per_day, len(index)).mean(axis=1)
        wet, known = wet + int((daily >= WET).sum()), known + int(np.isfinite(daily).sum())
    return wet / max(known, 1)


def layout_in_words(layout: Grid | Stations) -> str:
    """A grid or stations in a phrase, such as "280 × 320 cells of 1 km, UTM zone 33N" or "12 stations"."""
    if isinstance(layout, Stations):
        what = "one series" if len(layout.names) == 1 else f"{len(layout.names):,} stations"
        return what if Cells.all_of(layout).located else f"{what} without a position"
    rows, columns = layout.shape
    width, height = (float(np.median(np.diff(edges))) for edges in (layout.x_edges, layout.y_edges))
    if isinstance(layout, CurvilinearGrid):
        side = layout.areas(np.array([rows // 2 * columns + columns // 2]))[0] ** 0.5
        return f"{columns} × {rows} cells of about {side:.3g} km, curvilinear"
    scale, unit = (1000, " km") if layout.crs.is_projected else (1, "°")
    spacing = " × ".join(dict.fromkeys(f"{abs(side) / scale:.3g}{unit}" for side in (width, height)))
    if layout.crs.is_projected:
        system = f"UTM zone {zone}" if (zone := layout.crs.utm_zone) else layout.crs.to_cf().get("grid_mapping_name")
    else:
        system = "rotated pole" if layout.crs.is_derived else "longitude and latitude"
    return f"{columns} × {rows} cells of {spacing}, {(system or layout.crs.name).replace('_', ' ')}"
