"""A dashboard server on loopback, and a visitor who uses it in Chromium with every outside request blocked."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_FLAGS += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost", "--no-proxy-server"]
_FIND = "[...Bokeh.documents[0].all_models].filter(model => model.name == name && model.renderers).at(-1)"
_NUMBERS = f"""name => {{
    const flat = value => typeof value == "number" ? [value] : typeof value == "string" ? [] : [...value].flatMap(flat);
    const inOrder = data => Object.keys(data).sort().map(key => data[key]);
    const drawn = {_FIND}.renderers.filter(renderer => renderer.data_source && renderer.name != "Graticule");
    const columns = drawn.flatMap(renderer => inOrder(renderer.data_source.data));
    return columns.flatMap(flat).filter(Number.isFinite);
}}"""
_PIXEL = f"""([name, x, y]) => {{
    const view = Bokeh.index.find_one({_FIND});
    view.el.scrollIntoView({{block: "nearest"}});
    const box = view.canvas_view.el.getBoundingClientRect();
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
}}"""

# The browser builds new cards in its own time, after the server has finished.
_BUILT = """() => {
    const built = new Set([...Bokeh.index.all_views()].filter(view => view.el?.isConnected).map(view => view.model))
    const panes = [...Bokeh.documents[0].all_models].filter(model => model.type == "Pane" && built.has(model))
    return panes.every(pane => pane.elements.every(element => built.has(element)))
}"""


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


class Server:
    def __init__(self, process, log):
        self.process, self._log = process, log
        deadline = time.monotonic() + 120
        while not (found := re.search(r"http://localhost:\d+/\w*", self.log)):
            assert process.poll() is None and time.monotonic() < deadline, self.log
            time.sleep(0.05)
        self.address = found[0]

    @property
    def log(self):
        return self._log.read_text(encoding="utf-8")


@contextmanager
def serving(
    *arguments, command=(sys.executable, "-m", "finescale_dashboard", "--port", "0", "--no-browser"), **options
):
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        process = subprocess.Popen([*command, *map(str, arguments)], stdout=log, stderr=subprocess.STDOUT, **options)
        try:
            yield Server(process, Path(folder, "log"))
        finally:
            process.terminate()
            process.wait(20)


class Visitor:
    def __init__(self, browser, address, *, size=(1440, 900), wait=True):
        self.page = browser.new_page(viewport=dict(zip(("width", "height"), size, strict=True)))
        self.page.set_default_timeout(90_000)
        self.problems = []
        self.page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._note_outside)
        self.page.goto(address)
        if wait:
            self.settle()

    def _note_outside(self, request):
        """The browser can't reach it: only localhost resolves."""
        if urlsplit(request.url).hostname not in ("localhost", None):
            self.problems.append(f"outside request: {request.url}")

    def settle(self, after=0):
        self.page.locator(f'[data-busy="0"]:not([data-finished="{after}"])').wait_for(state="attached")
        self.page.wait_for_function(_BUILT, polling=100)

    @contextmanager
    def refit(self):
        """Wait, after the block, for the page to have been redrawn."""
        before = self.page.locator("[data-finished]").get_attribute("data-finished")
        yield
        self.settle(before)

    def click(self, label, role="button"):
        with self.refit():
            self.page.get_by_role(role, name=label, exact=role != "button").first.click()

    def tab(self, title):
        self.click(title, "tab")

    def section(self, title):
        """Open or close a section of the controls."""
        self.page.locator(".MuiCardHeader-root", has_text=title).get_by_role("button").click()

    def pick(self, label, option):
        """Choose from a drop-down, without waiting for a refit."""
        self.page.locator(".MuiFormControl-root", has=self.page.locator(f'label:text-is("{label}")')).get_by_role(
            "combobox"
        ).click()
        self.page.locator(".MuiPopover-root li").filter(has_text=re.compile(f"^{re.escape(option)}$")).last.click()

    def choose(self, label, option):
        with self.refit():
            self.pick(label, option)

    def toggle(self, label):
        with self.refit():
            self.page.get_by_label(label, exact=True).click()

    def numbers(self, card):
        """All that is plotted on a card, as the browser has it."""
        return self.page.evaluate(_NUMBERS, card)

    def pixel(self, card, x, y):
        return self.page.evaluate(_PIXEL, [card, x, y])

    def text(self, selector):
        return " ".join(self.page.locator(selector).all_text_contents())

    def screenshot(self, path):
        self.page.wait_for_timeout(600)
        self.page.screenshot(path=path)
