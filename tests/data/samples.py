"""What several test files of this folder share."""

import numpy as np
from pyproj import CRS

from finescale.data.grid import Grid

POLE = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}

EUR_11 = Grid(
    CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **POLE}),
    -28.375 + 0.11 * np.arange(424),
    -23.375 + 0.11 * np.arange(412),
)

SENORGE = Grid(CRS.from_epsg(32633), np.arange(-74500.0, 1120000, 1000), np.arange(6450500.0, 8000000, 1000))
