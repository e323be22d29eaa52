"""Writing fields as CF NetCDF or Zarr, and catchments as GeoJSON."""

from finescale.data.writing.dates import LEAP_DAY_NOTE
from finescale.data.writing.fields import FileHeader, to_dataset, write_elevation, write_fields, write_series
from finescale.data.writing.outlines import write_catchments

__all__ = [
    "LEAP_DAY_NOTE",
    "FileHeader",
    "to_dataset",
    "write_catchments",
    "write_elevation",
    "write_fields",
    "write_series",
]
