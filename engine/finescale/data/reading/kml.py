"""The outlines of a KML file. It is parsed as plain XML, so that its links to other files are not followed."""

from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree


def kml_as_geojson(text: str) -> dict[str, Any]:
    """Each placemark as a feature with its name, its data fields and its polygons."""
    if "<!ENTITY" in text:
        raise ValueError("it defines XML entities")
    features = []
    for mark in ElementTree.fromstring(text.lstrip()).iterfind(".//{*}Placemark"):
        properties = {field.get("name"): field.text for field in mark.iterfind(".//{*}SimpleData")}
        properties |= {field.get("name"): field.findtext("{*}value") for field in mark.iterfind(".//{*}Data")}
        if name := mark.findtext("{*}name"):
            properties["name"] = name
        polygons = [list(_rings(polygon)) for polygon in mark.iterfind(".//{*}Polygon")]
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return {"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:4326"}}, "features": features}


def _rings(polygon: ElementTree.Element) -> Iterator[list[list[float]]]:
    for side in ("outerBoundaryIs", "innerBoundaryIs"):
        for ring in polygon.iterfind(f"{{*}}{side}//{{*}}coordinates"):
            points = (ring.text or "").replace(", ", ",").split()
            yield [[float(number) for number in point.split(",")[:2]] for point in points]
