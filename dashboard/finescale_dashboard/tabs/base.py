"""What a tab is. Its cards are a plain function of the view, so that the report and the exports can use them too."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from finescale.study.analysis import Study
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.state.view import View


@dataclass(frozen=True)
class Choice:
    """A drop-down above the cards. It changes what is shown, not the study."""

    key: str
    label: str
    options: Callable[[View], dict[str, str]]
    """Labels by value; the first is the default. With fewer than two the drop-down is hidden."""

    def value(self, view: View) -> str:
        """The visitor's choice if it is on offer, else the default."""
        options = self.options(view)
        chosen = view.choices.get(self.key)
        return chosen if chosen in options else next(iter(options), "")


@dataclass(frozen=True)
class Tab:
    """One tab of the page. Its `key` is stored in links and lessons."""

    key: str
    title: str
    cards: Callable[[View], list[Card]]
    """Runs in a worker thread, and may evaluate stages."""
    choices: tuple[Choice, ...] = ()
    offered: Callable[[Study], bool] = lambda study: True
    """Runs on the event loop, so it may only look at the study."""
    panel: Callable[[Any], Any] | None = None
    """From the visitor's state to widgets that stand above the cards."""
    compares: bool = True
    """Whether the choice of method and reference stands above it."""
    by_place: bool = False
    """Whether one cell can be singled out on it."""


SEASON = Choice("season", "Months", lambda view: {name: name for name in view.seasons})
