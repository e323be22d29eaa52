"""From the features of a file to named, valid catchments in longitude and latitude."""

from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS, Transformer
from shapely.affinity import translate

from finescale.common.errors import InputError, suggest
from finescale.common.notices import notify
from finescale.data.catchment import Catchment
from finescale.data.grid import LONLAT, wrap_longitude
from finescale.data.reading.projections import parse_crs
from finescale.data.reading.vectors import Feature, limit_vertices, read_features

_NAME_FIELDS = ("name", "navn", "catchment", "basin", "stasjonnavn", "station_name", "nom", "nombre", "station", "id")


def read_catchments(path: Path, *, name_field: str | None = None, crs: str | None = None) -> list[Catchment]:
    """The polygons of a GeoJSON, KML, GeoPackage or shapefile. `crs` overrules the file's coordinate system."""
    return catchments_from(read_features(path), path.name, name_field=name_field, crs=crs)


def catchments_from(
    features: list[Feature], origin: str, *, name_field: str | None, crs: str | None
) -> list[Catchment]:
    """Turn the polygons among some features into catchments with unique names; `origin` is for messages."""
    limit_vertices(int(shapely.get_num_coordinates([feature.geometry for feature in features]).sum()), origin)
    areas = [feature for feature in features if _polygons(feature.geometry)]
    if not areas:
        raise InputError(f"{origin} holds no polygons. Give the catchments' outlines, not points or lines.")
    if len(areas) < len(features):
        notify("catchments", f"Features of {origin} that are not polygons are left out: {len(features) - len(areas)}.")
    systems = {stated: _system(crs or stated, origin) for stated in {feature.crs for feature in areas}}
    return [
        Catchment(name, _outline(feature, systems[feature.crs], name, origin))
        for name, feature in zip(_names(areas, name_field, origin), areas, strict=True)
    ]


def _polygons(geometry: shapely.Geometry | None) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def _system(stated: str | None, origin: str) -> Transformer | None:
    """The transformation from a stated coordinate system to longitude and latitude; None if none is stated."""
    if stated is None or "Undefined" in stated:
        if not origin.lower().endswith("json"):  # where it is the rule
            notify("catchments", f"{origin} names no coordinate system; longitude and latitude are assumed.")
        return None
    system: CRS | None = parse_crs(stated)
    if system is None:
        raise InputError(
            f"The coordinate system of {origin}, '{stated[:60]}', is not known. State it, as in `crs = \"EPSG:25833\"`."
        )
    return Transformer.from_crs(system, LONLAT, always_xy=True)


def _outline(feature: Feature, system: Transformer | None, name: str, origin: str) -> shapely.Geometry:
    """A feature's polygons in longitude and latitude, repaired if they cross themselves."""
    outline = shapely.MultiPolygon(_polygons(feature.geometry))
    if system is not None and system.source_crs is not None and system.source_crs.is_projected:
        # An edge that is straight on the map is curved in longitude and latitude.
        outline = shapely.segmentize(outline, max(outline.length / 500, 1.0))
    if system is not None:
        outline = shapely.transform(outline, system.transform, interleaved=False)
    lon, lat = shapely.get_coordinates(outline).T
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError(
            f"The coordinates of '{name}' in {origin} don't fit its coordinate system, or it has none and they are not "
            'longitudes and latitudes. State the system, as in `crs = "EPSG:25833"`.'
        )
    if not outline.is_valid:
        notify("catchments", f"The outline of '{name}' in {origin} crosses or overlaps itself and was repaired.")
        outline = shapely.make_valid(outline, method="structure", keep_collapsed=False)
    if lon.max() > 180 or lon.min() < -180 or (np.ptp(lon) > 180 and np.ptp(wrap_longitude(lon, lon[0])) < 90):
        outline = _within_date_line(outline, float(lon[0]))
    if not (parts := _polygons(outline)):
        raise InputError(f"The outline of '{name}' in {origin} encloses no area. Draw it again.")
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _within_date_line(outline: shapely.Geometry, near: float) -> shapely.Geometry:
    """The same area in longitudes from −180 to 180, cut in two if it lies across the date line."""
    whole = shapely.make_valid(shapely.transform(outline, lambda x, y: (wrap_longitude(x, near), y), interleaved=False))
    turns = (translate(whole, xoff=turn) for turn in (-360, 0, 360))
    return shapely.union_all([turned & shapely.box(-180, -90, 180, 90) for turned in turns])


def _names(features: list[Feature], field: str | None, origin: str) -> list[str]:
    """A unique name for each feature, from `field` or else from the likeliest one."""
    fields = list(dict.fromkeys(key for feature in features for key in feature.properties))
    if field is None:
        usual = [key for word in _NAME_FIELDS for key in fields if key.lower() == word]
        texts = [key for key in fields if isinstance(features[0].properties.get(key), str)]
        field = next(iter(usual + [key for key in texts if "nam" in key.lower()] + texts), None)
        if field is not None and field.lower() != "name":
            notify("catchments", f"The catchments of {origin} are named by '{field}'; `name_field` chooses another.")
    elif field not in fields:
        cure = suggest(field, fields) if fields else "Leave out `name_field`."
        raise InputError(f"{origin} has no field '{field}'. {cure}")
    values = [feature.properties.get(field or "") for feature in features]
    given = ["" if value is None or value != value else str(value).strip() for value in values]
    if not all(given):
        notify("catchments", f"Catchments without a name in {origin} are numbered in the order of the file.")
    names: list[str] = []
    taken: Counter[str] = Counter()  # whatever the case, since names become folders
    for number, name in enumerate(given, 1):
        unique = name = name or f"catchment {number}"
        while taken[unique.casefold()]:
            taken[name.casefold()] += 1
            unique = f"{name} ({taken[name.casefold()]})"
            notify("catchments", f"Several catchments in {origin} are called '{name}'; the later ones are numbered.")
        taken[unique.casefold()] += 1
        names.append(unique)
    return names
