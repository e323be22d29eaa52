"""Catchments as GeoJSON."""

import json
from collections.abc import Iterable
from pathlib import Path

import shapely

from finescale.common.files import replacing
from finescale.data.catchment import Catchment


def write_catchments(path: Path, catchments: Iterable[Catchment]) -> None:
    """Longitude and latitude, outer rings anticlockwise, as RFC 7946 asks."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": catchment.name},
            "geometry": shapely.orient_polygons(catchment.outline).__geo_interface__,
        }
        for catchment in catchments
    ]
    with replacing(path) as temporary:
        text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
        temporary.write_bytes(f"{text}\n".encode())
