"""The `finescale` command."""

from finescale.cli.commands import main

__all__ = ["main"]
