"""The tiled base map. The visitor's browser fetches it, and only when it is switched on."""

import os
from collections.abc import Mapping
from typing import NamedTuple

import shapely

CHOICE, ON = "base_map", "on"
"""The key and the value of the visitor's choice."""

# Norway and its waters, to about 20 km along the border.
_NORWAY = shapely.from_wkt(
    "POLYGON ((3 57.7, 10 58, 11.4 58.9, 11.9 59.8, 12.6 60.3, 12.3 61, 12.9 61.3, 12.2 61.7, 12.2 63.5, 13.1 64.1, "
    "14.2 64.1, 13.8 64.6, 14.6 65.3, 14.6 66.1, 16.4 67, 16.3 67.5, 18.1 68.5, 20 68.4, 20.4 69.1, 21.4 69.3, "
    "22.4 68.7, 25 68.6, 26 69.7, 27.9 70.1, 29.2 69.6, 29 69, 30.9 69.6, 32 70.6, 26 71.8, 14 70, 3 62, 3 57.7))"
)


class BaseMap(NamedTuple):
    """The address of tiles in Web Mercator, with {Z}, {X} and {Y} in it, and their credit as HTML."""

    address: str
    credit: str


def wanted(choices: Mapping[str, str]) -> bool:
    """Whether the visitor has switched the base map on."""
    return choices.get(CHOICE) == ON


def base_map(lon: float, lat: float) -> BaseMap:
    """Kartverket's map for a place in Norway, and OpenStreetMap for any other."""
    if shapely.contains_xy(_NORWAY, lon, lat):
        variable = "FINESCALE_KARTVERKET_URL"
        address = "https://cache.kartverket.no/v1/wmts/1.0.0/topo/default/webmercator/{z}/{y}/{x}.png"
        credit = '© <a href="https://www.kartverket.no/" target="_blank">Kartverket</a>'
    else:
        variable = "FINESCALE_OPENSTREETMAP_URL"
        address = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
        credit = '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors'
    address = os.environ.get(variable) or address
    return BaseMap(address.replace("{z}", "{Z}").replace("{x}", "{X}").replace("{y}", "{Y}"), credit)
