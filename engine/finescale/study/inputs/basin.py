"""A catchment as the runoff model sees it: its elevation bands, their observed weather, and its gauge."""

from pathlib import Path

import numpy as np
import shapely
from pyproj import Geod

from finescale.common.errors import InputError, suggest
from finescale.common.lazy import lazy
from finescale.common.notices import inform, notify
from finescale.common.stages import Stage
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.days import month_list
from finescale.data.demo.river import synthetic_runoff
from finescale.data.field import Field
from finescale.data.reading.discharge import Gauge, find_gauge, read_gauge, stored_gauges
from finescale.hydrology.bands import BandWeather, ElevationBands
from finescale.hydrology.gauged_fit import RunoffFit, gauged_fit, typical_fit
from finescale.study.config.runoff import Runoff
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import loading, sources
from finescale.study.inputs.area import Area, area_names
from finescale.study.inputs.covariates import covariates
from finescale.study.inputs.loading import Years


def _gauge(file: sources.Identity, wanted: str | None, units: str | None, catchment: str, alone: bool) -> Gauge | None:
    """The gauge that is asked for, or has the catchment's name, or is the only one. `alone` is the only catchment."""
    path = Path(file[0])
    gauges = stored_gauges(path)
    names = [gauge.names[0] for gauge in gauges]
    if found := find_gauge(gauges, wanted or catchment):
        return read_gauge(found, units)
    if wanted:
        raise InputError(f"{path.name} has no gauge '{wanted}'. {suggest(wanted, names)}")
    if not alone:
        notify("runoff", f"{path.name} has no gauge called '{catchment}'. Give each gauge its catchment's name.")
        return None
    if len(gauges) > 1:
        raise InputError(f"{path.name} has several gauges. Name one as `gauge` in [runoff]: {', '.join(names)}.")
    return read_gauge(gauges[0], units)


def _cell_areas(cells: Cells, outline: Catchment | None, gauge: Gauge | None) -> np.ndarray:
    """The weight of each cell: its area if its centre lies in the outline, or else what the gauge's file gives it."""
    areas = np.ones(len(cells)) if cells.grid is None else cells.grid.areas(cells.index)
    if outline is not None:
        inside = np.isin(cells.index, outline.cells(cells.layout, "the observations").index)
        if not inside.any():
            raise InputError(
                f"No cell within '{outline.name}' has data, so it has no runoff. Choose another catchment."
            )
        return areas * inside
    if gauge is None or gauge.cell_shares is None or cells.grid is None:
        return areas
    lon, lat, shares = gauge.cell_shares
    weights = (cells.index[:, None] == cells.grid.locate(lon, lat)) @ shares
    if weights.sum() < 0.5 * shares.sum():
        raise InputError(f"The catchment of {gauge.label} lies mostly outside the observations. Choose another gauge.")
    inform(f"The catchment is the {np.count_nonzero(weights)} cells that come with {gauge.label}.")
    return weights


def _bands(areas: np.ndarray, heights: dict[str, np.ndarray], months: loading.Months) -> ElevationBands:
    if len(months) < 12:
        raise InputError(
            f"The data cover only {month_list(months)}, and snow and runoff need the whole year. Give data for all "
            "months, or remove [runoff]."
        )
    return ElevationBands.of(areas, 1000 * heights["elevation"] if heights else None)


def _observed_weather(bands: ElevationBands, fields: dict[str, Field | None]) -> BandWeather | None:
    """None unless every variable has at least most of a year."""
    present = {name: field for name, field in fields.items() if field is not None}
    if len(present) < len(fields):
        return None
    weather = BandWeather.of(present, bands)
    return weather if weather.known.sum() > 330 else None


def _record(training: BandWeather | None, other: BandWeather | None) -> BandWeather:
    if training is None:
        raise InputError("The catchment has less than a year of observed weather. Choose other training years.")
    record = BandWeather.merged([training, other] if other else [training])
    if missing := int((~record.known).sum()):
        notify(
            "runoff", f"On {missing:,} days without observations, the runoff model runs on the month's mean weather."
        )
    return record


