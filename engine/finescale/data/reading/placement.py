"""Where the values of an array lie: which dimensions are space, and the grid or stations that they stand for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.cells import Stations
from finescale.data.grid import LONLAT, CurvilinearGrid, Grid, to_cartesian, wrap_longitude
from finescale.data.reading.coordinates import coordinate_role
from finescale.data.reading.projections import UNDECLARED, declaration, declared_crs
from finescale.data.reading.store import Array, Store
from finescale.data.reading.units import metres_in

_STATION_DIMENSIONS = {"station", "stations", "location", "loc", "site", "series", "point", "points", "id", "gauge"}


@dataclass(frozen=True, eq=False)
class Placement:
    """The grid or stations of an array, and how their cells map onto the array's dimensions in the file."""

    layout: Grid | Stations
    dimensions: tuple[str, ...]
    """Of rows and columns, or of stations; none for a lone series."""
    orders: tuple[np.ndarray, ...]
    """For each dimension, the index in the file of each of the layout's rows, columns or stations."""

    def in_file(self, index: np.ndarray) -> list[np.ndarray]:
        """The indices of some cells along each dimension of the file."""
        if not self.orders:
            return []
        along = np.unravel_index(index, [len(order) for order in self.orders])
        return [order[positions] for order, positions in zip(self.orders, along, strict=True)]

    def other_dimensions(self, array: Array, time: tuple[str, ...]) -> list[str]:
        """The dimensions that are neither time nor space, such as ensemble members and levels."""
        return [dimension for dimension in array.dimensions if dimension not in time + self.dimensions]


def find_placement(store: Store, array: Array, time: tuple[str, ...], known: dict[Any, Placement]) -> Placement:
    """Work out the grid or stations of an array from the file's coordinates; `time` holds its dimension of time.

    Tried in turn: axes of longitude and latitude, axes in a projection, two-dimensional longitudes and latitudes,
    stations. `known` caches projected grids, so that hundreds of files on one grid have it worked out once.
    """
    space = set(array.dimensions) - set(time)
    found: dict[str | None, Array] = {}
    # Where a role is filled twice, the array with more dimensions wins, and then the one that `array` names.
    listed = array.text("coordinates").split()
    for other in sorted(store.arrays.values(), key=lambda other: (len(other.dimensions), other.name in listed)):
        if other is not array and set(other.dimensions) <= space:
            key = coordinate_role(other)
            if len(other.dimensions) <= (1 if key in ("x", "y") else 2):
                found[key] = other
    lon, lat, x, y = (found.get(key) for key in ("lon", "lat", "x", "y"))
    if lon is None or lat is None:
        lon = lat = None
    if lon and lat and _are_axes(lon, lat):
        return _rectilinear(Grid(LONLAT, store.coordinate(lon), store.coordinate(lat)), lon, lat, store.origin)
    centres = (lon, lat) if lon and lat and len(lon.shape) == 2 and lon.dimensions == lat.dimensions else None
    if x and y and _are_axes(x, y):
        axes = store.coordinate(x), store.coordinate(y)
        declared = declaration(store, array)
        # With nothing declared, the axes may only number the cells, and be the same for any area.
        corners = _corners(store, *centres).tobytes() if centres and declared == UNDECLARED else None
        seen = (declared, corners, x.name, y.name, x.text("units"), axes[0].tobytes(), axes[1].tobytes())
        if seen not in known:
            known[seen] = _projected(store, declared, x, y, axes, centres)
        return known[seen]
    if centres:
        return _curvilinear(store, *centres)
    return _stations(store, array, space, found if lon and lat and lon.dimensions == lat.dimensions else {})


def _are_axes(x: Array, y: Array) -> bool:
    return len(x.dimensions) == len(y.dimensions) == 1 and x.dimensions != y.dimensions


