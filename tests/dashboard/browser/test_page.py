"""The page in real Chromium. Every test also fails on a console error or an outside request."""

import io
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import finescale
from finescale.study.config.study_file import study_text
from finescale.study.inputs.demo import demo_study
from finescale_dashboard.state.view import View
from finescale_dashboard.widgets.catchment_picker import relief
from tests.studies import iberia, square, stored, winter


def changes(visitor, card, act):
    """Whether the numbers plotted on a card are others after the action."""
    before = visitor.numbers(card)
    act()
    assert before
    return visitor.numbers(card) != before


def click_catchment(visitor, name, *, add=False):
    plot = relief(View(demo_study()))
    point = next(one for one in plot.catchments if one.name == name).outline.representative_point()
    x, y = plot.plane.from_lonlat(np.array([point.x]), np.array([point.y]))
    with visitor.refit():
        if add:
            visitor.page.keyboard.down("Shift")
        visitor.page.mouse.click(*visitor.pixel("picker", float(x[0]), float(y[0])))
        visitor.page.keyboard.up("Shift")


def tile(visitor, name):
    return visitor.page.locator(".tiles").get_by_role("group", name=name)


@pytest.mark.always
def test_on_a_projector_a_model_without_memory_is_seen_to_be_worse_in_time(demo_server, visit):
    visitor = visit(demo_server, size=(1280, 720))
    page = visitor.page
    visitor.click("Pin this model")
    visitor.choose("ARMA order", "ARMA(0, 0)")
    assert "off" in tile(visitor, "Time").locator("em").text_content()
    assert "worse than Pin 1" in tile(visitor, "Time").text_content()
    assert "same as Pin 1" in tile(visitor, "Distribution").text_content()
    assert "ARMA order" in visitor.text(".hint") and "climate model" not in visitor.text(".hint")

    controls = [page.locator(".MuiFormControl-root", has_text=name) for name in ("Semivariogram model", "ARMA order")]
    boxes = [page.get_by_label(name, exact=True) for name in ("Latitude", "Elevation", "Valley height")]
    scores = [tile(visitor, name) for name in ("Distribution", "Time", "Space")]
    for part in (page.locator("canvas").first, *controls, *boxes, *scores):
        box = part.bounding_box()
        assert 48 < box["y"] < box["y"] + box["height"] < 720 and box["x"] + box["width"] <= 1280


def test_a_click_on_the_map_and_each_kind_of_setting_change_the_plots(demo_server, visit):
    visitor = visit(demo_server)
    assert "Kjeldstad" in visitor.text(".tiles")
    assert "synthetic" in visitor.text(".bar")
    assert changes(visitor, "map-observed", lambda: click_catchment(visitor, "Aamot"))
    assert "Aamot" in visitor.text(".tiles")
    visitor.toggle("Elevation")
    assert "worse than the default" in tile(visitor, "Covariates").text_content()
    assert changes(visitor, "semivariogram", lambda: visitor.choose("Semivariogram model", "Gaussian"))
    assert changes(visitor, "autocorrelation", lambda: visitor.choose("ARMA order", "ARMA(0, 1)"))

    assert changes(visitor, "qq", lambda: visitor.click("Pin this model"))
    assert "ARMA order: (0, 1)" in visitor.text("table")
    x, y = visitor.page.evaluate(
        "() => { const plot = Bokeh.documents[0].get_model_by_name('map-observed');"
        "return [plot.x_range, plot.y_range].map(range => (range.start + range.end) / 2) }"
    )
    with visitor.refit():
        visitor.page.mouse.click(*visitor.pixel("map-observed", x, y))
    assert re.search(r"QQ plot, 6\d\.\d+°N", visitor.text("h3"))
    click_catchment(visitor, "Kjeldstad", add=True)
    assert "IQD by catchment" in visitor.text("h3")

    again = visit(demo_server, "?" + visitor.page.url.partition("?")[2])
    for card in ("qq", "catchments-iqd"):
        assert again.numbers(card) == visitor.numbers(card)


def test_precipitation_keeps_the_catchment_and_refits(demo_server, visit):
    visitor = visit(demo_server, "?catchments=Veravatn&train=[1957,1966]&target=[1967,1970]")
    visitor.click("Precipitation")
    assert "Veravatn" in visitor.text(".tiles")
    assert "train 1957–1966" in visitor.text(".tiles")
    visitor.section("Mean and spread")
    assert changes(visitor, "map-simulated", lambda: visitor.choose("Seasonal cycle", "Shared by all cells"))
    assert changes(visitor, "correlation", lambda: visitor.choose("Semivariogram model", "Gaussian"))
    assert "ARMA order" not in visitor.text("label")


def test_real_files_with_observations_alone_under_panel_serve(shared, serve, visit, tmp_path):
    (tmp_path / "study.toml").write_text(
        study_text(iberia(shared, "tasmax", options={"preset": "published"})), encoding="utf-8"
    )
    app = Path(__file__).parents[3] / "dashboard/app.py"
    command = (sys.executable, "-m", "panel", "serve", app, "--address", "localhost", "--port", "0", "--args")
    visitor = visit(serve("--study", tmp_path / "study.toml", command=command), "?tab=fit")
    assert "289 cells" in visitor.text(".tiles")
    assert "synthetic" not in visitor.text(".bar")
    assert "54.2" in visitor.text(".equation")


