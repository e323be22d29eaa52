"""A class on one server, on loopback: python benchmarks/visitors.py [class|pages] [quick]

Twenty visitors each change a control every 15 s for two minutes, on the demo's small catchments. They wait for the
scores, but not for the bands. Then 100 pages are opened and closed.
Visitors speak Bokeh's protocol directly, since twenty browsers would take the cores from the server.
With `quick`, each makes three changes instead of eight.
"""

import asyncio
import json
import os
import random
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import psutil
from browser_driver import Server, serving
from measuring import answer_help, print_machine, print_table
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

VISITORS, CHANGES, PAUSE, PAGES = 20, 3 if "quick" in sys.argv else 8, 15.0, 100
CATCHMENTS = ("Kjeldstad", "Aamot", "Krinsvatn", "Oeyungen", "Veravatn")
CONTROLS = ("Latitude", "Longitude", "Elevation", "Coast distance", "Valley height")


class Visitor:
    """Follows the page's messages only far enough to find its switches and to see when it has been redrawn."""

    def __init__(self) -> None:
        self.switches: dict[str, tuple[str, bool]] = {}
        self.errors = 0
        self.scored = self.finished = 0.0
        """When the scores last came, which is after the plots; and when the bands did."""
        self.inbox: asyncio.Queue[Any] = asyncio.Queue()

    async def open(self, address: str, query: str) -> None:
        page = await AsyncHTTPClient().fetch(address + query, request_timeout=300)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        self.socket = await websocket_connect(
            f"{address.replace('http', 'ws')}ws",
            subprotocols=["bokeh", token],
            max_message_size=10**8,
            on_message_callback=self.inbox.put_nowait,
        )
        await self.inbox.get()  # the server speaks first
        await self.send("PULL-DOC-REQ", {})
        await self.redrawn()

    async def send(self, kind: str, content: Any) -> None:
        for part in ({"msgid": str(random.random()), "msgtype": kind}, {}, content):
            await self.socket.write_message(json.dumps(part))

    def notice_switches(self, value: Any) -> None:
        if isinstance(value, dict):
            attributes = value.get("attributes", {})
            if isinstance(attributes, dict) and attributes.get("label") in CONTROLS:
                self.switches[attributes["label"]] = value["id"], attributes.get("value", False)
            value = list(value.values())
        for item in value if isinstance(value, list) else ():
            self.notice_switches(item)

    async def redrawn(self, *, scores_only: bool = False) -> None:
        while (message := await asyncio.wait_for(self.inbox.get(), 300)) is not None:
            if isinstance(message, str):
                if '"Latitude"' in message:
                    self.notice_switches(json.loads(message))
                    if '"roots"' in message:
                        await self.send("PATCH-DOC", {"events": [READY]})
                self.errors += r"class=\"error" in message
                if r'"<div class=\"tiles' in message:
                    self.scored = time.perf_counter()
                if r"data-busy=\"0" in message:
                    self.finished = time.perf_counter()
                    return
                if scores_only and r'"<div class=\"tiles' in message:
                    return
        raise ConnectionError("The server closed the connection")

    async def change(self, label: str) -> tuple[float, float]:
        """The waits for the plots and scores, and for the bands; NaN if the next change was due before those came."""
        model, value = self.switches[label]
        self.switches[label], began = (model, not value), time.perf_counter()
        await self.send(
            "PATCH-DOC",
            {"events": [{"kind": "ModelChanged", "model": {"id": model}, "attr": "value", "new": not value}]},
        )
        while self.scored < began:
            await self.redrawn(scores_only=True)
        with suppress(TimeoutError):
            if self.finished < self.scored:
                await asyncio.wait_for(self.redrawn(), began + PAUSE - time.perf_counter())
        await asyncio.sleep(began + PAUSE - time.perf_counter())
        while not self.inbox.empty():  # they belong to this change
            self.inbox.get_nowait()
        return self.scored - began, self.finished - began if self.finished >= self.scored else np.nan


READY = {
    "kind": "MessageSent",
    "msg_type": "bokeh_event",
    "msg_data": {"type": "event", "name": "document_ready", "values": {"type": "map"}},
}


async def lesson(server: Server) -> list[Any]:
    process, peak, visitors = psutil.Process(server.process.pid), 0, [Visitor() for _ in range(VISITORS)]
    for number, visitor in enumerate(visitors):
        await visitor.open(server.address, f"?catchments={CATCHMENTS[number % len(CATCHMENTS)]}")

    async def work(number: int, visitor: Visitor) -> list[tuple[float, float]]:
        nonlocal peak
        chance, waits = random.Random(number), []
        await asyncio.sleep(chance.uniform(0, PAUSE))
        for _ in range(CHANGES):
            waits.append(await visitor.change(chance.choice(CONTROLS)))
            peak = max(peak, process.memory_info().rss)
        visitor.socket.close()
        return waits

    waits = np.concatenate(await asyncio.gather(*(work(*pair) for pair in enumerate(visitors))))
    errors = sum(visitor.errors for visitor in visitors) + server.log.count("Traceback")
    scores, bands = waits.T
    return [len(waits), errors, *np.quantile(scores, [0.5, 0.95]).tolist(), f"{np.mean(bands > 0):.0%}", peak / 1e9]


async def pages(server: Server) -> list[list[Any]]:
    rows = []
    for number in range(1, PAGES + 1):
        visitor = Visitor()
        await visitor.open(server.address, "")
        visitor.socket.close()
        if number in (20, 60, PAGES):
            await asyncio.sleep(40)  # the server keeps a closed page for 30 s
            rows.append([number, psutil.Process(server.process.pid).memory_info().rss / 1e9])
    return rows


@contextmanager
def fresh_server() -> Iterator[Server]:
    """With an empty cache folder, or a second run would only read what the first had fitted."""
    with tempfile.TemporaryDirectory() as cache, serving(env=os.environ | {"FINESCALE_CACHE": cache}) as server:
        yield server


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    if "pages" not in sys.argv:
        with fresh_server() as running:
            print_table(
                ["Changes", "Errors", "Scores: median (s)", "95% (s)", "Bands in time", "Peak (GB)"],
                [asyncio.run(lesson(running))],
            )
    if "class" not in sys.argv:
        with fresh_server() as running:
            print_table(["Pages opened and closed", "Memory (GB)"], asyncio.run(pages(running)))
