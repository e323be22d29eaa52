"""Stand-ins on loopback for MET Norway's OPeNDAP server (a real pydap one) and NVE's map service.

The data are synthetic, in the layouts that the providers document. Use `with services() as (met, nve)`: inside it,
the default addresses are out of reach, also for child processes.
"""

import json
import os
import socket
import sqlite3
import threading
from contextlib import closing, contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
import pytest
import shapely
from pydap.handlers.lib import BaseHandler
from pydap.model import BaseType, DatasetType, GridType
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter
from webob import Request

from finescale.data.download import nve, senorge

WEST, NORTH = 230_500, 7_020_500
"""The centre of the first cell served: a corner of seNorge's grid near Trondheim."""

FILL = {"tg": -999.99, "tn": -999.99, "tx": -999.99, "rr": -9999.0}
_MAPPING = {"grid_mapping_name": "transverse_mercator", "proj4": "+proj=utm +zone=33 +datum=WGS84 +units=m +no_defs"}


def axes(side):
    """X ascends and Y descends."""
    return WEST + 1000.0 * np.arange(side), NORTH - 1000.0 * np.arange(side)


def outline(side, half=5000):
    """A square catchment of 10 × 10 cells in the middle of the grid, in UTM zone 33."""
    x, y = WEST - 500 + side // 2 * 1000, NORTH + 500 - side // 2 * 1000
    return shapely.box(x - half, y - half, x + half, y + half)


def elevation(side):
    rows, columns = np.mgrid[:side, :side]
    return (500 + 300 * np.sin(rows / 4) * np.cos(columns / 5) + 2 * columns).astype(np.float32)


@cache
def weather(name, year, side):
    """(time, Y, X) values with seasons and with dependence in time and space. The first cell is sea."""
    if name in ("tn", "tx"):
        return weather("tg", year, side) + {"tn": -3, "tx": 4}[name]
    days = 365 + (year % 4 == 0)
    random = np.random.default_rng([year, name == "rr"])
    shared = lfilter([0.7], [1, -0.7], random.standard_normal(days))[:, None, None]
    local = gaussian_filter(random.standard_normal((days, side, side), np.float32), (0, 3, 3))
    noise = shared + 0.4 * local / local.std()
    season = -np.cos(2 * np.pi * np.arange(days) / days)[:, None, None]
    if name == "tg":
        values = 6 + 9 * season - 0.006 * elevation(side) + 3 * noise
    else:
        values = np.maximum(noise + 0.2, 0) ** 1.5 * (4 + season) * (1 + elevation(side) / 2000)
    values[:, 0, 0] = np.nan
    return values.round(1).astype(np.float32)


def _dataset(grids, coordinates):
    dataset = DatasetType("synthetic", attributes={"NC_GLOBAL": {"synthetic": "true"}})
    for name, (values, attributes) in coordinates.items():
        dataset[name] = BaseType(name, values, (name,), attributes)
    for name, (values, attributes) in grids.items():
        grid = GridType(name, attributes=attributes)
        grid[name] = BaseType(name, values, tuple(coordinates))
        for axis, (along, _) in coordinates.items():
            grid[axis] = BaseType(axis, along, (axis,))
        dataset[name] = grid
    dataset["UTM_Zone_33"] = BaseType("UTM_Zone_33", np.array(0, np.int32), attributes=_MAPPING)
    return dataset


