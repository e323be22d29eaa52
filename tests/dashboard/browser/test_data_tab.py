"""The Data tab in a browser. Downloads go to stand-ins on loopback, and the files made here are synthetic."""

import os
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from tests.dashboard.driver import serving
from tests.dashboard.several import write_variables
from tests.data.download.servers import services
from tests.study.made_up import write_grid

STUDY = 'variable = "temperature"\ntrain = [2000, 2002]\ntarget = [2003, 2004]\n[observations]\nfiles = "{}"\n'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """One server with a data folder, opening on a small study of its own."""
    top = tmp_path_factory.mktemp("site")
    data, cache = top / "data", top / "cache"
    write_grid(data / "home.nc", title="Synthetic home", lon=np.arange(3.0), lat=50 + np.arange(3.0))
    write_grid(top / "private.nc")
    (data / "home.toml").write_text(STUDY.format("home.nc"))
    with services(years=range(2000, 2003), side=16) as (met, _):
        environment = os.environ | {"FINESCALE_CACHE": str(cache)}
        with serving("--data", data, "--study", data / "home.toml", env=environment) as server:
            yield SimpleNamespace(server=server, top=top, data=data, uploads=cache / "uploads", met=met)


@pytest.fixture
def arrive(site, visit):
    def arrived():
        visitor = visit(site.server, "?tab=data")
        visitor.page.locator('[data-idle="1"]').wait_for(state="attached")
        return visitor

    return arrived


@contextmanager
def looked(visitor):
    """Wait, after the block, for the tab's own work to end."""
    before = visitor.page.locator("[data-rounds]").get_attribute("data-rounds")
    yield
    visitor.page.locator(f'[data-idle="1"]:not([data-rounds="{before}"])').wait_for(state="attached")


def button(visitor, label):
    return visitor.page.get_by_role("button", name=label, exact=True)


def choose_source(visitor, label):
    with looked(visitor):
        button(visitor, label).click()


def upload(visitor, what, files):
    with looked(visitor):
        visitor.page.locator(f'input[data-upload="{what}"]').set_input_files(files)


def offered(visitor, label):
    visitor.page.locator(".MuiFormControl-root", has_text=label).get_by_role("combobox").click()
    (items := visitor.page.locator("li .MuiListItemText-root")).first.wait_for()
    options = items.all_text_contents()
    visitor.page.keyboard.press("Escape")
    return options


def test_upload_draw_and_fit_then_a_bad_file_leaves_the_result(arrive, tmp_path):
    lon, lat = 177.25 + 0.5 * np.arange(12), -19.75 + 0.5 * np.arange(8)
    path = write_grid(tmp_path / "fiji.nc", title="Synthetic Fiji", lon=lon, lat=lat)
    xr.Dataset({"ballast": ("row", np.zeros(3_200_000))}).to_netcdf(path, mode="a")
    assert path.stat().st_size > 25_000_000
    visitor = arrive()
    choose_source(visitor, "Your files")
    upload(visitor, "observations", path)
    assert "12 × 8 cells of 0.5°" in visitor.text("dd")

    def pixel(lon, lat):
        return visitor.pixel("sketch", 111319.5 * lon * np.cos(np.radians(-18)), 111319.5 * lat)

    mouse = visitor.page.mouse
    visitor.page.wait_for_timeout(500)
    with looked(visitor):  # across the date line
        mouse.move(*pixel(179, -19))
        mouse.down()
        mouse.move(*pixel(181.5, -17), steps=4)
        mouse.up()
    assert "Drawn area, 20 cells" in visitor.text("dd")
    for corner in ((178, -19.5), (180.2, -19.5), (178, -17.3)):
        visitor.page.wait_for_timeout(400)  # or it is a double click
        mouse.click(*pixel(*corner))
    visitor.page.get_by_text("Drawn area, 10 cells").wait_for()
    assert "Synthetic home" in visitor.text(".bar")

    visitor.click("Use these data")
    result = visitor.text(".tiles")
    assert "Xstar · 10 cells Drawn area" in result and "train 2000–2003 test 2004" in result and "IQD" in result
    assert "Synthetic Fiji" in visitor.text(".bar")

    # Under the name of the file in use, which must not be overwritten.
    upload(visitor, "observations", {"name": "fiji.nc", "mimeType": "text/html", "buffer": b"<html>Not found"})
    assert visitor.text(".error").startswith("fiji.nc is a web page") and visitor.page.locator(".error").count() == 1
    assert button(visitor, "Use these data").is_disabled()
    visitor.tab("Compare")
    assert visitor.text(".tiles") == result and len(visitor.numbers("qq")) > 20


