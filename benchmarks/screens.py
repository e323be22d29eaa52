"""Photograph every tab at three sizes, light and dark, and join each tab's six pictures in a contact sheet.

    python benchmarks/screens.py FOLDER [--study study.toml] [--query "?variable=pr"] [--tabs Compare Fit]

Each tab is loaded once; only the window's size and the system's colour scheme change.
"""

import argparse
from io import BytesIO
from pathlib import Path

from browser_driver import Visitor, chromium, serving
from PIL import Image

SIZES = ((1440, 900), (1280, 720), (820, 1100))
_GAP = 12


def contact_sheet(page):
    """The page at each size from left to right, light above dark."""
    row_height = max(height for _, height in SIZES) + _GAP
    sheet = Image.new("RGB", (sum(width + _GAP for width, _ in SIZES), 2 * row_height), "grey")
    for row, scheme in enumerate(("light", "dark")):
        page.emulate_media(color_scheme=scheme)
        page.locator(f".mui-{scheme}:has(> header)").wait_for()
        page.wait_for_timeout(700)  # the controls follow one by one
        left = 0
        for width, height in SIZES:
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(1200)  # the sidebar slides, and the plots follow
            sheet.paste(Image.open(BytesIO(page.screenshot())), (left, row * row_height))
            left += width + _GAP
    return sheet


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--study", help="a study file; the demo if left out")
    parser.add_argument("--query", default="", help="the end of a link")
    parser.add_argument("--tabs", nargs="+", help="their titles; all on offer if left out")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    with serving(*(["--study", given.study] if given.study else [])) as server, chromium() as browser:
        visitor = Visitor(browser, server.address + given.query)
        page = visitor.page
        for title in given.tabs or page.get_by_role("tab").all_text_contents():
            if page.get_by_role("tab", selected=True).text_content() != title:
                visitor.tab(title)
            path = given.folder / f"{title.lower().replace(' ', '-')}.png"
            contact_sheet(page).save(path, compress_level=1)
            print(path, visitor.text(".error"), *visitor.problems, flush=True)
            visitor.problems.clear()


if __name__ == "__main__":
    main()
