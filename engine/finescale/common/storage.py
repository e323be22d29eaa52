"""Float32 (time, cell) tables that move to a temporary file when they are too large for memory."""

import os
import tempfile
import weakref
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from platformdirs import user_cache_path

MEMORY_BYTES = 500_000_000


def cache_folder() -> Path:
    """Make and return the folder for large temporary files: FINESCALE_CACHE, or the user's cache folder.

    The system's temporary folder won't do, because it is often in memory.
    """
    folder = Path(os.environ.get("FINESCALE_CACHE") or user_cache_path("finescale"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


class DiskTable:
    """A table in a nameless temporary file. Indexing copies, so only the block in use takes memory."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self._file = tempfile.TemporaryFile(dir=cache_folder())  # noqa: SIM115  (lives as long as the table)
        self._file.truncate(4 * shape[0] * shape[1])
        weakref.finalize(self, self._file.close)

    def _mapped(self) -> np.ndarray:
        return np.memmap(self._file, np.float32, "r+", shape=self.shape)

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.array(self._mapped()[index])

    def __setitem__(self, index: Any, values: np.ndarray) -> None:
        self._mapped()[index] = values

    def __len__(self) -> int:
        return self.shape[0]


Table: TypeAlias = np.ndarray | DiskTable
"""Read a table by blocks of rows or of columns; `table[:]` is the whole of it as an array."""


def allocate(days: int, cells: int) -> Table:
    """An unfilled table, in memory if it is small enough."""
    if 4 * days * cells > MEMORY_BYTES:
        return DiskTable((days, cells))
    return np.empty((days, cells), np.float32)
