"""Stand-ins on loopback for the Climate Data Store's API and for Norway's projections. Their data are synthetic."""

import io
import json
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import numpy as np
import xarray as xr
from pydap.handlers.lib import BaseHandler
from pydap.model import BaseType, DatasetType
from pyproj import Transformer
from webob import Request

from tests.data.download.servers import Met, Server, axes, weather

TOKEN = "00000000-made-up-token"
ROTATED = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
RLON, RLAT = -9.9 + 0.11 * np.arange(110), 7.7 + 0.11 * np.arange(100)


def cordex_block(first, last):
    """Zipped as the store does it: 280 K, plus a hundredth for each column."""
    time = xr.date_range(f"{first}-01-01 12:00", f"{last}-12-30 12:00", calendar="360_day", use_cftime=True)
    values = np.broadcast_to(np.float32(280 + np.arange(len(RLON)) / 100), (len(time), len(RLAT), len(RLON)))
    about = {"units": "K", "standard_name": "air_temperature", "grid_mapping": "rotated_pole"}
    variables = {
        "tas": (("time", "rlat", "rlon"), values, about),
        "rotated_pole": ((), np.int32(0), {"grid_mapping_name": "rotated_latitude_longitude", **ROTATED}),
    }
    places = {
        "rlon": ("rlon", RLON, {"standard_name": "grid_longitude", "units": "degrees"}),
        "rlat": ("rlat", RLAT, {"standard_name": "grid_latitude", "units": "degrees"}),
    }
    dataset = xr.Dataset(variables, {"time": time, **places}, {"synthetic": "true"})
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(f"tas_EUR-11_{first}.nc", bytes(dataset.to_netcdf(engine="scipy")))
    return content.getvalue()


class DataStore:
    """Queues a request, says once that it is running, and then has its result. `offered` lists the blocks."""

    def __init__(self, offered):
        self.offered, self.jobs, self._polled, self._zips = offered, [], set(), {}
        store = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, answer = store._answer(urlsplit(self.path).path, self.headers.get("PRIVATE-TOKEN"), body)
                answer = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(answer)))
                self.end_headers()
                if self.command != "HEAD":
                    self.wfile.write(answer)

            do_POST = do_HEAD = do_GET

            def log_message(self, *arguments):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._http.shutdown()
        self._http.server_close()

    def _answer(self, path, token, body):
        if path.endswith("/messages"):
            return 200, {"messages": []}
        if path.startswith("/files/"):
            return 200, self._zips[path]
        if token != TOKEN:
            return 401, {"title": "Authentication failed", "detail": f"{token} is not a valid token"}
        if path.endswith("/execution"):
            request = json.loads(body)["inputs"]
            if (block := (int(request["start_year"][0]), int(request["end_year"][0]))) not in self.offered:
                return 400, {"title": "invalid request", "detail": "no valid combination of values"}
            self.jobs.append(request)
            self._zips[f"/files/{len(self.jobs)}"] = cordex_block(*block)
            return 201, {"links": [{"rel": "monitor", "href": f"{self.address}/retrieve/v1/jobs/{len(self.jobs)}"}]}
        if found := re.search(r"/jobs/(\d+)(/results)?$", path):
            if found[2]:
                file = f"/files/{found[1]}"
                asset = {"href": self.address + file, "file:size": len(self._zips[file]), "type": "application/zip"}
                return 200, {"asset": {"value": asset}}
            status = "successful" if found[1] in self._polled else "running"
            self._polled.add(found[1])
            return 200, {"jobID": found[1], "status": status, "links": []}
        return 200, {"id": path.rpartition("/")[2]}


class Projections(Server):
    """One model, a degree warmer than the stand-in's seNorge. Its axes are metres, or else bare indices."""

    error = Met.error

    def __init__(self, side, metres):
        self.side, self.metres = side, metres
        super().__init__()

    def answer(self, path):
        found = re.fullmatch(
            r"/tas/eqm/(hist|rcp45)/mpi-r1i1p1-cclm/mpi-r1i1p1-cclm_\1_eqm-sn2018v2005_rawbc_norway_1km_tas_daily_"
            r"(\d+)\.nc4\.\w+",
            urlsplit(path).path,
        )
        if not found or (found[1] == "hist") != (int(found[2]) <= 2020):
            return 404, b"Not found"
        values, (x, y) = weather("tg", int(found[2]), self.side) + np.float32(274.15), axes(self.side)
        lon, lat = Transformer.from_crs(32633, 4326, always_xy=True).transform(*np.meshgrid(x, y))
        dataset = DatasetType("synthetic", attributes={"NC_GLOBAL": {"synthetic": "true"}})
        for name, own, dimensions, about in (
            ("time", np.arange(len(values), dtype=float), ("time",), {"units": f"days since {found[2]}-01-01"}),
            ("Xc", x if self.metres else np.arange(len(x), dtype=float), ("Xc",), {"axis": "X"}),
            ("Yc", y if self.metres else np.arange(len(y), dtype=float), ("Yc",), {"axis": "Y"}),
            ("lon", lon.astype("f4"), ("Yc", "Xc"), {"units": "degrees_east"}),
            ("lat", lat.astype("f4"), ("Yc", "Xc"), {"units": "degrees_north"}),
            ("tas", np.nan_to_num(values, nan=-999), ("time", "Yc", "Xc"), {"units": "K", "_FillValue": -999.0}),
        ):
            dataset[name] = BaseType(name, own, dimensions, about)
        response = Request.blank(path).get_response(BaseHandler(dataset))
        return response.status_code, response.body
