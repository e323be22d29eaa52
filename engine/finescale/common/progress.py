"""Progress and cancellation of long work, through one callback."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Callback = Callable[[str, float], None]
"""Takes what is being done and the share of it that is finished. It cancels the work by raising `Cancelled`."""


class Cancelled(Exception):
    """The work is no longer wanted."""


_callback: ContextVar[Callback | None] = ContextVar("callback", default=None)
_activity: ContextVar[str] = ContextVar("activity", default="Working")


@contextmanager
def watching(callback: Callback) -> Iterator[None]:
    """Send the progress of the work inside the block to `callback`."""
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


@contextmanager
def activity(label: str) -> Iterator[None]:
    """Name the work inside the block."""
    token = _activity.set(label)
    try:
        report_progress(0.0)
        yield
    finally:
        _activity.reset(token)


def report_progress(finished: float) -> None:
    """Tell how far the current activity has come. Call it at least twice a second: work can only stop here."""
    if callback := _callback.get():
        callback(_activity.get(), finished)
