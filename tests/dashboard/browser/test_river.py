"""The River tab in the browser."""

import re

from tests.study.rivers import write_river

STUDY = """
variables = ["tas", "pr"]
train = [2001, 2004]
target = [2005, 2006]
methods = ["climatology"]
[observations]
files = "observed.nc"
[options]
arma = [1, 0]
"""


def test_uploaded_discharge_gives_a_hydrograph_and_its_score(serve, visit, tmp_path):
    (write_river(tmp_path) / "study.toml").write_text(STUDY)
    (tmp_path / "wrong.csv").write_text("a,b\n1,2\n")
    visitor = visit(serve("--study", tmp_path / "study.toml"), "?v=2&tab=river")
    page, upload = visitor.page, visitor.page.locator('input[data-upload="discharge"]')
    page.get_by_text("It has typical parameters").wait_for()

    upload.set_input_files(tmp_path / "wrong.csv")
    page.get_by_role("alert").get_by_text("wrong.csv has no column of dates").wait_for()
    upload.set_input_files(tmp_path / "gauge.csv")
    page.get_by_role("alert").get_by_text("the catchment's area is not known").wait_for()
    with visitor.refit():
        page.get_by_label("Area in km², or 0").fill("86")
        page.keyboard.press("Enter")

    page.get_by_role("heading", name="Hydrograph, 2005").wait_for()
    assert 0.5 < float(page.get_by_text(re.compile(r"^KGE")).text_content().split()[1]) < 1
    new_year = next(line for line in (tmp_path / "gauge.csv").read_text().splitlines() if line.startswith("2005"))
    runoff = float(new_year.split(",")[1]) * 86.4 / 86
    assert any(abs(number - runoff) < 1e-5 for number in visitor.numbers("hydrograph") if number is not None)
