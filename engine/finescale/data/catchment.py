"""A catchment, and the cells that belong to it."""

from dataclasses import dataclass

import numpy as np
import shapely

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.cells import Cells, Stations
from finescale.data.grid import Grid


@dataclass(frozen=True)
class Catchment:
    """A named outline."""

    name: str
    outline: shapely.Geometry
    """A valid polygon or multipolygon in longitude (−180 to 180) and latitude."""

    def cells(self, layout: Grid | Stations, origin: str) -> Cells:
        """The cells whose centres lie inside; if the catchment is too small to hold one, the cell that it lies in.

        `origin` names the data in messages.
        """
        if isinstance(layout, Grid):
            west, south, east, north = self.outline.bounds
            border = shapely.segmentize(self.outline, max(east - west, north - south) / 20)
            near = Cells(layout, layout.around(*shapely.get_coordinates(border).T))
        else:
            near = Cells.all_of(layout)
        if not near.located:
            raise InputError(f"{origin} gives no positions, so it can't be cut to a catchment. Leave out [catchments].")
        inside = near[shapely.intersects_xy(self.outline, *near.lonlat)] if len(near) else near
        if len(inside):
            return inside
        point = self.outline.representative_point()
        if isinstance(layout, Grid) and (index := layout.locate(np.array([point.x]), np.array([point.y])))[0] >= 0:
            notify("catchments", f"'{self.name}' is smaller than a cell of {origin}; the cell that it lies in is used.")
            return Cells(layout, index)
        raise InputError(
            f"The catchment '{self.name}' (near longitude {point.x:.2f}, latitude {point.y:.2f}) lies outside the data "
            f"in {origin}. Check its coordinate system, or choose data that cover it."
        )
