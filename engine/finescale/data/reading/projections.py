"""The coordinate system that a file declares, in the several ways that producers declare it."""

import json
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from finescale.data.reading.store import Array, Store

_DEFINITIONS = (
    "crs_wkt", "spatial_ref", "proj4", "proj4_params", "proj4string", "proj4text", "proj", "projection",
    "esri_pe_string", "epsg_code", "epsg", "crs",
)  # fmt: skip

UNDECLARED = "{}"
"""The `declaration` of a file that says nothing."""


def declaration(store: Store, array: Array) -> str:
    """All that the file says of its coordinate system, as JSON, which can be compared and cached."""
    mapping = store.arrays.get(array.text("grid_mapping").split(":")[0])
    if mapping is None:  # many tools drop the attribute but keep the variable
        marks = {"grid_mapping_name", "crs_wkt", "proj4"}
        mapping = next((other for other in store.arrays.values() if marks & other.attributes.keys()), None)
    if mapping is None:
        own = {**store.attributes, **array.attributes}
        attributes = {key: value for key, value in own.items() if key.lower() in _DEFINITIONS}
    else:
        attributes = dict(mapping.attributes)
    plain = {key.lower(): np.asarray(value).tolist() for key, value in attributes.items() if not key.startswith("_")}
    return json.dumps(plain, sort_keys=True, default=str)


def parse_crs(definition: str | int) -> CRS | None:
    """A coordinate system from WKT, a PROJ string or a code; None for other text, or text that names a file."""
    text = str(definition).strip()
    if any(word in text.lower() for word in ("nadgrids", "geoidgrids", "grids=", "file=", "parameterfile")):
        text = " ".join(word for word in text.split() if not word.startswith(("+nadgrids", "+geoidgrids")))
        if not text.startswith("+proj") or "grids" in text or "file" in text:
            return None
    if "init=" in text:
        text = next((word[6:] for word in text.lower().split() if word.startswith("+init=epsg:")), "")
    try:
        crs = CRS.from_user_input(int(text) if text.isdecimal() else text)
    except CRSError:
        return None
    crs = crs.to_2d() if crs.is_compound else crs
    return crs if crs.is_projected or crs.is_geographic else None


@lru_cache(maxsize=32)
def declared_crs(declared: str, metres: float) -> CRS | None:
    """The system of a `declaration`, in metres if it is projected; `metres` is the unit of the file's own axes."""
    attributes = json.loads(declared)
    systems = (parse_crs(attributes[key]) for key in _DEFINITIONS if key in attributes)
    crs = next((system for system in systems if system is not None), None)
    if crs is None and "utm_zone_number" in attributes:
        crs = parse_crs(f"+proj=utm +zone={attributes['utm_zone_number']} +datum=WGS84")
    if crs is None:
        return _from_parameters({key: value for key, value in attributes.items() if key not in _DEFINITIONS}, metres)
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        with warnings.catch_warnings(action="ignore"):  # that a PROJ string holds no names
            return CRS({key: value for key, value in crs.to_dict().items() if key != "to_meter"} | {"units": "m"})
    return crs


def _from_parameters(attributes: dict[str, Any], metres: float) -> CRS | None:
    """A coordinate system from the parameters of a CF grid mapping; None if they make none."""
    try:
        for key in attributes.keys() & {"false_easting", "false_northing"}:
            attributes[key] = float(attributes[key]) * metres
        # Naming the meridian spares PROJ a search of its database that takes a third of a second.
        if not attributes.get("longitude_of_prime_meridian"):
            attributes |= {"longitude_of_prime_meridian": 0.0, "prime_meridian_name": "Greenwich"}
        return CRS.from_cf(attributes)
    except (CRSError, KeyError, TypeError, ValueError):
        return None
