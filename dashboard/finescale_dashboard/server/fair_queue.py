"""The queue in which all visitors' heavy work waits. A turn is short, so one huge request holds up nobody for long."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar

from finescale.study.analysis.resources import WAITING, Cancelled, sharing_cores, thread_count

TURN_SECONDS = 3.0
PATIENCE_SECONDS = 30.0
"""How long unhurried work lets others go first."""

_unhurried: ContextVar[bool] = ContextVar("unhurried", default=False)


@contextmanager
def unhurried() -> Iterator[None]:
    """The work in the block, such as bands, gives way to visitors who are still waiting for their plots and scores."""
    token = _unhurried.set(True)
    try:
        yield
    finally:
        _unhurried.reset(token)


class FairQueue:
    """First come, first served, with `places` turns at a time. With `share_cores`, those turns divide the cores."""

    def __init__(self, places: int, turn_seconds: float = TURN_SECONDS, *, share_cores: bool = True) -> None:
        self.turn_seconds = turn_seconds
        self._free = places
        self._during_turn = sharing_cores if share_cores else nullcontext
        self._waiting: dict[object, float] = {}  # each ticket, and the time from which it gives way to nobody
        self._changed = threading.Condition()

    def is_overdue(self, turn_began: float, due: float) -> bool:
        """Whether a turn should end for those waiting: it has had its time, or another is due and it is not."""
        now, others = time.monotonic(), list(self._waiting.values())
        if others and min(others) <= now < due:
            return True
        return bool(others) and now - turn_began > self.turn_seconds

    def _line(self) -> list[object]:
        return sorted(self._waiting, key=self._waiting.__getitem__)

    @contextmanager
    def turn(self, on_wait: Callable[[int], None], due: float) -> Iterator[None]:
        """Wait for a turn and hold it. `on_wait` is told the place in the queue, and may raise to leave it.

        The line is in the order of `due`, a `time.monotonic`: that of arrival, or a later one for unhurried work.
        """
        ticket = object()
        with self._changed:
            self._waiting[ticket] = due
            try:
                while not (self._free and self._line()[0] is ticket):
                    on_wait(self._line().index(ticket) + 1)
                    self._changed.wait(0.1)
                self._free -= 1
            finally:
                del self._waiting[ticket]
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
        self._due, self._is_unhurried = 0.0, False
        self._turn = ExitStack()
        self._last_shown = time.monotonic()

    def __call__(self, label: str, finished: float) -> None:
        self._report(label, finished)
        if _unhurried.get() != self._is_unhurried:
            self._is_unhurried = _unhurried.get()
            self._due = time.monotonic() + PATIENCE_SECONDS if self._is_unhurried else 0.0
        if label == WAITING or (self._turn_began and self._queue.is_overdue(self._turn_began, self._due)):
            self.release()
        if self._turn_began is None and label != WAITING:
            due = max(self._due, time.monotonic())
            turn = self._queue.turn(lambda place: self._report(f"Waiting: number {place} in line", 0.0), due)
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
