"""The catchment of a gauging station, from the Norwegian Water Resources and Energy Directorate (NVE)."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import urlencode

from finescale.common.errors import InputError, suggest
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.data.catchment import Catchment
from finescale.data.download.web import Service, TransientError
from finescale.data.reading.outlines import catchments_from
from finescale.data.reading.vectors import Feature, geojson_features

ADDRESS = "https://kart.nve.no/enterprise/rest/services/HydrologiskeData3/MapServer/38/query"

STATIONS = {
    "Gaulfoss": "122.9.0",
    "Aamot": "121.20.0",
    "Krinsvatn": "133.7.0",
    "Oeyungen": "138.1.0",
    "Trangen": "139.35.0",
    "Veravatn": "127.11.0",
    "Dillfoss": "127.13.0",
    "Hoeggaas": "124.2.0",
    "Kjeldstad": "123.31.0",
}
"""The nine catchments of the papers, and their station numbers."""


def fetch_catchment(station_or_name: str, *, service: str | None = None) -> Catchment:
    """The newest outline for a station number such as 122.9.0, or for one of the names in `STATIONS`."""
    number = _station_number(station_or_name)
    nve = Service.at("NVE's map service", service, "FINESCALE_NVE_URL", ADDRESS)
    query = urlencode({"where": f"stasjonnr in ('{number}')", "outFields": "*", "outSR": 25833, "f": "geojson"})
    path = "" if nve.address.endswith("/query") else "/query"
    with activity(f"Fetching catchment {number}"):
        features = nve.get(f"{path}?{query}", _features)
    features = [feature for feature in features if feature.geometry and feature.properties.get("stasjonnr") == number]
    if not features:
        raise InputError(f"NVE has no catchment for station {number}. Look the number up at sildre.nve.no.")
    if len(features) > 1:
        notify("catchments", f"NVE has {len(features)} outlines for station {number}; the newest is used.")
    newest = max(features, key=_updated)
    known = {station: name for name, station in STATIONS.items()}
    named = replace(newest, properties={"name": known.get(number) or newest.properties.get("stasjonnavn") or number})
    # Some servers answer in longitude and latitude whatever was asked for, as GeoJSON's standard has it.
    in_degrees = newest.geometry is not None and max(map(abs, newest.geometry.bounds)) <= 180
    crs = newest.crs or ("EPSG:4326" if in_degrees else "EPSG:25833")
    return catchments_from([named], f"NVE's answer for station {number}", name_field="name", crs=crs)[0]


def _station_number(text: str) -> str:
    if match := re.fullmatch(r"([0-9]{1,4}\.[0-9]{1,4})(\.[0-9]{1,4})?", text.strip()):
        return match[1] + (match[2] or ".0")
    name = text.strip().lower().replace("å", "aa").replace("ø", "oe").removesuffix(" bru").title()
    if name not in STATIONS:
        raise InputError(
            f"'{text}' is neither one of the nine named catchments nor an NVE station number such as 122.9.0. "
            f"{suggest(name, STATIONS)}"
        )
    return STATIONS[name]


def _features(answer: bytes) -> list[Feature]:
    try:
        document = json.loads(answer)
        if error := document.get("error"):  # ArcGIS sends its errors under status 200
            message = str(error.get("message"))[:200]
            raise TransientError(f"answered with the error '{message}' (code {error.get('code')})")
        return geojson_features(document)
    except (ValueError, TypeError, KeyError, AttributeError, IndexError):
        raise TransientError("gave an answer that is cut short or is not GeoJSON") from None


def _updated(feature: Feature) -> float:
    """When an outline was last changed, in seconds since 1970. ArcGIS gives milliseconds, or text."""
    date = feature.properties.get("oppdateringsdato")
    if isinstance(date, int | float):
        return date / 1000
    try:
        return datetime.fromisoformat(str(date)).replace(tzinfo=UTC).timestamp()
    except ValueError:
        return -float("inf")
