"""Writing fields as CF NetCDF or Zarr, and catchments as GeoJSON."""

from finescale.data.writing.fields import to_dataarray, write_elevation, write_fields, write_series
from finescale.data.writing.outlines import write_catchments

__all__ = ["to_dataarray", "write_catchments", "write_elevation", "write_fields", "write_series"]