def _projected(
    store: Store, declared: str, x: Array, y: Array, axes: tuple[np.ndarray, ...], centres: tuple[Array, Array] | None
) -> Placement:
    """Place x and y axes by the declared projection, or by the `centres` if it is unusable or contradicts them."""
    metres = metres_in(x.text("units"))
    crs = declared_crs(declared, metres or 1.0)
    if crs is None and "degree" in x.text("units") and not centres and x.name.lower() == "x":
        notify("data", f"{store.origin} names no coordinate system; x and y are taken as longitude and latitude.")
        crs = LONLAT
    if crs is not None:
        scale = (metres or 1.0) if crs.is_projected else 1.0
        grid = Grid(LONLAT if crs.is_geographic and not crs.is_derived else crs, axes[0] * scale, axes[1] * scale)
        if not centres or _agrees(store, grid, x, y, *centres):
            return _rectilinear(grid, x, y, store.origin)
    if not centres:
        raise InputError(
            f"{store.origin} has the axes '{x.name}' and '{y.name}' but no coordinate system that can be understood, "
            "and no longitudes and latitudes. Add a CF grid_mapping, or a global attribute such as crs = 'EPSG:25833'."
        )
    if declared != UNDECLARED:
        fault = "can't be understood" if crs is None else "disagrees with its longitudes and latitudes"
        notify("data", f"The projection of {store.origin} {fault}; cells are placed by longitude and latitude.")
    return _curvilinear(store, *centres)


def _corners(store: Store, lon: Array, lat: Array) -> np.ndarray:
    """The stated longitudes and latitudes of the first and the last cell."""
    ends = ((0, 0), (-1, -1))
    return np.array([[float(array.decode(store.stored(array.name, end))) for end in ends] for array in (lon, lat)])


def _agrees(store: Store, grid: Grid, x: Array, y: Array, lon: Array, lat: Array) -> bool:
    """Whether the projection puts two corners within half a cell, or a datum shift, of where the file says."""
    if set(lon.dimensions) != {*x.dimensions, *y.dimensions}:
        return True
    stated = to_cartesian(*_corners(store, lon, lat))
    with np.errstate(invalid="ignore"):
        corners = to_cartesian(*grid.to_lonlat(grid.x[[0, -1]], grid.y[[0, -1]]))
    if not np.isfinite(corners).all():
        return False
    cell = np.linalg.norm(corners[1] - corners[0]) / max(1.0, np.hypot(len(grid.x) - 1, len(grid.y) - 1))
    return not (np.linalg.norm(corners - stated, axis=1) > max(cell / 2, 0.3)).any()


def _rectilinear(stored: Grid, x: Array, y: Array, origin: str) -> Placement:
    """The same grid with ascending axes, and with longitudes in one piece."""
    sound = all(len(axis) and np.isfinite(axis).all() and len(set(axis)) == len(axis) for axis in (stored.x, stored.y))
    if not sound or (stored.wraps and np.abs(stored.y).max() > 90.01):
        raise InputError(
            f"The coordinates '{x.name}' and '{y.name}' of {origin} are missing, repeated or beyond the poles. "
            "Correct them, or get the file again."
        )
    needs_wrapping = stored.wraps and np.abs(stored.x).max() >= 180
    wrapped = np.round((stored.x + 180) % 360 - 180, 10) if needs_wrapping else stored.x
    along_x, columns = np.unique(wrapped, return_index=True)
    if stored.wraps and len(along_x) > 1:
        gaps = np.diff(along_x)
        if gaps.max() > 1.5 * (along_x[0] + 360 - along_x[-1]):  # the area lies across the date line
            start = int(gaps.argmax()) + 1
            along_x, columns = np.r_[along_x[start:], along_x[:start] + 360], np.roll(columns, -start)
    along_y, rows = np.unique(stored.y, return_index=True)
    grid = Grid(stored.crs, along_x, along_y)
    layout = grid if len(rows) * len(columns) > 1 else _points(*grid.to_lonlat(along_x, along_y))
    return Placement(layout, (*y.dimensions, *x.dimensions), (rows, columns))


def _curvilinear(store: Store, lon: Array, lat: Array) -> Placement:
    """Place cells by their two-dimensional longitudes and latitudes alone."""
    lons, lats = store.coordinate(lon), store.coordinate(lat)
    if not (np.abs(lats) <= 90).all() or not np.isfinite(lons).all():
        raise InputError(
            f"Some cells of {store.origin} have no longitude and latitude, and there is no projection to place them "
            "by. Add a CF grid_mapping, or fill in the coordinates."
        )
    layout = CurvilinearGrid.from_centres(lons, lats) if min(lons.shape) > 1 else _points(lons.ravel(), lats.ravel())
    return Placement(layout, lon.dimensions, tuple(np.arange(size) for size in lons.shape))


