"""Where the columns of a field lie: cells of a grid, or stations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyproj import Proj

from finescale.data.grid import Grid, Pair, wrap_longitude


@dataclass(frozen=True, eq=False)
class Stations:
    """Named points. A series from nowhere in particular is one station whose position is NaN."""

    names: tuple[str, ...]
    lon: np.ndarray
    lat: np.ndarray
    elevation: np.ndarray | None = None
    """In metres, where the file tells."""


@dataclass(frozen=True, eq=False)
class Cells:
    """Some of the cells of a grid, or some stations, by ascending index."""

    layout: Grid | Stations
    index: np.ndarray

    @classmethod
    def all_of(cls, layout: Grid | Stations) -> "Cells":
        """Every cell of a grid, or every station."""
        return cls(layout, np.arange(len(layout.x) * len(layout.y) if isinstance(layout, Grid) else len(layout.names)))

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, chosen: Any) -> "Cells":
        return Cells(self.layout, self.index[chosen])

    @property
    def grid(self) -> Grid | None:
        """The layout if it is a grid; None for stations."""
        return self.layout if isinstance(self.layout, Grid) else None

    @property
    def rows_columns(self) -> Pair:
        """The row and the column of each cell of a grid."""
        assert self.grid is not None
        return np.divmod(self.index, len(self.grid.x))

    @cached_property
    def lonlat(self) -> Pair:
        """The longitude (−180 to 180) and latitude of each cell's centre or each station, in degrees."""
        if isinstance(self.layout, Stations):
            return self.layout.lon[self.index], self.layout.lat[self.index]
        rows, columns = self.rows_columns
        return self.layout.to_lonlat(self.layout.x[columns], self.layout.y[rows])

    @property
    def longitudes(self) -> np.ndarray:
        """Longitudes without a jump, so they run past 180° for an area across the date line."""
        lon = self.lonlat[0]
        return lon % 360 if np.ptp(lon % 360) < np.ptp(lon) - 1 else lon

    @property
    def located(self) -> bool:
        """False for series whose file gives no position."""
        return self.grid is not None or bool(np.isfinite(self.lonlat).all())

    @cached_property
    def positions(self) -> np.ndarray:
        """(cell, 2) positions in km on a plane: the grid's own if it is projected, else one that touches the area."""
        if self.grid is not None and self.grid.crs.is_projected:
            rows, columns = self.rows_columns
            return np.column_stack([self.grid.x[columns], self.grid.y[rows]]) / 1000
        if not self.located:
            return np.zeros((len(self), 2))
        lon, lat = self.lonlat
        plane = Proj(proj="aeqd", lon_0=wrap_longitude(lon, lon[0]).mean(), lat_0=lat.mean(), ellps="WGS84", units="km")
        return np.column_stack(plane(lon, lat))

    @property
    def lattice(self) -> Pair | None:
        """Each cell's row and column if `positions` are evenly spaced along both, as an FFT needs; else None."""
        grid = self.grid
        if grid is None or not grid.crs.is_projected:
            return None
        spacings = np.diff(grid.x_edges), np.diff(grid.y_edges)
        even = all(np.allclose(spacing, spacing[0], rtol=1e-4) for spacing in spacings)
        return self.rows_columns if even else None

    def name(self, cell: int) -> str:
        """What to call one cell in a message or a title."""
        if isinstance(self.layout, Stations):
            return self.layout.names[self.index[cell]]
        lon, lat = (float(values[cell]) for values in self.lonlat)
        return f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}"
