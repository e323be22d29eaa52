"""What the weather feels of the ground: height, hollows, slopes and the nearness of the sea."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from finescale.data.demo.region import GRID, on_land, places
from finescale.data.grid import Grid


@dataclass(frozen=True, eq=False)
class Landscape:
    """The features of the terrain that shape the weather, one value for each cell of `grid`. Lengths are in km."""

    grid: Grid
    east: np.ndarray
    north: np.ndarray
    height: np.ndarray
    relief: np.ndarray
    """Height above the surroundings; negative in valleys."""
    hollow: np.ndarray
    """Depth below the wider surroundings, without the gullies that are too small to hold cold air."""
    inland: np.ndarray
    """From 0 by the open sea to 1 far from any sea."""
    rise_east: np.ndarray
    """The slope that a westerly wind must climb."""
    rise_north: np.ndarray
    missing: np.ndarray
    """True where there are no data."""

    @classmethod
    def of(cls, grid: Grid, elevation: np.ndarray) -> "Landscape":
        """Derive the features from a (row, column) elevation in metres on a 1 km grid, NaN at sea."""
        height = np.nan_to_num(elevation.astype(float)) / 1000
        land = on_land(grid, lakes=False)
        from_ocean = ndimage.distance_transform_edt(ndimage.gaussian_filter(land.astype(float), 10) > 0.3)
        from_fjord = ndimage.gaussian_filter(ndimage.distance_transform_edt(land), 3)
        maritime = np.exp(-((ndimage.gaussian_filter(from_ocean, 6) / 85) ** 1.5))
        inland = 1 - 0.7 * maritime - 0.3 * np.exp(-from_fjord / 30)
        relief = height - ndimage.gaussian_filter(height, 9)
        hollow = ndimage.gaussian_filter(height, 18) - ndimage.gaussian_filter(height, 0.5)
        # Air rises over a range as a whole, and less over each of its hills.
        barrier = ndimage.gaussian_filter(height, 12) + 0.15 * ndimage.gaussian_filter(height, 4)
        rise_north, rise_east = np.gradient(barrier)
        maps = (height, relief, hollow, inland, rise_east, rise_north, np.isnan(elevation))
        return cls(grid, *places(grid), *(values.ravel() for values in maps))

    @property
    def fine(self) -> bool:
        """Whether it is on the 1 km grid and not on a climate model's."""
        return bool(self.grid.crs == GRID.crs)

    def coarsened(self, grid: Grid) -> "Landscape":
        """As a climate model sees it: smoothed, without its valleys, and with weather over the sea too."""
        east, north = places(grid)
        where = [north - self.north[0], east - self.east[0]]

        def sampled(values: np.ndarray) -> np.ndarray:
            smooth = ndimage.gaussian_filter(values.reshape(self.grid.shape), 5)
            return ndimage.map_coordinates(smooth, where, order=1, mode="nearest")

        names = ("height", "relief", "hollow", "inland", "rise_east", "rise_north")
        maps: dict[str, Any] = {name: sampled(getattr(self, name)) for name in names}
        return replace(self, grid=grid, east=east, north=north, missing=np.zeros(len(east), bool), **maps)