def _points(lon: np.ndarray, lat: np.ndarray) -> Stations:
    """Too few cells to make a grid, named by where they lie."""
    places = zip(wrap_longitude(lon), lat, strict=True)
    return Stations(tuple(f"{north:.3f}, {east:.3f}" for east, north in places), wrap_longitude(lon), lat)


def _stations(store: Store, array: Array, space: set[str], found: dict[str | None, Array]) -> Placement:
    """Place an array that has no grid: stations along one dimension, or a lone series."""
    identified = [other.dimensions[:1] for other in store.arrays.values() if other.text("cf_role") == "timeseries_id"]
    named = [(name,) for name in sorted(space) if name.lower() in _STATION_DIMENSIONS or (name,) in identified]
    dimensions: tuple[str, ...] = named[0] if named else ()
    if found and (found["lon"].dimensions or not named):
        dimensions = found["lon"].dimensions
    elif sum(array.size(name) > 1 for name in space - set(dimensions)) > 1:
        raise InputError(
            f"'{array.name}' in {store.origin} has the dimensions {', '.join(array.dimensions)} but no coordinates "
            "that place them. Add longitudes and latitudes, or x and y with a CF grid_mapping."
        )
    count = array.size(dimensions[0]) if dimensions else 1
    lon, lat, elevation = (
        store.coordinate(found[key]).ravel() if key in found and found[key].dimensions == dimensions else None
        for key in ("lon", "lat", "elevation")
    )
    if lon is None or lat is None:
        lon = lat = np.full(count, np.nan)
    if (np.abs(lat) > 90).any() or (np.abs(lon) > 360).any():
        raise InputError(f"{store.origin} has stations beyond the poles. Give longitudes and latitudes in degrees.")
    if elevation is not None:
        elevation = np.where(elevation > -500, elevation * (metres_in(found["elevation"].text("units")) or 1), np.nan)
    stations = Stations(_station_names(store, dimensions, count), wrap_longitude(lon), lat, elevation)
    return Placement(stations, dimensions, (np.arange(count),) if dimensions else ())


def _station_names(store: Store, dimensions: tuple[str, ...], count: int) -> tuple[str, ...]:
    def rank(array: Array) -> tuple[bool, ...]:
        return "name" in array.name.lower(), array.text("cf_role") == "timeseries_id", (array.name,) == dimensions

    for array in sorted(store.arrays.values(), key=rank, reverse=True):
        along = array.dimensions[:-1] if array.dtype == "S1" else array.dimensions
        if along == dimensions and any(rank(array)) and len(set(names := store.labels(array)) - {""}) == count:
            return tuple(names)
    return tuple(f"station {number + 1}" for number in range(count)) if dimensions else ("series",)


def same_layout(one: Grid | Stations, other: Grid | Stations) -> bool:
    """Whether two grids, or two lists of stations, are the same but for rounding in the files."""

    def close(first: np.ndarray, second: np.ndarray, tolerance: float) -> bool:
        return first.shape == second.shape and np.allclose(first, second, rtol=0, atol=tolerance, equal_nan=True)

    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, Stations | CurvilinearGrid) and isinstance(other, Stations | CurvilinearGrid):
        named_alike = getattr(one, "names", ()) == getattr(other, "names", ())
        return named_alike and close(one.lon, other.lon, 1e-3) and close(one.lat, other.lat, 1e-3)
    assert isinstance(one, Grid) and isinstance(other, Grid)
    tolerance = (one.x_edges[1] - one.x_edges[0]) / 100
    if not (close(one.x, other.x, tolerance) and close(one.y, other.y, tolerance)):
        return False
    if one.crs == other.crs:
        return True
    here, there = (np.array(grid.to_lonlat(one.x[[0, -1]], one.y[[0, -1]])) for grid in (one, other))
    return close(here, there, 1e-3)
