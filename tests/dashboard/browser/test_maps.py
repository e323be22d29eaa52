"""Maps in a browser, and the way from a search to a fit. Tiles and downloads come from stand-ins on loopback."""

import io
import os
import re
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from tests.dashboard.driver import serving
from tests.data.download.model_servers import Projections
from tests.data.download.servers import services
from tests.study.made_up import write_grid

STUDY = """variable = "temperature"
train = [2000, 2002]
target = [2003, 2004]
methods = ["xstar", "eqm"]
observations.files = "home.nc"
models.perfect.upscale = 2
"""


@contextmanager
def tile_server():
    """Plain green tiles that any page may use, as the real ones may be."""
    Image.new("RGB", (256, 256), "#cfe8cf").save(tile := io.BytesIO(), "png")
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield SimpleNamespace(address=f"http://localhost:{server.server_port}", requests=requests)
        server.shutdown()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    data = tmp_path_factory.mktemp("maps")
    write_grid(data / "home.nc", title="Synthetic home", lon=np.arange(6.0), lat=45 + np.arange(4.0))
    (data / "home.toml").write_text(STUDY)
    with services(range(2000, 2003), 16), tile_server() as tiles, closing(Projections(16, True)) as projections:
        environment = os.environ | {
            "FINESCALE_OPENSTREETMAP_URL": tiles.address + "/osm/{z}/{x}/{y}.png",
            "FINESCALE_KARTVERKET_URL": tiles.address + "/kartverket/{z}/{y}/{x}.png",
            "FINESCALE_NORWAY_PROJECTIONS_URL": projections.address,
        }
        with serving("--data", data, "--study", data / "home.toml", env=environment) as server:
            yield SimpleNamespace(server=server, data=data, tiles=tiles)


def button(visitor, name):
    return visitor.page.get_by_role("button", name=name, exact=True).first


def test_hover_enlarge_save_play_and_base_map(site, visit):
    visitor = visit(site.server)
    page = visitor.page
    page.mouse.move(*visitor.pixel("map-observed", 111319.5 * 2 * np.cos(np.radians(46.5)), 111319.5 * 46), steps=3)
    position = page.get_by_text(re.compile("Position.*°N")).text_content()
    assert np.allclose([float(part) for part in re.findall(r"[\d.]+", position)], [46, 2], atol=0.04)

    button(visitor, "Enlarge").click()
    assert page.locator(":popover-open").bounding_box()["width"] > 900
    button(visitor, "Save").click()
    for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<?xml"), ("PDF", b"%PDF"), ("CSV", b"lon,lat")):
        with page.expect_download() as download:
            button(visitor, kind).click()
        assert download.value.suggested_filename.endswith(f"map-observed.{kind.lower()}")
        assert start in download.value.path().read_bytes()[:12]
    page.keyboard.press("Escape")
    assert page.locator(":popover-open").count() == 0

    visitor.click("Day by day", "tab")
    page.get_by_text("Quantile mapping, 2003, free-running").wait_for()
    first = visitor.numbers("day-1")
    page.get_by_role("button", name=re.compile("^play", re.I)).click()
    page.get_by_text(re.compile("^[3-9] January")).wait_for()
    assert visitor.numbers("day-1") != first
    page.get_by_role("button", name=re.compile("^pause", re.I)).click()

    assert site.tiles.requests == []
    with visitor.page.expect_response(re.compile("/osm/")):
        visitor.toggle("Base map")
    visitor.page.get_by_role("link", name="OpenStreetMap").first.wait_for()
    zoom, column, row = map(int, re.findall(r"\d+", site.tiles.requests[0]))
    assert abs((column + 0.5) / 2**zoom - 0.507) < 2.5 / 2**zoom and abs((row + 0.5) / 2**zoom - 0.354) < 2.5 / 2**zoom


def test_from_the_opening_page_by_a_search_to_a_projection(site, visit):
    visitor = visit(site.server)
    page = visitor.page
    button(visitor, "Find a catchment in Norway").click()
    page.get_by_label("Catchments or NVE").fill("gaul")
    button(visitor, "Search NVE").click()
    button(visitor, "Gaulfoss · 122.9.0 · 100 km²").click()
    page.get_by_text("Chosen: Gaulfoss").wait_for()
    visitor.pick("Variables", "Temperature")
    visitor.pick("Projection (optional)", "RCP4.5, medium")
    visitor.pick("Projection's model", "mpi-r1i1p1-cclm")
    for label, year in {"First year": 2000, "Last year": 2002, "Future from": 2071, "Future to": 2072}.items():
        page.get_by_label(label).last.fill(str(year))
        page.keyboard.press("Tab")
    visitor.click("Download and use")
    assert "Gaulfoss" in visitor.text(".tiles") and "IQD" in visitor.text(".tiles") and visitor.text(".error") == ""
    assert "mpi-r1i1p1-cclm-rcp45" in page.url
    page.locator('[data-idle="1"]').wait_for(state="attached")
    fetched = sorted(path.stem for path in site.data.glob("senorge-Gaulfoss-*/klima-i-norge/*/*.nc"))
    assert fetched == [f"tas_{year}" for year in (2000, 2001, 2002, 2071, 2072)]