def test_real_winter_files_for_a_test_period_and_the_far_future(shared, serve, visit, tmp_path):
    (tmp_path / "study.toml").write_text(
        study_text(winter(shared, "tas", train=[1983, 1994], target=[1995, 2002])), encoding="utf-8"
    )
    visitor = visit(serve("--study", tmp_path / "study.toml"))
    assert "XstarTrend" in visitor.text(".tiles") and "Distribution (IQD" in visitor.text(".tiles")
    visitor.section("Mean and spread")
    visitor.page.locator(".notice:visible", has_text="supports 1 of the 2 harmonics").wait_for()
    visitor.section("Periods and climate model")

    visitor.page.get_by_label("Target from").focus()

    def type_year(year):
        """Without leaving the box between two entries."""
        with visitor.refit():
            visitor.page.keyboard.press("Control+A")
            visitor.page.keyboard.type(f"{year}\n")

    type_year("2081")
    visitor.page.get_by_role("heading", name=re.compile("to 2100")).wait_for()
    visitor.settle()
    assert "target 2081–2088" in visitor.text(".tiles") and "Change in the mean" in visitor.text(".tiles")
    type_year("2150")
    assert "target period 2150–2157 is not covered" in visitor.text(".error")
    assert visitor.numbers("plume")


@pytest.mark.parametrize("query", ["?harmonics=9", "?train=[1800,1850]"])
def test_a_bad_link_gives_a_message_and_the_defaults(demo_server, visit, query):
    visitor = visit(demo_server, query, wait=False)
    visitor.page.locator(".tiles", has_text="train 1957–1986").wait_for()
    assert "This link can't be followed" in visitor.text(".error")


@pytest.fixture
def small_server(serve, tmp_path):
    generator = np.random.default_rng(1)
    values = generator.normal(5, 3, (365 * 8, 1)) + generator.standard_normal((365 * 8, 36))
    stored(tmp_path / "observed.nc", "temperature", values, square(6))
    text = 'variable = "temperature"\ntrain = [1961, 1966]\ntarget = [1967, 1968]\n'
    text += '[observations]\nfiles = "observed.nc"\nlabel = "<img src=x>"\n'
    (tmp_path / "study.toml").write_text(text)
    return lambda *flags: serve("--study", tmp_path / "study.toml", *flags)


def test_the_keyboard_reaches_a_cell_a_control_and_another_tab(small_server, visit):
    visitor = visit(small_server())
    keyboard = visitor.page.keyboard

    def tab_to(target, key="Tab"):
        for _ in range(60):
            keyboard.press(key)
            if target.evaluate("element => element.matches(':focus')"):
                return
        pytest.fail(f"Tab never reaches {target}")

    def press(*keys):
        with visitor.refit():
            for key in keys:
                keyboard.press(key, delay=200)

    tab_to(visitor.page.get_by_label("Latitude"))
    press("Space")
    assert "the default" in tile(visitor, "Covariates").text_content()
    tab_to(visitor.page.get_by_role("combobox").filter(has_text="Whole area"))
    assert changes(visitor, "qq", lambda: press("Enter", "ArrowDown", "Enter"))
    assert re.search(r"QQ plot, 6\d\.\d+°N", visitor.text("h3"))
    tab_to(visitor.page.get_by_role("tab", name="Compare"), "Shift+Tab")
    press("ArrowRight", "Enter")
    assert "The model in equations" in visitor.text("h3")


def test_a_search_is_ranked_and_a_row_is_loaded(small_server, visit):
    visitor = visit(small_server(), "?tab=ranking")
    visitor.page.get_by_role("button", name="Search").click()
    visitor.page.get_by_role("button", name="Cancel").wait_for()
    visitor.page.get_by_role("button", name="Search").wait_for()
    with visitor.refit():
        visitor.page.locator("tr", has_text="Harmonics: 3").first.get_by_role("button").click()
    assert "harmonics=3" in visitor.page.url


def test_downloads_repeat_what_is_on_the_page(small_server, visit, tmp_path):
    visitor = visit(small_server(), "?harmonics=1&seed=5")
    assert "<img src=x>" in visitor.text("h3")
    visitor.tab("Export")

    def download(title):
        with visitor.page.expect_download() as arriving:
            visitor.page.get_by_role("button", name=f"Download {title}").click()
        assert arriving.value.suggested_filename.startswith("synthetic-")
        arriving.value.save_as(tmp_path / arriving.value.suggested_filename)
        return tmp_path / arriving.value.suggested_filename

    study, simulation = download("Study file"), xr.load_dataset(download("Simulation")).tas
    assert str(tmp_path) not in study.read_text(encoding="utf-8")
    finescale.run(finescale.load_study(study), out=tmp_path / "out")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "out/all/xstar.nc").tas, simulation)
    np.testing.assert_array_equal(finescale.load_model(download("Fitted model")).simulate(), simulation)
    assert download("Scores").read_text().startswith((tmp_path / "out/scores.csv").read_text())
    series = [
        line.split(",")
        for line in download("Catchment-mean series").read_text(encoding="utf-8").splitlines()
        if line.startswith("xstar")
    ]
    np.testing.assert_allclose(
        [float(row[3]) for row in series], simulation.values.reshape(730, -1).mean(axis=1), atol=1e-4
    )
    assert {"Compare/synthetic-qq.png", "Compare/synthetic-qq.csv"} <= set(
        zipfile.ZipFile(io.BytesIO(download("Plots").read_bytes())).namelist()
    )


def test_a_password_keeps_visitors_out_until_they_give_it(small_server, visit):
    visitor = visit(small_server("--password", "fjord"), wait=False)
    for password in ("wrong", "fjord"):
        assert "login" in visitor.page.url
        visitor.page.locator("[name=password]").fill(password)
        with visitor.page.expect_navigation():
            visitor.page.locator("[name=password]").press("Enter")
    visitor.settle()
    assert "36 cells" in visitor.text(".tiles")