def _fit(
    weather: BandWeather, bands: ElevationBands, gauge: Gauge | None, area: float | None, training: Years
) -> RunoffFit:
    if gauge is None:
        return typical_fit(weather, bands.shares)
    return gauged_fit(weather, bands.shares, gauge.runoff(weather.days, area), gauge.label, training)


def _demo_fit(weather: BandWeather, bands: ElevationBands, training: Years) -> RunoffFit:
    runoff = synthetic_runoff(weather.days, weather.temperature, weather.precipitation, bands.shares)
    return gauged_fit(weather, bands.shares, runoff, "The synthetic gauge", training)


class Basin:
    """The stages of one catchment's runoff model, for a study that has temperature and precipitation."""

    def __init__(self, study: Study, name: str) -> None:
        self.study, self.name = study.whole, name
        self.table = self.study.runoff or Runoff()
        self.areas = {part.quantity.name: Area(part, name) for part in study.parts()}
        self._area = self.areas["pr"]

    @lazy
    def gauge(self) -> Stage[Gauge | None] | None:
        """None without a file of discharge."""
        table = self.table
        if table.discharge is None:
            return None
        alone = len(area_names(self.study)) == 1
        if not alone and (table.gauge or table.area):
            raise InputError(
                "[runoff] gives one gauge or area, but the study has several catchments. Select one of them, or leave "
                f"those keys out and give the gauges in {Path(table.discharge).name} the catchments' names."
            )
        return Stage(_gauge, sources.identity(table.discharge), table.gauge, table.units, self.name, alone)

    @lazy
    def square_km(self) -> float | None:
        """The catchment's area: as `[runoff]` gives it, or the gauge's file, or the outline."""
        gauge = evaluate(self.gauge) if self.gauge else None
        stated = self.table.area or (gauge.area if gauge else None)
        if stated or self._area.outline is None:
            return stated
        outline = shapely.orient_polygons(evaluate(self._area.outline).outline)
        return Geod(ellps="WGS84").geometry_area_perimeter(outline)[0] / 1e6

    @lazy
    def cell_areas(self) -> Stage[np.ndarray]:
        return Stage(_cell_areas, self._area.cells, self._area.outline, self.gauge)

    @lazy
    def bands(self) -> Stage[ElevationBands]:
        area = self._area
        has_heights = evaluate(sources.elevation(area.study, area.cells)) is not None
        heights = covariates(area.study, area.cells, ("elevation",) if has_heights else ())
        return Stage(_bands, self.cell_areas, heights, area.months)

    @lazy
    def south(self) -> bool:
        """Whether it lies south of the equator, where the water year begins in March."""
        cells = evaluate(self._area.cells)
        return bool(cells.located and cells.lonlat[1].mean() < 0)

    @property
    def training(self) -> Stage[BandWeather | None]:
        """The observed weather of the training years."""
        return Stage(_observed_weather, self.bands, {name: area.training for name, area in self.areas.items()})

    @property
    def target(self) -> Stage[BandWeather | None]:
        """The observed weather of the target years, where there is any."""
        return Stage(_observed_weather, self.bands, {name: area.test for name, area in self.areas.items()})

    @lazy
    def record(self) -> Stage[BandWeather]:
        """The observed weather of the training years and of all others that the gauge has."""
        years = set(evaluate(self._area.observations).days.year.tolist())
        if not self.table.demo:
            gauge = evaluate(self.gauge) if self.gauge else None
            years &= set(gauge.days.year.tolist() if gauge else ())
        if not (others := tuple(sorted(years - set(self.study.training_years)))):
            return Stage(_record, self.training, None)
        fields = {
            name: Stage(loading.test_field, area.observations, area.cells, others, area.months)
            for name, area in self.areas.items()
        }
        return Stage(_record, self.training, Stage(_observed_weather, self.bands, fields))

    @lazy
    def fit(self) -> Stage[RunoffFit]:
        """The runoff model, calibrated if there is a gauge."""
        if self.table.demo:
            return Stage(_demo_fit, self.record, self.bands, self.study.training_years)
        return Stage(_fit, self.record, self.bands, self.gauge, self.square_km, self.study.training_years)
