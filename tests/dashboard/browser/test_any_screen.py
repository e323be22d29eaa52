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


def test_a_link_can_ask_for_the_dark_theme(demo_server, visit):
    page = visit(demo_server, SHORT + "&theme=dark").page
    assert page.url.endswith("theme=dark")
    chart = page.locator(".reflows", has_text="Semivariogram").locator(".bk-Canvas")
    for part in (page.get_by_role("navigation", name="Tabs"), page.get_by_role("combobox").last, chart):
        grey = brightness(page, part)
        assert np.median(grey) < 50 and grey.max() > 170  # light writing on a dark ground


def test_the_page_fits_a_narrow_window_and_follows_the_systems_theme(demo_server, visit):
    page = visit(demo_server, SHORT, size=(820, 1100)).page
    page.locator(".sidebar").wait_for(state="hidden")
    cut = "parts => parts.filter(part => part.scrollWidth > part.clientWidth).map(part => part.textContent)"
    assert page.locator(".tiles b").count() >= 4 and page.locator(".tiles b, .tiles span").evaluate_all(cut) == []
    assert page.locator(".reflows", has_text="Semivariogram").bounding_box()["width"] > 350
    pin = page.get_by_role("button", name="Pin this model").bounding_box()
    assert pin["x"] + pin["width"] <= 820

    page.get_by_role("button", name="Open drawer").click()
    page.get_by_role("button", name="Mean and spread", expanded=False).wait_for()

    sidebar = page.locator(".sidebar")
    expect(sidebar).to_have_css("background-color", "rgb(255, 255, 255)")
    page.emulate_media(color_scheme="dark")
    expect(sidebar).to_have_css("background-color", "rgb(31, 31, 31)", timeout=60_000)
