"""Notices: what the engine assumed, dropped or bounded, so that no fallback is silent."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A message to the user about something that was assumed, dropped or bounded.

    `topic` is the study key that it concerns, or "data"; the dashboard shows it beside that control.
    """

    topic: str
    text: str


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def notify(topic: str, text: str) -> None:
    """Hand a notice to whoever is collecting them; with nobody collecting, it becomes a warning."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(text, stacklevel=2)
    elif Notice(topic, text) not in collected:
        collected.append(Notice(topic, text))


@contextmanager
def collecting() -> Iterator[list[Notice]]:
    """Gather the notices raised inside the block, each once."""
    collected: list[Notice] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