def test_real_senorge_is_shown_but_too_short_to_fit(arrive, shared):
    visitor = arrive()
    choose_source(visitor, "Your files")
    upload(visitor, "observations", sorted((shared / "data/trondelag/senorge2").glob("*.nc")))
    assert "seNorge has 10 days, 2010-01-01 to 2010-01-10: too few to fit" in visitor.text(".error")
    assert "seNorge, 2010-01-01" in visitor.text("h3") and "1195 × 1550 cells of 1 km" in visitor.text("dd")
    assert -25 < np.median(visitor.numbers("data-day-1")) < -5
    assert button(visitor, "Use these data").is_disabled()


def test_download_is_cancelled_and_resumed_to_a_fit(arrive, site):
    visitor = arrive()
    choose_source(visitor, "Get seNorge")
    for label, text in (("Catchments or NVE", "Gaulfoss"), ("First year", "2000"), ("Last year", "2002")):
        visitor.page.get_by_label(label).fill(text)
        visitor.page.keyboard.press("Tab")
    site.met.faults, site.met.spoil = ["503"] * 3, ".dods?rr"
    button(visitor, "Download and use").click()
    visitor.page.get_by_text("MB of seNorge from MET Norway: 16 × 16 cells, 7 files").wait_for()
    assert "in the data folder" in visitor.text(".news")
    with looked(visitor):
        button(visitor, "Cancel").click()
    assert "Cancelled" in visitor.text(".news") and not list(site.data.glob("*/*.toml"))

    site.met.faults = []
    visitor.click("Download and use")
    assert "Gaulfoss" in visitor.text(".tiles") and "Distribution (IQD" in visitor.text(".tiles")
    assert "Already here" in visitor.text(".news") and str(site.top) not in visitor.text("p")
    assert len(list(site.data.glob("senorge-Gaulfoss-*/senorge/*.nc"))) == 7
    visitor.click("Precipitation")
    assert "from 'rr'" in visitor.text("dd") and visitor.text(".error") == ""


def test_uploads_are_private_and_leave_with_their_visitor(arrive, site, tmp_path):
    first, second = arrive(), arrive()
    (study := tmp_path / "mine.toml").write_text(STUDY.format("mine.nc"))
    choose_source(first, "Study file")
    upload(first, "study file", [study, write_grid(tmp_path / "mine.nc", title="Synthetic mine")])
    assert "Synthetic mine" in first.text("h3") and first.text(".MuiChip-label") == "mine.toml (uploaded)"
    (kept,) = site.uploads.rglob("mine.nc")

    choose_source(second, "Study file")
    options = offered(second, "Study file")
    assert "home.toml" in options and not any("mine" in option for option in options)
    for path in (kept, "../private.nc"):
        study.write_text(STUDY.format(str(path).replace("\\", "/")))
        upload(second, "study file", study)
        assert "outside the data folder" in second.text(".error")

    first.page.close()
    deadline = time.monotonic() + 60
    while kept.parent.parent.exists():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_a_file_with_several_variables_opens_as_one_study(arrive, tmp_path):
    visitor = arrive()
    choose_source(visitor, "Your files")
    upload(visitor, "observations", write_variables(tmp_path / "three.nc"))
    assert all(f"from '{name}'" in visitor.text("dd") for name in ("tasmin", "tasmax", "pr"))
    visitor.click("Use these data")
    visitor.tab("Compare")
    minimum = np.median(visitor.numbers("map-observed"))
    visitor.click("Maximum temperature")
    assert np.median(visitor.numbers("map-observed")) > minimum + 4
    visitor.click("Precipitation")
    assert "WG" in visitor.text(".tiles").upper() and visitor.text(".error") == ""

    visitor.tab("Data")
    with looked(visitor):
        visitor.pick("Variables", "Maximum temperature")
    visitor.click("Use these data")
    assert visitor.page.locator("header .MuiToggleButton-root").all_text_contents() == ["Maximum temperature"]


def test_a_further_row_appears_for_each_climate_model(arrive, tmp_path):
    visitor = arrive()
    choose_source(visitor, "Your files")
    upload(visitor, "observations", write_grid(tmp_path / "observed.nc"))
    for what, title in (("climate model", "Synthetic A"), ("climate model 2", "Synthetic B")):
        upload(visitor, what, write_grid(tmp_path / f"{title[-1]}.nc", title=title))
    for title in ("Synthetic A", "Synthetic B"):
        visitor.page.get_by_text(f"Climate model: {title}").wait_for()
    assert visitor.page.locator('input[data-upload="climate model 3"]').count() == 1
