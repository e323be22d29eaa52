"""The surroundings of a study, ready to draw: land, terrain, catchments, stations and a model's grid."""

from dataclasses import dataclass

import numpy as np
import shapely

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.data import world
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells, Stations
from finescale.data.grid import Grid, wrap_longitude
from finescale.data.plane import MapPlane, cell_outlines
from finescale.data.source import Source
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources

Box = tuple[float, float, float, float]
_PIXELS = 420


@dataclass(frozen=True, eq=False)
class MapFrame:
    """The part of a plane that a map shows, and the longitude and latitude of its pixels, bottom row first."""

    plane: MapPlane
    box: Box
    lon: np.ndarray
    lat: np.ndarray


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The background of a map.

    `land` and `metres` have a value for each pixel. The other arrays are (point, 2) on the frame's plane, with a
    row of NaN between lines.
    """

    frame: MapFrame
    land: np.ndarray
    metres: np.ndarray
    """NaN where unknown."""
    coast: np.ndarray
    borders: np.ndarray
    model_grid: np.ndarray
    stations: np.ndarray
    data_edge: np.ndarray


def padded(x: np.ndarray, y: np.ndarray, aspect: float, margin: float) -> Box:
    """The box around some points, widened by a share of its size and then to a width of `aspect` times its height."""
    half = max(np.ptp(y), np.ptp(x) / aspect, 1e-6) * (0.5 + margin)
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    return (
        float(middle_x - half * aspect),
        float(middle_y - half),
        float(middle_x + half * aspect),
        float(middle_y + half),
    )


def _grid_edge(grid: Grid) -> shapely.Geometry:
    """The outer edge of a grid in longitude and latitude."""
    outline = shapely.box(grid.x_edges[0], grid.y_edges[0], grid.x_edges[-1], grid.y_edges[-1])
    return shapely.LineString(
        np.column_stack(grid.to_lonlat(*shapely.get_coordinates(shapely.segmentize(outline, outline.length / 80)).T))
    )


def _frame(
    observations: Source, catchments: list[Catchment] | None, aspect: float, whole: bool, mercator: bool
) -> MapFrame | None:
    """The frame around the catchments or around all the data; None for data with no position."""
    layout = observations.layout
    if catchments and not whole:
        lon, lat = shapely.get_coordinates([catchment.outline for catchment in catchments]).T
    elif isinstance(layout, Grid) and layout.wraps and not layout.crs.is_derived:
        # Its own longitudes are in order, even all round the globe.
        return _frame_between(layout.x_edges[[0, -1]], layout.y_edges[[0, -1]].clip(-90, 90), aspect, mercator)
    elif isinstance(layout, Grid):
        lon, lat = shapely.get_coordinates(_grid_edge(layout)).T
    elif Cells.all_of(layout).located:
        lon, lat = np.add.outer(layout.lon, [-0.3, 0.3]).ravel(), np.add.outer(layout.lat, [-0.3, 0.3]).ravel()
    else:
        return None
    plane = MapPlane.around(lon, lat, mercator=mercator)
    if isinstance(layout, Grid) and not mercator and (layout.crs.is_projected or layout.crs.is_derived):
        plane = MapPlane(layout, float(layout.x[0] + layout.x[-1]) / 2, float(layout.from_lonlat(lon, lat)[1].mean()))
    margin = 0.05 if catchments and not whole else 0.09  # no station under the tools at the edge
    return _pixels(plane, padded(*plane.from_lonlat(lon, lat), aspect, margin), aspect)


def _frame_between(lon: np.ndarray, lat: np.ndarray, aspect: float, mercator: bool) -> MapFrame:
    """The frame from `lon` (west, east) and `lat` (south, north)."""
    plane = MapPlane(None, float(lon.mean()), float(lat.mean()), mercator)
    return _pixels(plane, padded(lon * plane.scales[0], plane.from_lonlat(lon, lat)[1], aspect, 0.05), aspect)


def _pixels(plane: MapPlane, box: Box, aspect: float) -> MapFrame:
    across, up = (np.arange(count) / count + 0.5 / count for count in (round(_PIXELS * aspect), _PIXELS))
    return MapFrame(
        plane, box, *plane.to_lonlat(*np.meshgrid(box[0] + across * (box[2] - box[0]), box[1] + up * (box[3] - box[1])))
    )


def _pixel_cells(frame: MapFrame, observations: Source) -> Cells:
    """The observations' cells that lie under some pixel."""
    layout = observations.layout
    index = np.unique(layout.locate(frame.lon, frame.lat)) if isinstance(layout, Grid) else np.zeros(0, int)
    return Cells(layout, index[index >= 0])


