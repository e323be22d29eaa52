"""The dashboard in Chromium, which shares the machine with the server: python benchmarks/browser.py [start|changes]

A time runs from the click, or from the start of the server, to the frame in which the browser shows all of the tab's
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
    began = time.perf_counter()
    with serving(env=os.environ | {"NUMBA_CACHE_DIR": cache, "FINESCALE_CACHE": cache}) as server:
        visitor = Visitor(browser, server.address, wait=False)
        visitor.page.wait_for_function(PAINTED, polling=100)
        taken = time.perf_counter() - began
        visitor.settle()
        visitor.page.close()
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
    where, tab = f"{name}, {variable}", "Fit" if name == "Gaulfoss" else "Compare"
    if name == "Gaulfoss":
        yield f"{where}: Cancel", [cancelled(visitor, server, "0", 1.0), cancelled(visitor, server, "1", 1.8)]
    yield from timed(
        visitor, f"{where}: harmonics, to Compare", "Harmonics", "3", "4", "0" if name == "Gaulfoss" else "1"
    )
    yield from timed(visitor, f"{where}: back to settings already seen", "Harmonics", "3", "4", "2")
    if tab == "Fit":
        visitor.tab(tab)
    families = FAMILIES if variable == "temperature" else ("Exponential", *FAMILIES[:2])
    yield from timed(visitor, f"{where}: semivariogram model, to {tab}", "Semivariogram model", *families)
    if variable == "temperature":
        yield from timed(visitor, f"{where}: ARMA order, to {tab}", "ARMA order", *ORDERS)
    visitor.page.close()


def rows(browser: Any) -> Iterator[tuple[str, list[float]]]:
    if "changes" not in sys.argv:
        yield from starts(browser)
    if "start" not in sys.argv:
        with serving() as server:
            for name in ("Krinsvatn", "Gaulfoss"):
                for variable in ("temperature", "precipitation"):
                    yield from changes(browser, server, name, variable)


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    with chromium() as started:
        found = ([work, statistics.median(times), max(times)] for work, times in rows(started))
        print_table(["Work", "Median (s)", "Longest (s)"], found)
