"""The line in which all visitors' heavy work waits. A turn is short, so one huge request holds up nobody for long."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack

from finescale.study.analysis.resources import WAITING, Cancelled, sharing_cores, thread_count

TURN_SECONDS = 3.0


class FairQueue:
    def __init__(self, places: int, turn_seconds: float = TURN_SECONDS) -> None:
        self.turn_seconds = turn_seconds
        self._free = places
        self._waiting: list[object] = []
        self._changed = threading.Condition()

    @property
    def crowded(self) -> bool:
        return bool(self._waiting)

    def enter(self, on_wait: Callable[[int], None]) -> None:
        """Block until it is the caller's turn. `on_wait` is told the place in line, and may raise to leave it."""
        ticket = object()
        with self._changed:
            self._waiting.append(ticket)
            try:
                while not (self._free and self._waiting[0] is ticket):
                    on_wait(self._waiting.index(ticket) + 1)
                    self._changed.wait(0.1)
                self._free -= 1
            finally:
                self._waiting.remove(ticket)
                self._changed.notify_all()

    def leave(self) -> None:
        with self._changed:
            self._free += 1
            self._changed.notify_all()


QUEUE = FairQueue(max(2, thread_count() // 2))


class Work:
    """The progress callback of one piece of work. It joins the line when the engine first has to compute something,
    so an answer that is cached never waits.
    """

    def __init__(self, show: Callable[[str, float], None], line: FairQueue = QUEUE) -> None:
        self.cancelled = threading.Event()
        self._show, self._line = show, line
        self._turn_began: float | None = None
        self._turn = ExitStack()
        self._shown = time.monotonic()

    def __call__(self, label: str, finished: float) -> None:
        self._tell(label, finished)
        if label == WAITING or (
            self._turn_began and self._line.crowded and time.monotonic() - self._turn_began > self._line.turn_seconds
        ):
            self.rest()
        if self._turn_began is None and label != WAITING:
            self._line.enter(lambda place: self._tell(f"Waiting: number {place} in line", 0.0))
            self._turn_began = time.monotonic()
            self._turn.callback(self._line.leave)
            if self._line is QUEUE:
                self._turn.enter_context(sharing_cores())

    def _tell(self, label: str, finished: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        if time.monotonic() - self._shown > 0.3:
            self._shown = time.monotonic()
            self._show(label, finished)

    def rest(self) -> None:
        """Give up the turn, if it is ours."""
        self._turn_began = None
        self._turn.close()
