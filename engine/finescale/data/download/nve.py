"""The catchment of a gauging station, from the Norwegian Water Resources and Energy Directorate (NVE)."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple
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


class Station(NamedTuple):
    """A gauging station whose catchment NVE has, with that catchment's area if it is given."""

    number: str
    name: str
    km2: float | None


def _query(service: str | None, **asked: str) -> list[Feature]:
    nve = Service.at("NVE's map service", service, "FINESCALE_NVE_URL", ADDRESS)
    path = "" if nve.address.endswith("/query") else "/query"
    return nve.get(f"{path}?{urlencode({**asked, 'outSR': 25833, 'f': 'geojson'})}", _features)


def find_stations(text: str, *, service: str | None = None) -> list[Station]:
    """The stations whose number begins with `text` or whose name holds it, the best matches first."""
    text = text.strip()
    if not re.fullmatch(r"(?:[^\W_]|[ .()/-]){2,60}", text):  # nothing that means something in a query
        raise InputError(f"'{text}' can't be searched for. Type at least two letters of a name, or a station number.")
    text = STATIONS.get(text.title(), text)  # the papers spell some names without Norwegian letters
    where = f"stasjonnr LIKE '{text}%'" if text[0].isdigit() else f"UPPER(stasjonnavn) LIKE '%{text.upper()}%'"
    with activity("Searching NVE's catchments"):
        features = _query(service, where=where, outFields="*", returnGeometry="false")
    found = {}
    for about in (feature.properties for feature in sorted(features, key=_updated)):
        if number := str(about.get("stasjonnr") or ""):
            km2 = about.get("nedborfeltaareal_km2")
            name = str(about.get("stasjonnavn") or number)
            found[number] = Station(number, name, km2 if isinstance(km2, int | float) else None)
    return sorted(
        found.values(),
        key=lambda one: (
            one.number not in (text, f"{text}.0"),
            not one.name.upper().startswith(text.upper()),
            one.name,
        ),
    )


def fetch_catchment(station_or_name: str, *, service: str | None = None) -> Catchment:
    """The newest outline for a station number such as 122.9.0, or for one of the names in `STATIONS`."""
    number = _station_number(station_or_name)
    with activity(f"Fetching catchment {number}"):
        features = _query(service, where=f"stasjonnr in ('{number}')", outFields="*")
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
