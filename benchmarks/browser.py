"""The dashboard in Chromium, which shares the machine with the server: python benchmarks/browser.py

A time runs from the click to the frame in which the browser shows the new plots undimmed; each is the median of three
different changes.
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import print_machine, print_table

sys.path.append(str(Path(__file__).parents[1]))
from tests.dashboard.driver import Visitor, chromium, serving

CLOCK = """() => {
    window.timing = {}
    document.addEventListener("click", () => { window.timing = {clicked: performance.now()} }, true)
    Bokeh.documents[0].on_change(event => {
        for (const one of event.events ?? [event]) {
            if (one.attr == "styles" && one.model.name == "board"
                && (one.value.opacity ?? one.value.get?.("opacity")) == "1") {
                const timing = window.timing
                requestAnimationFrame(() => setTimeout(() => { timing.drawn = performance.now() }))
            }
        }
    })
}"""


def timed(visitor: Visitor, label: str, *options: str) -> float:
    times = []
    for option in options:
        visitor.choose(label, option)
        times.append(
            visitor.page.wait_for_function("timing.drawn && timing.drawn - timing.clicked").json_value() / 1000
        )
        visitor.page.wait_for_timeout(500)
    return statistics.median(times)


def opened(browser: Any, address: str, *sections: str) -> Visitor:
    visitor = Visitor(browser, address)
    visitor.page.evaluate(CLOCK)
    for section in sections:
        visitor.section(section)
    return visitor


def rows(browser: Any) -> Iterator[list[Any]]:
    with tempfile.TemporaryDirectory() as empty:
        fresh = os.environ | {"NUMBA_CACHE_DIR": empty, "FINESCALE_CACHE": empty}
        for when in ("the first time", "later"):
            began = time.perf_counter()
            with serving(env=fresh) as server:
                Visitor(browser, server.address).page.close()
                yield [f"Start to the first fitted page, {when}", time.perf_counter() - began]
    families, orders = ("Spherical", "Gaussian", "Matérn"), ("ARMA(1, 0)", "ARMA(2, 1)", "ARMA(3, 3)")
    with serving() as server:
        for name, variable in (
            ("Krinsvatn", "temperature"),
            ("Krinsvatn", "precipitation"),
            ("Gaulfoss", "temperature"),
            ("Gaulfoss", "precipitation"),
        ):
            visitor = opened(browser, f"{server.address}?catchments={name}&variable={variable}", "Time", "Space")
            yield [f"{name}, {variable}: harmonics, to Compare", timed(visitor, "Harmonics", "1", "3", "4")]
            yield [f"{name}, {variable}: back to settings already seen", timed(visitor, "Harmonics", "3", "1", "2")]
            if variable == "temperature":
                if name == "Gaulfoss":
                    visitor.tab("Fit")
                tab = "Fit" if name == "Gaulfoss" else "Compare"
                yield [
                    f"{name}, {variable}: semivariogram model, to {tab}",
                    timed(visitor, "Semivariogram model", *families),
                ]
                yield [f"{name}, {variable}: ARMA order, to {tab}", timed(visitor, "ARMA order", *orders)]
            visitor.page.close()


if __name__ == "__main__":
    print_machine()
    with chromium() as started:
        print_table(["Work", "Time (s)"], rows(started))
