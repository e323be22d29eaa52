"""The dark theme, a narrow window, and what a screen reader is told."""

from io import BytesIO

import numpy as np
from PIL import Image
from playwright.sync_api import expect

SHORT = "?v=2&train=[1957,1968]&target=[1969,1976]"


def brightness(page, element):
    """The grey levels of an element's pixels, from 0 to 255."""
    element.scroll_into_view_if_needed()
    return np.asarray(Image.open(BytesIO(page.screenshot(clip=element.bounding_box()))).convert("L"))


def test_the_dark_theme_follows_the_system_unless_the_link_says_otherwise(demo_server, visit):
    visitor = visit(demo_server, SHORT + "&theme=dark")
    page = visitor.page
    assert page.url.endswith("theme=dark")
    chart = page.locator(".reflows.chart").first
    for part in (page.get_by_role("navigation", name="Tabs"), page.get_by_role("combobox").last, chart):
        grey = brightness(page, part)
        assert np.median(grey) < 50 and grey.max() > 170  # light writing on a dark ground

    page.goto(demo_server.address + SHORT + "&tab=learn")
    visitor.settle()
    sidebar = page.locator(".sidebar")
    expect(sidebar).to_have_css("background-color", "rgb(255, 255, 255)")
    page.emulate_media(color_scheme="dark")
    expect(sidebar).to_have_css("background-color", "rgb(31, 31, 31)", timeout=60_000)


def test_a_narrow_window_folds_the_sidebar_and_cuts_nothing_off(demo_server, visit):
    page = visit(demo_server, SHORT, size=(820, 1100)).page
    expect(page.locator(".sidebar")).to_be_hidden()
    cut = "parts => parts.filter(part => part.scrollWidth > part.clientWidth).map(part => part.textContent)"
    assert page.locator(".tiles b").count() >= 4 and page.locator(".tiles b, .tiles span").evaluate_all(cut) == []
    assert min(card.bounding_box()["width"] for card in page.locator(".reflows.chart").all()) > 350
    pin = page.get_by_role("button", name="Pin this model").bounding_box()
    assert pin["x"] + pin["width"] <= 820

    page.get_by_role("button", name="Open drawer").click()
    expect(page.get_by_role("button", name="Mean and spread")).to_have_attribute("aria-expanded", "false")
