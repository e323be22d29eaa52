"""Features from GeoJSON, KML, GeoPackage and shapefiles.

GDAL opens whatever a file turns out to be, and some formats point at other files or at the network. So GeoJSON and KML
are parsed here, and GDAL sees only files whose first bytes prove them to be a GeoPackage or a shapefile.
"""

import json
import re
import sqlite3
import warnings
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from finescale.common import limits
from finescale.common.errors import InputError
from finescale.data.reading.archives import GZIP_SIGNATURE, ZIP_SIGNATURE, UnpackedGzip, UnpackedZip
from finescale.data.reading.formats import first_bytes
from finescale.data.reading.kml import kml_as_geojson
from finescale.data.reading.text import decode_text

_SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
_WITH_SHAPES = (".shp", ".gpkg", ".geojson", ".kml")
_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_BYTES_PER_VERTEX = 100  # generous even for indented JSON
_SIMPLIFY = "Simplify the outlines, or keep only the catchments that you need."
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\(', re.IGNORECASE)


@dataclass(frozen=True)
class Feature:
    """A shape from a file, with its attributes and the coordinate system that the file states."""

    geometry: shapely.Geometry | None
    properties: dict[str, Any]
    crs: str | None


def read_features(path: Path) -> list[Feature]:
    """All the features of a GeoJSON or KML file, a GeoPackage or a shapefile, or of a zip of those."""
    start, origin = first_bytes(path), path.name
    if start.startswith(ZIP_SIGNATURE):
        unpacked = UnpackedZip(path, {*_WITH_SHAPES, *_COMPANIONS})
        files = [file for file in unpacked.files.values() if file.suffix in _WITH_SHAPES]
        return [feature for file in files for feature in _features(file, origin)]
    if start.startswith(GZIP_SIGNATURE):
        content = UnpackedGzip(path, origin)
        return _features(content.file, origin)
    if start.startswith(_SHAPEFILE_SIGNATURE):
        beside = [path.with_suffix(spelt) for suffix in _COMPANIONS for spelt in (suffix, suffix.upper())]
        if path.suffix.lower() != ".shp" or not any(
            file.suffix.lower() == ".shx" and file.is_file() for file in beside
        ):
            raise InputError(f"{origin} is one part of a shapefile. Give the .shp with its .shx, .dbf and .prj files.")
        if any(file.is_symlink() and file.resolve().parent != path.resolve().parent for file in beside):
            raise InputError(f"A part of the shapefile {origin} is a link to another folder. Copy it here.")
    return _features(path, origin)


def _features(path: Path, origin: str) -> list[Feature]:
    start = first_bytes(path)
    if start.startswith(_SHAPEFILE_SIGNATURE) and path.suffix.lower() == ".shp":
        limit_vertices(path.stat().st_size // 40, origin)  # at most 32 bytes a vertex, and some for each record
        return _through_gdal(path, origin, [None])
    if start.startswith(b"SQLite format 3\0") and start[68:70] == b"GP":
        return _through_gdal(path, origin, _geopackage_layers(path, origin))
    size = path.stat().st_size
    limits.refuse_beyond(limits.POLYGON_VERTICES * _BYTES_PER_VERTEX, size, f"bytes in {origin}", _SIMPLIFY)
    try:
        text = decode_text(path.read_bytes(), origin)
        if re.search(r"<(\w+:)?kml\b", text[:2000]) and text.lstrip().startswith("<"):
            limit_vertices(text.count(",") // 2, origin)
            return geojson_features(kml_as_geojson(text))
        limit_vertices(text.count("[") * 2 // 3, origin)  # a ring of at least four vertices adds up to two brackets
        return geojson_features(json.loads(text))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError, SyntaxError) as error:
        raise InputError(
            f"{origin} can't be read as GeoJSON or KML ({error}). Give one of those, a GeoPackage or a shapefile."
        ) from None


def limit_vertices(count: int, origin: str) -> None:
    """Refuse outlines with more vertices than can be handled."""
    limits.refuse_beyond(limits.POLYGON_VERTICES, count, f"vertices in {origin}", _SIMPLIFY)


def geojson_features(document: dict[str, Any]) -> list[Feature]:
    """The features of a parsed collection, feature or bare geometry."""
    named = ((document.get("crs") or {}).get("properties") or {}).get("name")
    crs = None if named is None else str(named)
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
                virtual = kind == "table" and sql and words[1:2] != ["TABLE"]
                if kind == "view" or (virtual and not _SPATIAL_INDEX.match(sql)):
                    raise InputError(f"{origin} holds a view or virtual table, '{name}'. Export the layer on its own.")
            layers = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns").fetchall()
            quoted = [['"{}"'.format(word.replace('"', '""')) for word in layer] for layer in layers]
            sizes = (database.execute(f"SELECT total(length({column})) FROM {table}") for table, column in quoted)
            limit_vertices(int(sum(size.fetchone()[0] for size in sizes)) // 40, origin)
    except sqlite3.Error as error:
        raise InputError(f"{origin} is a damaged GeoPackage ({error}). Export it again.") from None
    return [table for table, _ in layers]


def _through_gdal(path: Path, origin: str, layers: list[str | None]) -> list[Feature]:
    import pyogrio

    features = []
    for layer in layers:
        try:
            with warnings.catch_warnings(action="ignore"):  # about rings, which are repaired and reported below
                source = str(path.resolve()) if path.suffix.lower() == ".shp" else path.read_bytes()
                about, _, shapes, columns = pyogrio.raw.read(source, layer=layer, force_2d=True)
        except (RuntimeError, ValueError) as error:
            cause = str(error).replace(str(path.resolve().with_suffix("")), "its file ")
            raise InputError(f"{origin} is damaged or incomplete ({cause}). Export it again.") from None
        for row, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
            properties = {field: column[row] for field, column in zip(about["fields"], columns, strict=True)}
            features.append(Feature(shape, properties, about["crs"]))
    return features
