"""Float32 (time, cell) tables that move to a temporary file when they are too large for memory."""

import os
import tempfile
import weakref
from typing import Any, TypeAlias

import numpy as np

from finescale.common.errors import InputError
from finescale.common.files import free_bytes, in_words
from finescale.common.folders import cache_folder

MEMORY_BYTES = 500_000_000


class DiskTable:
    """A table in a nameless temporary file. Indexing copies, so only the block in use takes memory."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        folder, size = cache_folder(), 4 * shape[0] * shape[1]
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115  (lives as long as the table)
        weakref.finalize(self, self._file.close)
        try:
            # The room is taken now where that can be done: a mapped file that meets a full disk kills the process.
            if size > free_bytes(folder):
                raise OSError
            self._file.truncate(size)
            if size and hasattr(os, "posix_fallocate"):
                os.posix_fallocate(self._file.fileno(), 0, size)
        except OSError:
            raise InputError(
                f"A field of {in_words(size)} doesn't fit in {folder}, which has {in_words(free_bytes(folder))} free. "
                "Make room, set FINESCALE_CACHE to a folder on another disk, or choose a smaller area."
            ) from None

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
