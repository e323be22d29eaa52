"""The part of seNorge's grid that a download covers, found in each remote file by coordinate value."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS, Transformer

from finescale.common.errors import InputError
from finescale.data.catchment import Catchment
from finescale.data.download.opendap import RemoteStore
from finescale.data.grid import LONLAT, Grid
from finescale.data.reading.coordinates import coordinate_role
from finescale.data.reading.netcdf import NetcdfStore
from finescale.data.reading.store import Array

MARGIN_METRES = 25_000
"""Two cells of a 12.5 km climate model, so that every model cell that touches a catchment is whole."""

_UTM_33 = 32633
_SENORGE = shapely.box(-75_000, 6_450_000, 1_120_000, 8_000_000)


@dataclass(frozen=True)
class RequestedArea:
    """Catchments in UTM zone 33, and the window around them."""

    outlines: list[tuple[str, shapely.Geometry]]
    """Each with its name, which two of them may share."""
    bounds: tuple[int, int, int, int]

    @classmethod
    def around(cls, catchments: Sequence[Catchment]) -> "RequestedArea":
        """The window in whole kilometres that holds the catchments and a margin; refuses any outside seNorge."""
        to_utm = Transformer.from_crs(LONLAT, _UTM_33, always_xy=True).transform
        outlines = []
        for catchment in catchments:
            near_norway = shapely.segmentize(catchment.outline & shapely.box(-15, 55, 40, 75), 0.05)
            outline = shapely.transform(near_norway, to_utm, interleaved=False)
            if not outline.intersects(_SENORGE):
                raise InputError(
                    f"'{catchment.name}' lies outside seNorge, which covers Norway. Choose an area there, and check "
                    "that longitude comes before latitude."
                )
            outlines.append((catchment.name, outline))
        edges = shapely.total_bounds([outline for _, outline in outlines]) + MARGIN_METRES * np.array([-1, -1, 1, 1])
        west, south, east, north = (1000 * round(edge / 1000) for edge in edges.tolist())
        return cls(outlines, (west, south, east, north))

    @property
    def marker(self) -> str:
        """The text by which a downloaded file tells which area it holds."""
        return " ".join(map(str, self.bounds))


def refuse_another_area(folder: Path, marker: str) -> None:
    """A download is resumed by its file names, so a folder can hold only one window."""
    for path in sorted(folder.glob("*.nc")):
        if NetcdfStore(path, str(path)).text("window") != marker:
            raise InputError(f"{folder} holds a download of another area. Choose a new folder.")


def _axes(store: RemoteStore, array: Array) -> list[tuple[str, np.ndarray]]:
    """The dimension of the rows and that of the columns, each with its positions in metres."""
    axes = {coordinate_role(store.arrays[key]): key for key in array.dimensions if key in store.arrays}
    found = [(axes[role], store.coordinate(store.arrays[axes[role]])) for role in ("y", "x") if role in axes]
    if len(found) == 2 and found[0][1].max() > _SENORGE.bounds[1]:
        return found
    # Bare indices. The longitude and latitude of the first row and column then tell the positions.
    lon, lat = store.arrays.get("lon"), store.arrays.get("lat")
    if not (lon and lat and len(lon.shape) == 2 and set(lon.dimensions) <= set(array.dimensions)):
        raise InputError(f"{store.origin} is not on seNorge's grid. Check the address of the service.")
    to_utm = Transformer.from_crs(LONLAT, _UTM_33, always_xy=True).transform
    by_role = {}
    for dimension, line in zip(lon.dimensions, ((slice(None), slice(1)), (slice(1), slice(None))), strict=True):
        east, north = (one.decode(store.stored(one.name, line)).ravel() for one in (lon, lat))
        x, y = to_utm(east, north)
        role, metres = ("x", x) if np.ptp(x) > np.ptp(y) else ("y", y)
        by_role[role] = dimension, 500 + 1000 * np.floor(metres / 1000)  # the cells' centres
    return [by_role["y"], by_role["x"]]


@dataclass(frozen=True)
class RemoteWindow:
    """The requested area within one array on the server."""

    store: RemoteStore
    array: Array
    grid: Grid
    spans: dict[str, slice]
    """Along the dimensions of rows and of columns."""
    flips: tuple[slice, slice]

    @classmethod
    def of(cls, store: RemoteStore, name: str, area: RequestedArea) -> "RemoteWindow":
        """Find the area in the array `name` by its coordinates; refuses an array that does not cover it."""
        array, (west, south, east, north) = store.array(name), area.bounds
        spans, centres, flips = {}, [], []
        for (dimension, values), (low, high) in zip(_axes(store, array), ((south, north), (west, east)), strict=True):
            inside = np.flatnonzero((values >= low) & (values <= high))
            if len(inside) < 2:
                raise InputError(f"{store.origin} does not cover '{area.outlines[0][0]}'. Choose another area.")
            spans[dimension] = slice(int(inside[0]), int(inside[-1]) + 1)
            flips.append(slice(None, None, 1 if values[inside[0]] < values[inside[-1]] else -1))
            centres.append(values[spans[dimension]][flips[-1]])
        grid = Grid(CRS.from_epsg(_UTM_33), centres[1], centres[0])
        covered = shapely.box(grid.x_edges[0], grid.y_edges[0], grid.x_edges[-1], grid.y_edges[-1])
        if outside := [key for key, outline in area.outlines if not outline.intersects(covered)]:
            raise InputError(f"{store.origin} does not cover '{outside[0]}'. Choose another area.")
        return cls(store, array, grid, spans, (flips[0], flips[1]))

    @property
    def version(self) -> str:
        """Of the data, where the variable or its file states one."""
        return self.array.text("version") or self.store.text("version")

    @property
    def cells(self) -> int:
        return len(self.grid.x) * len(self.grid.y)

    def read(self, steps: slice) -> np.ndarray:
        """(step, row, column) values on `grid`, with NaN where they are missing."""
        dimensions = self.array.dimensions
        stored = self.store.stored(self.array.name, tuple(self.spans.get(name, steps) for name in dimensions))
        ordered = np.moveaxis(stored, [dimensions.index(name) for name in self.spans], [-2, -1])
        values = self.array.decode(ordered.reshape(-1, *self.grid.shape))
        return values[:, self.flips[0], self.flips[1]].astype(np.float32)
