"""Notices: what the engine assumed, dropped or bounded, so that no fallback is silent."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

INFORMATION = "information"
"""The topic of a fact that calls for no action. It is kept with the results, but never printed or warned of."""
INFORMATION_HEADING = "For information:"
"""In notices.txt, what follows this line is information."""


@dataclass(frozen=True)
class Notice:
    """A message to the user about something that was assumed, dropped or bounded.

    `topic` is the study key that it concerns, "data" or `INFORMATION`; the dashboard shows it beside that control.
    """

    topic: str
    text: str


_collected: ContextVar[list[Notice] | None] = ContextVar("notices", default=None)


def notify(topic: str, text: str) -> None:
    """Hand a notice to whoever is collecting them; with nobody collecting, it becomes a warning."""
    collected = _collected.get()
    if collected is None:
        if topic != INFORMATION:
            warnings.warn(text, stacklevel=2)
    elif Notice(topic, text) not in collected:
        collected.append(Notice(topic, text))


def inform(text: str) -> None:
    """Record what was done as a matter of course, such as leaving out 29 February."""
    notify(INFORMATION, text)


def needing_attention(notices: Iterable[Notice]) -> list[Notice]:
    """The notices that are more than information."""
    return [notice for notice in notices if notice.topic != INFORMATION]


@contextmanager
def collecting() -> Iterator[list[Notice]]:
    """Gather the notices raised inside the block, each once."""
    collected: list[Notice] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
