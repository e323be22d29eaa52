"""Telling which coordinate an array is: longitude, latitude, x, y or elevation.

cf-xarray (0.11) was tried for this and for grid mappings, and is not used. It goes by CF attributes, which many files
lack. Its guesses miss axes called E and N, easting and northing, or chx and chy, and it finds no mapping that has lost
its `grid_mapping` attribute. These tables would stay, and every store would have to become an xarray object first.
"""

from finescale.data.reading.store import Array

_NAMES = {
    "lon": {"lon", "longitude", "long", "lons", "xlong", "nav_lon"},
    "lat": {"lat", "latitude", "lats", "xlat", "nav_lat"},
    "x": {"x", "xc", "e", "easting", "rlon", "chx", "projection_x_coordinate", "grid_longitude"},
    "y": {"y", "yc", "n", "northing", "rlat", "chy", "projection_y_coordinate", "grid_latitude"},
    "elevation": {"alt", "altitude", "elevation", "elev", "surface_altitude", "station_elevation"},
}
_DEGREES = {"lon": ("degree_east", "degree_e", "degreee"), "lat": ("degree_north", "degree_n", "degreen")}


def coordinate_role(array: Array) -> str | None:
    """Whether an array is "lon", "lat", "x", "y" or "elevation", by its names, units and axis; None if none of them."""
    if not array.numeric:
        return None
    for word in (array.text("standard_name").replace(" ", "_"), array.name):
        if found := next((key for key, names in _NAMES.items() if word.lower() in names), None):
            degrees = _role_by_units(array) if array.name.lower() in ("x", "y") and word == array.name else None
            return degrees or found
    return _role_by_units(array) or {"X": "x", "Y": "y"}.get(array.text("axis"))


def _role_by_units(array: Array) -> str | None:
    units = array.text("units").lower().replace("degrees", "degree")
    return next((key for key, spellings in _DEGREES.items() if units in spellings), None)
