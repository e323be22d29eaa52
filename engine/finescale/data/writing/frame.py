"""The CF description of days and cells: dimensions, coordinates and the grid mapping."""

from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from finescale.data.cells import Cells, Stations
from finescale.data.grid import CurvilinearGrid, Grid
from finescale.data.writing.dates import EPOCH, FileDays

FULL_GRID_CELLS = 10_000
"""A grid up to this size is written whole; of a larger one, only the window around the cells."""

_LON = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
_LAT = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
REALIZATION = {"standard_name": "realization", "long_name": "realization", "units": "1"}


class Coordinate(NamedTuple):
    """A small variable that is written whole."""

    dimensions: tuple[str, ...]
    values: np.ndarray
    attributes: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Frame:
    """The spatial dimensions and coordinates of a file, and the place of each cell in them."""

    sizes: dict[str, int]
    coordinates: dict[str, Coordinate]
    positions: tuple[np.ndarray, ...]
    """Where each cell lies along each dimension."""

    def tile(self, side: int) -> list[int]:
        """The shape of equal tiles, at most `side` long, that cover the frame with the least left over."""
        return [ceil(size / ceil(size / side)) for size in self.sizes.values()]

    @property
    def references(self) -> dict[str, str]:
        """The attributes by which a variable points at its coordinates."""
        auxiliary = [name for name in self.coordinates if name not in self.sizes and name != "crs"]
        references = {"coordinates": " ".join(auxiliary)} if auxiliary else {}
        if "crs" in self.coordinates:
            references["grid_mapping"] = "crs"
        if "station" in self.sizes and "lon" in self.coordinates:
            references["CDI_grid_type"] = "unstructured"  # or CDO takes realizations for the rows of a grid
        return references


def time_coordinates(days: FileDays, *, bounds: bool) -> dict[str, Coordinate]:
    """`time`, stamped at the start of each day, and with `bounds` the start and end of each day as `time_bnds`."""
    attributes = {"standard_name": "time", "long_name": "time", "axis": "T", "calendar": days.calendar}
    attributes["units"] = f"days since {EPOCH}-01-01 00:00:00"
    starts = days.since_epoch
    if not bounds:
        return {"time": Coordinate(("time",), starts, attributes)}
    return {
        "time": Coordinate(("time",), starts, attributes | {"bounds": "time_bnds"}),
        "time_bnds": Coordinate(("time", "bnds"), np.column_stack([starts, starts + 1]), {}),
    }


def frame_of(cells: Cells) -> Frame:
    """The dimensions and coordinates of a file that holds these cells."""
    return _of_stations(cells, cells.layout) if isinstance(cells.layout, Stations) else _of_grid(cells, cells.layout)


def _of_stations(cells: Cells, stations: Stations) -> Frame:
    along = ("station",)
    coordinates = {"station_name": Coordinate(along, np.array(stations.names), {"long_name": "station name"})}
    if np.isfinite(stations.lon).any():
        coordinates |= {"lon": Coordinate(along, stations.lon, _LON), "lat": Coordinate(along, stations.lat, _LAT)}
        if stations.elevation is not None:
            attributes = {"standard_name": "surface_altitude", "long_name": "elevation", "units": "m"}
            coordinates["alt"] = Coordinate(along, stations.elevation, attributes)
    return Frame({"station": len(stations.names)}, coordinates, (cells.index,))


def _span(positions: np.ndarray, size: int) -> slice:
    """At least two wide where the grid is, since one row or column doesn't show the size of a cell."""
    start = max(0, min(int(positions.min()), size - 2))
    return slice(start, min(size, max(int(positions.max()) + 1, start + 2)))


def _of_grid(cells: Cells, grid: Grid) -> Frame:
    rows, columns = cells.rows_columns
    up, across = slice(0, len(grid.y)), slice(0, len(grid.x))
    if len(grid.x) * len(grid.y) > FULL_GRID_CELLS:
        up, across = _span(rows, len(grid.y)), _span(columns, len(grid.x))
    x, y = grid.x[across].astype(float), grid.y[up].astype(float)
    if isinstance(grid, CurvilinearGrid):
        names, axes = ("y", "x"), []
    elif grid.crs.is_projected:
        names = ("y", "x")
        axes = [{"standard_name": f"projection_{name}_coordinate", "units": "m"} for name in names]
    elif grid.crs.is_derived:
        names = ("rlat", "rlon")
        axes = [{"standard_name": f"grid_{name}", "units": "degrees"} for name in ("latitude", "longitude")]
    else:
        names, axes = ("lat", "lon"), [_LAT, _LON]
    coordinates = {
        name: Coordinate((name,), values, {"long_name": about["standard_name"].replace("_", " "), "axis": axis} | about)
        for name, values, axis, about in zip(names, (y, x), "YX", axes, strict=False)
    }
    if "lon" not in coordinates:
        lon, lat = grid.to_lonlat(*np.meshgrid(x, y))
        coordinates |= {"lon": Coordinate(names, lon, _LON), "lat": Coordinate(names, lat, _LAT)}
    if axes:
        coordinates["crs"] = Coordinate((), np.array(0, np.int32), _grid_mapping(grid))
    return Frame({names[0]: len(y), names[1]: len(x)}, coordinates, (rows - up.start, columns - across.start))


def _grid_mapping(grid: Grid) -> dict[str, Any]:
    # The WKT has the names. CF wants all of them or none, and PROJ often knows only some.
    return {key: value for key, value in grid.crs.to_cf().items() if key == "grid_mapping_name" or "_name" not in key}
