"""Catchments from GeoJSON, GeoPackage and zipped shapefiles.

GDAL opens whatever a file turns out to be, and some formats point at other files or at the network. So GeoJSON is
parsed here, and GDAL sees only files whose first bytes prove them to be a GeoPackage or a shapefile.
"""

import json
import sqlite3
import warnings
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer

from finescale.common import limits
from finescale.common.errors import InputError, suggest
from finescale.common.notices import notify
from finescale.data.catchment import Catchment
from finescale.data.grid import LONLAT, wrap
from finescale.data.reading.archives import ZIP_SIGNATURE, Unpacked
from finescale.data.reading.formats import first_bytes
from finescale.data.reading.projections import parse_crs
from finescale.data.reading.text import decode_text

_NAME_FIELDS = ("name", "navn", "catchment", "basin", "stasjonnavn", "station_name", "nom", "nombre", "station", "id")
_SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
_BYTES_PER_VERTEX = 100  # generous even for indented JSON
_SIMPLIFY = "Simplify the outlines, or keep only the catchments that you need."


@dataclass(frozen=True)
class Feature:
    geometry: shapely.Geometry | None
    properties: dict[str, Any]
    crs: str | None


def read_catchments(path: Path, *, name_field: str | None = None, crs: str | None = None) -> list[Catchment]:
    """The polygons of a file, each under a name of its own. `crs` overrules the file's coordinate system."""
    start, origin = first_bytes(path), path.name
    if start.startswith(ZIP_SIGNATURE):
        unpacked = Unpacked(path, {".shp", ".shx", ".dbf", ".prj", ".cpg", ".gpkg", ".geojson"})
        files = [file for file in unpacked.files.values() if file.suffix in (".shp", ".gpkg", ".geojson")]
        features = [feature for file in files for feature in _features(file, origin)]
    elif start.startswith(_SHAPEFILE_SIGNATURE):
        raise InputError(f"{origin} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    else:
        features = _features(path, origin)
    return catchments_from(features, origin, name_field=name_field, crs=crs)


def _features(path: Path, origin: str) -> list[Feature]:
    start = first_bytes(path)
    if start.startswith(_SHAPEFILE_SIGNATURE) and path.suffix == ".shp":
        _limit_vertices(path.stat().st_size // 40, origin)  # at most 32 bytes a vertex, and some for each record
        return _through_gdal(path, origin, [None])
    if start.startswith(b"SQLite format 3\0") and start[68:70] == b"GP":
        return _through_gdal(path, origin, _geopackage_layers(path, origin))
    size = path.stat().st_size
    limits.refuse_beyond(limits.POLYGON_VERTICES * _BYTES_PER_VERTEX, size, f"bytes in {origin}", _SIMPLIFY)
    try:
        text = decode_text(path.read_bytes(), origin)
        _limit_vertices(text.count("[") * 2 // 3, origin)  # a ring of at least four vertices adds up to two brackets
        return geojson_features(json.loads(text))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            f"{origin} can't be read as GeoJSON ({error}). Give GeoJSON, a GeoPackage or a zipped shapefile."
        ) from None


def _limit_vertices(count: int, origin: str) -> None:
    limits.refuse_beyond(limits.POLYGON_VERTICES, count, f"vertices in {origin}", _SIMPLIFY)


def geojson_features(document: dict[str, Any], default_crs: str | None = None) -> list[Feature]:
    """The features of a parsed collection, feature or bare geometry."""
    crs = ((document.get("crs") or {}).get("properties") or {}).get("name") or default_crs
    items = document["features"] if document["type"] == "FeatureCollection" else [document]
    items = [item if item["type"] == "Feature" else {"geometry": item} for item in items]
    return [Feature(_geometry(item.get("geometry")), dict(item.get("properties") or {}), crs) for item in items]


def _geometry(geometry: dict[str, Any] | None) -> shapely.Geometry | None:
    if geometry and geometry["type"] == "GeometryCollection":
        return shapely.geometrycollections([_geometry(part) for part in geometry["geometries"]])
    if not geometry or geometry["type"] not in ("Polygon", "MultiPolygon"):
        return None
    parts = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
    outlines = [[np.array([point[:2] for point in ring], float) for ring in part] for part in parts if part]
    if not all(np.isfinite(ring).all() for rings in outlines for ring in rings):
        raise ValueError("a coordinate is not a number")
    return shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in outlines])


def _geopackage_layers(path: Path, origin: str) -> list[str | None]:
    """The plain tables of features. Views and virtual tables can run SQL that opens other files."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            schema = database.execute("SELECT name, type, sql FROM sqlite_master").fetchall()
            for name, kind, sql in schema:
                words = (sql or "").upper().replace("(", " ").split()
                if kind == "view" or (words[1:2] != ["TABLE"] and kind == "table" and sql and "RTREE" not in words):
                    raise InputError(f"{origin} holds a view or virtual table, '{name}'. Export the layer on its own.")
            layers = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchall()
            quoted = [['"{}"'.format(word.replace('"', '""')) for word in layer] for layer in layers]
            sizes = (database.execute(f"SELECT total(length({column})) FROM {table}") for table, column in quoted)
            _limit_vertices(int(sum(size.fetchone()[0] for size in sizes)) // 40, origin)
    except sqlite3.Error as error:
        raise InputError(f"{origin} is a damaged GeoPackage ({error}). Export it again.") from None
    return [table for table, _ in layers]


def _through_gdal(path: Path, origin: str, layers: list[str | None]) -> list[Feature]:
    import pyogrio

    features = []
    for layer in layers:
        try:
            with warnings.catch_warnings(action="ignore"):  # about rings, which are mended and reported below
                source = str(path.resolve()) if path.suffix == ".shp" else path.read_bytes()
                about, _, shapes, columns = pyogrio.raw.read(source, layer=layer, force_2d=True)
        except (RuntimeError, ValueError) as error:
            cause = str(error).replace(str(path.resolve().with_suffix("")), "its file ")
            raise InputError(f"{origin} is damaged or incomplete ({cause}). Export it again.") from None
        for row, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
            properties = {field: column[row] for field, column in zip(about["fields"], columns, strict=True)}
            features.append(Feature(shape, properties, about["crs"]))
    return features


def catchments_from(
    features: list[Feature], origin: str, *, name_field: str | None, crs: str | None
) -> list[Catchment]:
    _limit_vertices(int(shapely.get_num_coordinates([feature.geometry for feature in features]).sum()), origin)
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
    if lon.max() > 180 or lon.min() < -180 or (np.ptp(lon) > 180 and np.ptp(wrap(lon, lon[0])) < 90):
        outline = _within_date_line(outline, float(lon[0]))
    if not (parts := _polygons(outline)):
        raise InputError(f"The outline of '{name}' in {origin} encloses no area. Draw it again.")
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _within_date_line(outline: shapely.Geometry, near: float) -> shapely.Geometry:
    """The same area in longitudes from −180 to 180, cut in two if it lies across the date line."""
    whole = shapely.make_valid(shapely.transform(outline, lambda x, y: (wrap(x, near), y), interleaved=False))
    turns = (
        shapely.transform(whole, lambda points, turn=turn: points + np.array([turn, 0])) for turn in (-360, 0, 360)
    )
    return shapely.union_all([turned & shapely.box(-180, -90, 180, 90) for turned in turns])


def _names(features: list[Feature], field: str | None, origin: str) -> list[str]:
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
