"""What the commands share: messages, progress bars and tables."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

from cyclopts import Parameter
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from finescale.common.progress import watching

Names = Annotated[list[str] | None, Parameter(consume_multiple=True)]


def say(text: str) -> None:
    """Print a line on the error stream, without markup: it may hold a user's text."""
    Console(stderr=True).print(text, markup=False, highlight=False, soft_wrap=True, emoji=False)


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """Show the current activity; the function given adds a bar for the whole."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        whole, current = bars.add_task("Whole run", visible=False), bars.add_task("Starting", total=1)
        with watching(lambda label, share: bars.update(current, description=label, completed=share)):
            yield lambda done, total: bars.update(whole, completed=done, total=total, visible=True)


def print_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print rows of text and numbers, with an empty cell for NaN."""
    table = Table(*columns, box=None)
    for row in rows:
        table.add_row(*(cell if isinstance(cell, str) else "" if math.isnan(cell) else f"{cell:.4g}" for cell in row))
    Console(markup=False, emoji=False, width=None if sys.stdout.isatty() else 200).print(table)
