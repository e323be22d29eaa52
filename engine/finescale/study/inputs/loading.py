"""Loading what a study needs from its sources, with gaps, short records and missing years dealt with by name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.limits import CELL_DAYS, refuse_beyond
from finescale.common.notices import INFORMATION, inform, notify
from finescale.common.progress import activity
from finescale.data.areas import downscaling_area
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells, Stations
from finescale.data.days import MONTH_LENGTHS, Days, month_list
from finescale.data.field import WET, Field
from finescale.data.source import Source
from finescale.study.inputs.agreement import named, note_wetness, within_reach

Years = tuple[int, ...]
Months = tuple[int, ...]


def days_of(source: Source, years: Years, months: Months) -> Days:
    """The days that a source has in these years and calendar months."""
    return source.days[np.isin(source.days.year, years) & np.isin(source.days.month, months)]


def require_years(source: Source, years: Years, key: str) -> None:
    """Refuse a period that reaches beyond the data, and name the years that are missing within it."""
    first, last = source.days.period
    if years[0] < first or years[-1] > last or not np.isin(years, source.days.year).any():
        raise InputError(
            f"{key} = [{years[0]}, {years[-1]}] is not covered by {source.origin}, which has {len(source.days):,} days "
            f"from {first} to {last}. Choose years within that, or add the missing files."
        )
    if missing := sorted(set(years) - set(source.days.year.tolist())):
        notify("data", f"{source.origin} has no data for {', '.join(map(str, missing))}; the other years are used.")


def _months_to_fit(days: Days) -> set[int]:
    return set((np.flatnonzero(np.bincount(days.month - 1, minlength=12) >= 1.5 * MONTH_LENGTHS) + 1).tolist())


def _too_few(source: Source, days: Days, years: Years) -> InputError:
    return InputError(
        f"{source.origin} has {len(days):,} days in {years[0]}–{years[-1]}, too few to fit: the same months are "
        "needed in at least two years. Add files or widen train."
    )


def _note_months(months: set[int]) -> None:
    inform(f"The data cover {month_list(sorted(months))}; only those months are fitted and simulated.")


def usable_months(observations: Source, models: Sequence[Source], years: Years) -> Months:
    """The calendar months that all the data sets have in at least two training years."""
    usable = set(range(1, 13))
    for source in (observations, *models):
        require_years(source, years, "train")
        days = source.days[np.isin(source.days.year, years)]
        if len(own := _months_to_fit(days)) < len(days.months) / 2:
            raise _too_few(source, days, years)
        if not (usable := usable & own):
            raise InputError(
                f"{source.origin} has no calendar month in common with the other data. Use files of one season."
            )
    if len(usable) < 12:
        _note_months(usable)
    return tuple(sorted(usable))


def area_cells(observations: Source, catchment: Catchment | None, models: Sequence[Source]) -> Cells:
    """The downscaling area, sea included, less whatever a climate model doesn't reach."""
    layout = observations.layout
    cells = Cells.all_of(layout) if catchment is None else catchment.cells(layout, observations.origin)
    refuse_beyond(CELL_DAYS // 730, len(cells), f"cells in {observations.origin}", "Choose catchments.")
    for model in models:
        if not cells.located and not isinstance(model.layout, Stations):
            raise InputError(
                f"{observations.origin} gives no position, so it can't be placed on the grid of {model.origin}. "
                "Give the series a longitude and latitude, or give the model as a series too."
            )
    if catchment is not None:
        cells = downscaling_area(cells, [model.layout for model in models])
    for model in models:
        cells = within_reach(cells, observations, model)
    return cells


def drop_traces(values: np.ndarray) -> np.ndarray:
    """Set precipitation under the trace to zero, in place."""
    values *= ~(values < WET)
    return values


def _load(source: Source, cells: Cells, days: Days, *, observed: bool) -> tuple[Field, np.ndarray, np.ndarray]:
    """The field, how many values each cell has, and which days have any."""
    with activity(f"Reading {source.label}"):
        field = source.load(cells, days)
    counts, filled = np.zeros(len(cells), int), np.ones(len(days), bool)
    for rows in slices(len(days), len(cells)):
        block = field.values[rows]
        counts += len(block)
        if (gaps := np.isnan(block)).any():
            counts -= gaps.sum(axis=0)
            filled[rows] = ~gaps.all(axis=1)
        if observed and source.quantity.intermittent:
            field.values[rows] = drop_traces(block)
    return field, counts, filled


def without_empty_days(field: Field) -> Field:
    """The days on which at least one cell has a value."""
    blocks = slices(*field.values.shape)
    return field.select(days=np.concatenate([~np.isnan(field.values[rows]).all(axis=1) for rows in blocks]))


def _usable(source: Source, cells: Cells, days: Days, *, observed: bool) -> tuple[Field, int]:
    """The cells that have at least half of the days and the days that have any of those cells; and the gaps left."""
    field, counts, filled = _load(source, cells, days, observed=observed)
    kept = (counts >= filled.sum() / 2) & (counts > 0)
    if not kept.any():
        raise InputError(
            f"{source.origin} has no cell with data for half of {days.period[0]}–{days.period[1]} in the area, "
            "which may lie at sea or beyond the data. Choose another catchment or other years."
        )
    if observed and (counts == 0).any():
        empty = f"{(counts == 0).sum():,} of {len(cells):,} cells"
        # The sea is no news, but a lost station is.
        notify(
            INFORMATION if cells.grid else "data",
            f"{empty} have no data in {source.origin} and are masked{named(cells, counts == 0)}",
        )
    if sparse := int(((counts > 0) & ~kept).sum()):
        which = named(cells, (counts > 0) & ~kept)
        notify("data", f"{sparse:,} cells of {source.origin} lack more than half of the days and are masked{which}")
    field = field.select(cells=kept)
    if sparse:
        filled = np.concatenate([~np.isnan(field.values[rows]).all(axis=1) for rows in slices(*field.values.shape)])
    if not filled.all():
        notify("data", f"{(~filled).sum():,} days of {source.origin} have no data in the area and are left out.")
    return field.select(days=filled), int((filled.sum() - counts[kept]).sum())


def training_field(source: Source, cells: Cells, years: Years, months: Months) -> Field:
    """The observations to fit: the cells with at least half of the days, in the months that at least two years have."""
    field, gaps = _usable(source, cells, days_of(source, years, months), observed=True)
    if gaps:
        inform(f"{gaps:,} values of {source.origin} are missing in the training years; the fits leave them out.")
    # A month can be on the time axis and still hold no values.
    if not (filled := _months_to_fit(field.days)):
        raise _too_few(source, field.days, years)
    if len(filled) < len(months):
        _note_months(filled)
    field = field.select(days=np.isin(field.days.month, list(filled)))
    if source.quantity.intermittent:
        note_wetness(field, source)
    return field


def test_field(source: Source, cells: Cells, years: Years, months: Months) -> Field | None:
    """The observations of the target years; None where they have less than a month of them."""
    days = days_of(source, years, months)
    if len(days) < 28:
        return None
    field, _, filled = _load(source, cells, days, observed=True)
    if filled.sum() < 28:
        return None
    field = field.select(days=filled)
    if field.days.period != (years[0], years[-1]):
        first, last = field.days.period
        notify(
            "target", f"The observations cover {first}–{last} of the target period, and only those years are scored."
        )
    return field


def model_field(source: Source, cells: Cells, training: Years, target: Years, months: Months) -> Field:
    """A climate model in both periods, on the cells that have data, with the odd gap filled so no result has one."""
    require_years(source, training, "train")
    require_years(source, target, "target")
    field, gaps = _usable(source, cells, days_of(source, (*training, *target), months), observed=False)
    for years in (training, target):
        if lacking := set(months) - set(field.days.month[np.isin(field.days.year, years)].tolist()):
            raise InputError(
                f"{source.origin} has no {month_list(sorted(lacking))} in {years[0]}–{years[-1]}. Choose other years."
            )
    if not gaps:
        return field
    notify("data", f"{gaps:,} missing values of {source.origin} are interpolated from the days around them.")
    values = np.array(field.values[:])
    for series in values.T:
        known = ~np.isnan(series)
        series[~known] = np.interp(field.days.number[~known], field.days.number[known], series[known])
    return replace(field, values=values)


def in_years(field: Field, years: Years) -> Field:
    """The part of a field that lies in these years."""
    chosen = np.isin(field.days.year, years)
    if not chosen.any():
        raise InputError(f"There are no data in {years[0]}–{years[-1]}. Choose other years or folds.")
    return field.select(days=chosen)


def target_days(cells: Cells, years: Years, months: Months) -> Days:
    """Every day to simulate. Refuses more cells × days than the limit."""
    days = Days.of_years(years, months)
    refuse_beyond(CELL_DAYS, len(cells) * len(days), "cells × days to simulate", "Choose a shorter target period.")
    return days
