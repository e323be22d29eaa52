"""The queue in which all visitors' heavy work waits. A turn is short, so one huge request holds up nobody for long."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext

from finescale.study.analysis.resources import WAITING, Cancelled, sharing_cores, thread_count

TURN_SECONDS = 3.0


class FairQueue:
    """First come, first served, with `places` turns at a time. With `share_cores`, those turns divide the cores."""

    def __init__(self, places: int, turn_seconds: float = TURN_SECONDS, *, share_cores: bool = True) -> None:
        self.turn_seconds = turn_seconds
        self._free = places
        self._during_turn = sharing_cores if share_cores else nullcontext
        self._waiting: list[object] = []
        self._changed = threading.Condition()

    def is_overdue(self, turn_began: float) -> bool:
        """Whether others are waiting and a turn that began at this `time.monotonic` has had its time."""
        return bool(self._waiting) and time.monotonic() - turn_began > self.turn_seconds

    @contextmanager
    def turn(self, on_wait: Callable[[int], None]) -> Iterator[None]:
        """Wait for a turn and hold it. `on_wait` is told the place in the queue, and may raise to leave it."""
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
        try:
            with self._during_turn():
                yield
        finally:
            with self._changed:
                self._free += 1
                self._changed.notify_all()


QUEUE = FairQueue(max(2, thread_count() // 2))


class QueuedTask:
    """The engine's progress callback for one task, which takes turns in a queue and can be cancelled.

    It joins the queue when the engine first has to compute something, so an answer that is cached never waits.
    """

    def __init__(self, show_progress: Callable[[str, float], None], queue: FairQueue = QUEUE) -> None:
        self.cancelled = threading.Event()
        self._show_progress, self._queue = show_progress, queue
        self._turn_began: float | None = None
        self._turn = ExitStack()
        self._last_shown = time.monotonic()

    def __call__(self, label: str, finished: float) -> None:
        self._report(label, finished)
        if label == WAITING or (self._turn_began and self._queue.is_overdue(self._turn_began)):
            self.release()
        if self._turn_began is None and label != WAITING:
            turn = self._queue.turn(lambda place: self._report(f"Waiting: number {place} in line", 0.0))
            self._turn.enter_context(turn)
            self._turn_began = time.monotonic()

    def _report(self, label: str, finished: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        if time.monotonic() - self._last_shown > 0.3:
            self._last_shown = time.monotonic()
            self._show_progress(label, finished)

    def release(self) -> None:
        """Give up the turn, if this task has one."""
        self._turn_began = None
        self._turn.close()
