"""Reading users' files: daily data, predictors, elevation and catchments."""

from finescale.data.reading.opening import open_source
from finescale.data.reading.outlines import read_catchments
from finescale.data.reading.raster import read_elevation, read_raster

__all__ = ["open_source", "read_catchments", "read_elevation", "read_raster"]