def _terrain(frame: MapFrame, cells: Cells, metres: np.ndarray | None) -> np.ndarray:
    """The elevation of each pixel, from that of the cells under them."""
    if metres is None or cells.grid is None or len(cells) == 0:
        return np.full(frame.lon.shape, np.nan)
    index = cells.grid.locate(frame.lon, frame.lat)
    return np.where(index >= 0, metres[np.searchsorted(cells.index, index)], np.nan)


def _surroundings(
    frame: MapFrame, observations: Source | None, model: Source | None, metres: np.ndarray
) -> Surroundings:
    plane, layout, nothing = frame.plane, observations and observations.layout, np.empty((0, 2))
    middle = float(frame.lon[_PIXELS // 2, frame.lon.shape[1] // 2])
    known = np.isfinite(frame.lon) & np.isfinite(frame.lat)
    unbroken = wrap_longitude(np.where(known, frame.lon, middle), middle)  # across the date line
    lon, lat = unbroken[known], frame.lat[known]
    west, east = max(lon.min() - 0.5, middle - 179.99), min(lon.max() + 0.5, middle + 179.99)
    bounds = west, max(lat.min() - 0.5, -90), east, min(lat.max() + 0.5, 90)
    land = world.land(bounds)
    shapely.prepare(land)
    lines = nothing
    if model is not None and isinstance(model.layout, Grid):
        near = Cells(model.layout, model.layout.around(lon[::97], lat[::97]))
        lines = plane.lines(cell_outlines(near)) if 0 < len(near) <= 1500 else nothing  # any finer is a grey blur
    return Surroundings(
        frame,
        shapely.contains_xy(land, unbroken, frame.lat),
        metres,
        plane.lines(land),
        plane.lines(world.borders(bounds)),
        lines,
        np.column_stack(plane.from_lonlat(layout.lon, layout.lat)) if isinstance(layout, Stations) else nothing,
        plane.lines(_grid_edge(layout)) if isinstance(layout, Grid) else nothing,
    )


def surroundings(
    study: Study, model: str | None, *, aspect: float, whole: bool = False, mercator: bool = False
) -> Surroundings | None:
    """Around the catchments, or around all the data if `whole` or there are none. None for data with no position."""
    observations = sources.observations(study)
    frame = Stage(_frame, observations, sources.catchments(study), aspect, whole, mercator)
    if evaluate(frame) is None:
        return None
    cells = Stage(_pixel_cells, frame, observations)
    grid = sources.model(study, model) if model is not None and study.models[model].has_variable else None
    heights = sources.elevation(study, cells) if len(evaluate(cells)) else None
    with collecting():  # what was assumed to draw a background is of no interest
        return evaluate(Stage(_surroundings, frame, observations, grid, Stage(_terrain, frame, cells, heights)))


def _region(west: float, south: float, east: float, north: float, aspect: float, mercator: bool) -> Surroundings:
    frame = _frame_between(np.array([west, east]), np.array([south, north]), aspect, mercator)
    return _surroundings(frame, None, None, np.full(frame.lon.shape, np.nan))


def region(bounds: Box, *, aspect: float, mercator: bool = False) -> Surroundings:
    """The background of a map of (west, south, east, north), for when there are no data yet."""
    return evaluate(Stage(_region, *bounds, aspect, mercator))


def _landmarks(cells: Cells, metres: np.ndarray | None) -> dict[str, tuple[float, float]]:
    if cells.grid is None:
        chosen = {cells.name(cell): cell for cell in range(len(cells))}
    else:
        chosen = {"Central cell": int(np.linalg.norm(cells.positions - cells.positions.mean(axis=0), axis=1).argmin())}
        if metres is not None and np.isfinite(metres).any():
            chosen |= {"Highest cell": int(np.nanargmax(metres)), "Lowest cell": int(np.nanargmin(metres))}
    lon, lat = cells.lonlat
    return {name: (round(float(lon[cell]), 5), round(float(lat[cell]), 5)) for name, cell in chosen.items()}


def landmarks(study: Study, cells: Stage[Cells]) -> dict[str, tuple[float, float]]:
    """The longitude and latitude of the places that can be named: stations, or some notable cells."""
    return evaluate(Stage(_landmarks, cells, sources.elevation(study, cells)))


def catchment_at(catchments: list[Catchment], lon: float, lat: float, reach: float) -> str | None:
    """The smallest catchment that holds the point, else the nearest within `reach` degrees."""
    point = shapely.Point(lon, lat)
    nearest = min(catchments, key=lambda catchment: (catchment.outline.distance(point), catchment.outline.area))
    return nearest.name if nearest.outline.distance(point) <= reach else None
