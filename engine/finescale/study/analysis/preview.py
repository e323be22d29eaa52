"""A look at a study's data before anything is fitted: what they are, some days of them, and whether they will do."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import collecting, notify
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data import reading
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.grid import CurvilinearGrid, Grid
from finescale.data.reading.daily import gaps_in
from finescale.data.source import Source
from finescale.data.wetness import Wetness
from finescale.study.config.study import Study
from finescale.study.config.tables import DataFiles
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources
from finescale.study.inputs.area import Area, area_names

QUICK_VALUES = 60_000_000
"""As many as can be read while someone waits."""

_MAP_SIDE = 400
_MANY_CELLS = 30_000


@dataclass(frozen=True)
class DataSummary:
    """One data set in words."""

    label: str
    synthetic: bool
    origin: str
    period: str
    grid: str
    units: str
    gaps: str
    wetness: str = ""
    """The yearly total and the wet share of precipitation, where the files are small enough to be read whole."""


@dataclass(frozen=True, eq=False)
class Preview:
    """What the Data tab shows of a study of one variable."""

    observations: DataSummary
    other_variables: dict[str, DataSummary]
    """The observations of the study's other variables, by title."""
    models: dict[str, DataSummary]
    cells: int | None
    """In the downscaling area, sea included; None if it can't be made."""
    sample: Field
    """Three days spread over the record, or the last year of a single series."""
    notices: tuple[str, ...]
    refusal: str | None
    """Why nothing can be fitted."""


def check_inputs(study: Study) -> None:
    """Raise the errors that can be found without loading data, for each selected catchment, variable and model."""
    names = area_names(study)
    for name in names if study.catchments and study.catchments.select else names[:1]:
        for area in (Area(part, name) for part in study.parts()):
            for model in (None, *area.models):
                area.check(model)


def _require_two_years(source: Source) -> None:
    if source.days.period[0] == source.days.period[1]:
        raise InputError(
            f"{source.label} has {_period(source)}: too few to fit, since the same months are needed in at least two "
            f"years. Add the files of more years."
        )


def _period(source: Source) -> str:
    days = source.days
    return f"{len(days):,} days, {days.date(0)} to {days.date(-1)}" if len(days) > 1 else f"one day, {days.date(0)}"


def _describe(files: list[sources.Identity], **settings: str | None) -> reading.Description:
    with activity("Looking for gaps"):
        return reading.describe([Path(file[0]) for file in files], **settings)


def _summary(study: Study, stage: Stage[Source], given: DataFiles) -> DataSummary:
    source = evaluate(stage)
    days, period, units = source.days, _period(source), study.quantity.units
    gaps = f"the series {absent}" if (absent := gaps_in(days)) else "no day is missing"
    wetness = ""
    if given.files and len(Cells.all_of(source.layout)) * len(days) <= QUICK_VALUES:
        files = [sources.identity(name) for name in given.files]
        variable = study.quantity.name if study.variables else study.variable
        settings = given.model_dump(include={"name", "units", "member"})
        found = evaluate(Stage(_describe, files, variable=variable, **settings))
        gaps, units = found.gaps, f"{units}, from '{found.variable}' in {given.units or found.units}"
        period += f"; {found.calendar} calendar"
        if found.yearly_total is not None and found.wet_share is not None:
            wetness = str(Wetness(found.yearly_total, found.wet_share))
        for text in found.notices:
            notify("data", text)
    elif given.files:
        gaps += "; the files are large, so single values are checked only in the area"
    layout = reading.layout_in_words(source.layout)
    return DataSummary(source.label, source.synthetic, source.origin, period, layout, units, gaps, wetness)


def _observations(study: Study) -> DataSummary:
    given = study.models[study.pseudo_reality] if study.pseudo_reality else study.observations
    return _summary(study, sources.observations(study), given)


def _thinned(cells: Cells) -> tuple[Cells, Cells]:
    """Thin a grid to what a map can show: the cells to read, and the same places on a grid of their own."""
    grid = cells.grid
    if grid is None or len(cells) <= _MAP_SIDE**2:
        return cells, cells
    rows, columns = (np.arange(along.min(), along.max() + 1) for along in cells.rows_columns)
    step = min(-(-max(len(rows), len(columns)) // _MAP_SIDE), max(min(len(rows), len(columns)) // 2, 1))
    rows, columns = rows[::step], columns[::step]
    coarse = (
        CurvilinearGrid.from_centres(grid.lon[np.ix_(rows, columns)], grid.lat[np.ix_(rows, columns)])
        if isinstance(grid, CurvilinearGrid)
        else Grid(grid.crs, grid.x[columns], grid.y[rows])
    )
    return Cells(grid, (rows[:, None] * len(grid.x) + columns).ravel()), Cells.all_of(coarse)


def _sample(source: Source, area: Cells | None) -> Field:
    read, shown = _thinned(Cells.all_of(source.layout) if area is None else area)
    if len(read) > 1 and read.located:
        count, thirds = len(source.days), np.arange(3)  # years apart, and in different seasons
        days = source.days[np.unique(thirds * (count // 1095 * 365) + (thirds * 122 + 14) * min(count, 365) // 365)]
    else:
        read, shown, days = read[:1], shown[:1], source.days[-365:]
    with activity("Reading some days"):
        return Field(source.variable, source.read(read, days), days, shown)


def preview(study: Study, catchment: str | None = None) -> Preview:
    """Describe the data of a study of one variable, on one catchment (by default the first).

    Files that can't be opened raise their error. Data that can be shown but not fitted give a `refusal`.
    """
    with collecting() as notices:
        area = Area(study, catchment or area_names(study)[0])
        observed = {part.quantity.title: _observations(part) for part in study.parts()}
        observations = observed.pop(study.quantity.title)
        models = {name: _summary(study, stage, study.models[name]) for name, stage in area.models.items()}
        extent = cells = refusal = None
        try:
            extent, cells = area.extent, len(evaluate(area.extent))
            _require_two_years(evaluate(area.observations))
            check_inputs(study)
            if cells * 365 * len(area.training_years) <= QUICK_VALUES:  # the fit will need both, so no time is lost
                evaluate(area.training)
                evaluate(sources.elevation(study, area.cells))
                for name in area.models if study.quantity.intermittent else ():
                    evaluate(area.nearby(name, area.training_years, area.target_years).past)
            if cells > _MANY_CELLS:
                notify("catchments", f"{cells:,} cells take long to fit. Choose or draw a smaller catchment.")
        except InputError as error:
            refusal = str(error)
        sample = evaluate(Stage(_sample, area.observations, extent))
    return Preview(
        observations, observed, models, cells, sample, tuple(dict.fromkeys(notice.text for notice in notices)), refusal
    )
