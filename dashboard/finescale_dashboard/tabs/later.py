"""Slow parts of cards, such as bands, which the page draws after the scores.

The page builds a tab's cards twice if any of them calls `later`: first without those parts, and then with them. The
report and the exports get them at once.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from finescale_dashboard.plots.cards import PENDING, Card

Result = TypeVar("Result")
_postponed: ContextVar[list[Any] | None] = ContextVar("postponed", default=None)


@contextmanager
def postponing() -> Iterator[list[Any]]:
    """Within the block `later` does no work, and adds it to the list instead."""
    waiting: list[Any] = []
    token = _postponed.set(waiting)
    try:
        yield waiting
    finally:
        _postponed.reset(token)


def later(work: Callable[[], Result]) -> Result | None:
    """The result of some slow work, or None while the page is drawing the quick parts."""
    if (waiting := _postponed.get()) is None:
        return work()
    waiting.append(work)
    return None


def later_cards(work: Callable[[], list[Card]], *keys: str) -> list[Card]:
    """Some slow cards, or while the page is drawing the quick parts, stand-ins with their `keys`."""
    found = later(work)
    return [Card(key, "", PENDING) for key in keys] if found is None else found
