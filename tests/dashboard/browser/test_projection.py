"""From the opening page to a projection."""

import re

import pytest

from finescale.data.demo import ENSEMBLE
from finescale.study.config.study_file import study_text
from tests.study.futures import future_study


def test_a_target_in_the_future_leads_to_the_projection(demo_server, visit):
    visitor = visit(demo_server)
    visitor.section("Periods and climate model")
    with visitor.refit():
        visitor.page.get_by_label("Target from").fill("2071")
        visitor.page.keyboard.press("Enter")

    visitor.page.get_by_role("heading", name=re.compile("to 2100")).wait_for()
    frost = visitor.page.get_by_role("row").filter(has_text="Frost days, ").first
    frost.wait_for()
    observed, simulated, future = (float(text) for text in re.findall(r"\d+\.?\d*", frost.inner_text())[1:4])
    assert simulated == pytest.approx(observed, rel=0.1) and future < observed - 20
    assert sum(number == 2100 for number in visitor.numbers("plume")) >= len(ENSEMBLE)
    assert "tab=projection" in visitor.page.url


def test_a_slider_asks_for_a_what_if_and_the_change_is_delivered(serve, visit, tmp_path):
    study = future_study(tmp_path, "temperature", models={}, methods=["xstar"])
    (tmp_path / "study.toml").write_text(study_text(study), encoding="utf-8")
    visitor = visit(serve("--study", tmp_path / "study.toml"), "?v=2&tab=learn")
    visitor.section("What if")
    visitor.toggle("Give the change in numbers")
    assert "+2 °C" in visitor.text(".tiles").replace(".0", "")
    with visitor.refit():
        visitor.page.get_by_role("slider").press("ArrowRight")
    assert "+2.5 °C" in visitor.text(".tiles")