class Server:
    """Put "503", "drop", "cut", "error" or "silence" in `faults` to spoil that many of the next answers to requests
    that hold `spoil`; None lets one pass. `requests` lists what was asked, and `busiest` how many at once."""

    def __init__(self):
        self.faults, self.spoil, self.requests, self.busiest = [], "", [], 0
        self._busy, self._closing = [], threading.Event()
        server = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                server._serve(self)

            def log_message(self, *arguments):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._closing.set()
        self._http.shutdown()
        self._http.server_close()

    def _serve(self, handler):
        self.requests.append(unquote(handler.path))
        self._busy.append(handler)
        self.busiest = max(self.busiest, len(self._busy))
        fault = self.faults.pop(0) if self.faults and self.spoil in self.requests[-1] else None
        status, body = {"503": (503, b"Busy"), "error": (200, self.error)}.get(fault) or self.answer(handler.path)
        self._busy.remove(handler)
        if fault == "silence":
            self._closing.wait(30)
            return
        handler.send_response(status)
        if fault != "cut":  # without a length, an answer that is cut short looks whole to HTTP
            handler.send_header("Content-Length", str(len(body)))
        handler.end_headers()
        handler.wfile.write(body[: len(body) // 2] if fault in ("drop", "cut") else body)


class Met(Server):
    """`years` maps each year that is served to its number of days, or to None for all of them."""

    error = b'Error {\n    code = 500;\n    message = "The disk is away";\n};'

    def __init__(self, years, side):
        self.years, self.side, self.version = dict.fromkeys(years), side, None
        super().__init__()

    def answer(self, path):
        file = urlsplit(path).path.rpartition(".")[0]
        x, y = axes(self.side)
        served = {f"/seNorge_2018/Archive/seNorge2018_{year}.nc": year for year in self.years}
        if file == "/geoinfo/seNorge2018_dem_UTM33.nc":
            # Upside down, so that only a client that goes by coordinate values gets it right.
            coordinates = {"northing": (y[::-1], {"units": "meter"}), "easting": (x, {"units": "meter"})}
            dataset = _dataset({"elevation": (elevation(self.side)[::-1], {"_FillValue": -3.4e38})}, coordinates)
        elif file in served:
            dataset = self._year(served[file], x, y)
        else:
            return 404, b"Not found"
        response = Request.blank(path).get_response(BaseHandler(dataset))
        return response.status_code, response.body

    def _year(self, year, x, y):
        grids = {}
        for name, units in (("tg", "Celsius"), ("tn", "Celsius"), ("tx", "Celsius"), ("rr", "kg/m^2")):
            values = np.nan_to_num(weather(name, year, self.side), nan=FILL[name])[: self.years[year]]
            grids[name] = values, {"units": units, "_FillValue": FILL[name], "grid_mapping": "UTM_Zone_33"}
        start = (np.datetime64(f"{year}-01-01T06") - np.datetime64("1900-01-01T00")).astype(float)
        time = start + 24 * np.arange(len(values)), {"units": "hours since 1900-01-01 00:00:00"}
        if self.version:
            time[1]["bounds"] = "time_bounds"
        dataset = _dataset(grids, {"time": time, "Y": (y, {"units": "meters"}), "X": (x, {"units": "meters"})})
        if self.version:
            dataset.attributes["NC_GLOBAL"]["version"] = self.version
            dataset["time_bounds"] = BaseType("time_bounds", time[0][:, None] + [-24.0, 0], ("time", "two"))
        return dataset


def _matches(where, number, name):
    """Whether a station meets a query's condition, which is SQL."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.create_function("UPPER", 1, str.upper)
        found = database.execute(
            f"SELECT 1 FROM (SELECT ? AS stasjonnr, ? AS stasjonnavn) WHERE {where}", (number, name)
        )
        return found.fetchone() is not None


class Nve(Server):
    """`stations` maps a number to its outlines, each (name, milliseconds since 1970, polygon in UTM zone 33)."""

    error = json.dumps({"error": {"code": 500, "message": "Error performing query operation"}}).encode()

    def __init__(self, side):
        self.stations = {number: [(name, 1.6e12, outline(side))] for name, number in nve.STATIONS.items()}
        super().__init__()

    def answer(self, path):
        query = {key: values[0] for key, values in parse_qs(urlsplit(path).query).items()}
        if urlsplit(path).path != "/query" or (query.get("outSR"), query.get("f")) != ("25833", "geojson"):
            return 200, self.error
        features = [
            {
                "type": "Feature",
                "properties": {"stasjonnr": number, "stasjonnavn": name, "oppdateringsdato": updated}
                | {"nedborfeltaareal_km2": polygon.area / 1e6},
                "geometry": None if query.get("returnGeometry") == "false" else polygon.__geo_interface__,
            }
            for number, outlines in self.stations.items()
            for name, updated, polygon in outlines
            if _matches(query["where"], number, name)
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:25833"}}
        return 200, json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}).encode()


@contextmanager
def services(years=range(2000, 2006), side=36):
    """Both stand-ins, made the only addresses that a download can use."""
    met, maps = Met(years, side), Nve(side)
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        assert host in ("127.0.0.1", "::1", "localhost", None), f"a test tried to reach {host}"
        return resolve(host, *arguments, **options)

    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("FINESCALE_SENORGE_URL", met.address)
            patch.setenv("FINESCALE_NVE_URL", maps.address)
            patch.setattr(senorge, "ADDRESS", f"{met.address}/default")
            patch.setattr(nve, "ADDRESS", f"{maps.address}/default")
            patch.setattr(socket, "getaddrinfo", loopback_only)
            for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
                patch.delenv(name)
            patch.setenv("no_proxy", "*")
            yield met, maps
    finally:
        met.close()
        maps.close()
