"""Reading users' files: daily data, predictors, elevation and catchments.

Every format becomes a `Store` of named arrays. A variable in one store is a `FilePart`, the parts of all the files are
joined along time in a `Record`, and a record cut into whole days is the `Source` that the rest of Finescale sees.
"""

from finescale.data.reading.arrays import quantity_in_array, source_from_array
from finescale.data.reading.description import Description, describe, describe_each, layout_in_words
from finescale.data.reading.opening import open_source, quantities_in
from finescale.data.reading.outlines import read_catchments
from finescale.data.reading.predictors import open_predictors
from finescale.data.reading.raster import read_elevation, read_raster

__all__ = [
    "Description",
    "describe",
    "describe_each",
    "layout_in_words",
    "open_predictors",
    "open_source",
    "quantities_in",
    "quantity_in_array",
    "read_catchments",
    "read_elevation",
    "read_raster",
    "source_from_array",
]
