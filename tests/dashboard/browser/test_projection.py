"""From the opening page to a projection."""

import re

import pytest

from finescale.data.demo import ENSEMBLE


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
