"""The dashboard in Chromium, which shares the machine with the server: python benchmarks/browser.py [start|changes]

Add `quick` to `start` to keep the compiled code, so that the first start only has to fit. Add Krinsvatn (936 cells) or
Gaulfoss (5,477), and temperature or precipitation, to `changes` to time only those.

A time runs from the click, or from the start of the server, to the frame in which the browser shows all of Compare's
new plots undimmed; or in which it shows the new scores; or the bands, which come last. The page keeps the
time itself, since searching it from outside would take a core.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import psutil
from browser_driver import Server, Visitor, chromium, serving
from measuring import answer_help, print_machine, print_table

CLOCK = """() => {
    window.timing = {}
    document.addEventListener("click", () => { window.timing = {clicked: performance.now()} }, true)
    Bokeh.documents[0].on_change(event => {
        for (const one of event.events ?? [event]) {
            const timing = window.timing
            const note = name => requestAnimationFrame(() => setTimeout(() => { timing[name] ??= performance.now() }))
            if (one.attr == "styles" && one.model.name == "board"
                && (one.value.opacity ?? one.value.get?.("opacity")) == "1") { note("drawn") }
            if (one.attr == "markup" && one.value.startsWith('<div class="tiles"')) { note("scored") }
            if (one.attr == "markup" && one.value.includes('data-busy="0"')) { note("finished") }
        }
    })
}"""
PAINTED = """() => {
    const board = [...(window.Bokeh?.documents?.[0]?.all_models ?? [])].find(model => model.name == "board")
    const view = board?.elements.length && Bokeh.index.find_one(board)
    return view && view.element_views.length == board.elements.length && view.has_finished()
}"""
FAMILIES, ORDERS = ("Spherical", "Gaussian", "Matérn"), ("ARMA(1, 0)", "ARMA(2, 1)", "ARMA(3, 3)")


def timed(visitor: Visitor, work: str, label: str, *options: str) -> Iterator[tuple[str, list[float]]]:
    """The times to the plots, to the three scores and to the bands, for each of some options of a drop-down."""
    times = []
    for option in options:
        visitor.pick(label, option)
        timing = visitor.page.wait_for_function("timing.finished && timing", polling=200).json_value()
        times.append([(timing[name] - timing["clicked"]) / 1000 for name in ("drawn", "scored", "finished")])
        visitor.settle()
        visitor.page.wait_for_timeout(500)
    for part, own in zip(("plots", "scores", "bands"), zip(*times, strict=True), strict=True):
        yield f"{work}: {part}", list(own)


def start(browser: Any, cache: str) -> float:
    began, compiled = time.perf_counter(), {} if "quick" in sys.argv else {"NUMBA_CACHE_DIR": cache}
    with serving(env=os.environ | compiled | {"FINESCALE_CACHE": cache}) as server:
        visitor = Visitor(browser, server.address, wait=False)
        visitor.page.wait_for_function(PAINTED, polling=100)
        taken = time.perf_counter() - began
        visitor.settle()
        visitor.page.close()
        while psutil.Process(server.process.pid).cpu_percent(1.5) > 3:  # it writes its stages after the page is done
            pass
    return taken


def starts(browser: Any) -> Iterator[tuple[str, list[float]]]:
    with tempfile.TemporaryDirectory() as cache:
        yield "Start to the first fitted page, the first time", [start(browser, cache)]
        yield "Start to the first fitted page, later", [start(browser, cache) for _ in range(3)]


def cancelled(visitor: Visitor, server: Server, harmonics: str, after: float) -> float:
    """From pressing Cancel, some seconds into a refit, until the server has been idle for a tenth of a second."""
    process = psutil.Process(server.process.pid)
    visitor.pick("Harmonics", harmonics)
    time.sleep(after)
    visitor.page.get_by_role("button", name="Cancel").click()
    pressed = visitor.page.evaluate("performance.timeOrigin + timing.clicked") / 1000
    while process.cpu_percent(0.1) > 25:
        pass
    return time.time() - pressed


def changes(browser: Any, server: Server, name: str, variable: str) -> Iterator[tuple[str, list[float]]]:
    visitor = Visitor(browser, f"{server.address}?v=2&catchments={name}&variable={variable}")
    visitor.page.evaluate(CLOCK)
    visitor.section("Mean and spread")
    where = f"{name}, {variable}"
    yield from timed(visitor, f"{where}: harmonics", "Harmonics", "3", "4", "0")
    yield from timed(visitor, f"{where}: back to settings already seen", "Harmonics", "3", "4", "2")
    families = FAMILIES if variable == "temperature" else ("Exponential", *FAMILIES[:2])
    yield from timed(visitor, f"{where}: semivariogram model", "Semivariogram model", *families)
    if variable == "temperature":
        yield from timed(visitor, f"{where}: ARMA order", "ARMA order", *ORDERS)
    if name == "Gaulfoss":
        yield f"{where}: Cancel", [cancelled(visitor, server, "1", 1.0)]
    visitor.page.close()


def asked(*choices: str) -> list[str]:
    """Those that the command names, or else all."""
    return [choice for choice in choices if choice in sys.argv] or list(choices)


def rows(browser: Any) -> Iterator[tuple[str, list[float]]]:
    if "changes" not in sys.argv:
        yield from starts(browser)
    if "start" not in sys.argv:
        # An empty cache folder, or a second run would only read what the first had fitted.
        with tempfile.TemporaryDirectory() as cache, serving(env=os.environ | {"FINESCALE_CACHE": cache}) as server:
            for name in asked("Krinsvatn", "Gaulfoss"):
                for variable in asked("temperature", "precipitation"):
                    yield from changes(browser, server, name, variable)


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    with chromium() as started:
        found = ([work, statistics.median(times), max(times)] for work, times in rows(started))
        print_table(["Work", "Median (s)", "Longest (s)"], found)
