"""One variable in one file, read a window at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, prod
from typing import NamedTuple

import numpy as np

from finescale.common.blocks import constant_runs, slices
from finescale.data.reading.placement import Placement
from finescale.data.reading.store import Array, Store

SLAB_VALUES = 8_000_000

Window = tuple[slice, ...]


class _Slab(NamedTuple):
    """Stored values that were read in one piece, and where in the file they are from."""

    part: "FilePart"
    window: Window
    steps: slice
    values: np.ndarray

    def holds(self, part: "FilePart", window: Window, steps: slice) -> bool:
        same_place = self.part is part and self.window == window
        return same_place and self.steps.start <= steps.start and steps.stop <= self.steps.stop


@dataclass(eq=False)
class SlabCache:
    """The slab read last. A file with many years in each chunk would else be decompressed anew for every year."""

    last: _Slab | None = None


@dataclass(frozen=True, eq=False)
class FilePart:
    """The part of a variable that one file holds, for one ensemble member or level."""

    store: Store
    array: Array
    placement: Placement
    time: str | None
    """The dimension of time, if there is one."""
    fixed: Mapping[str, int]
    """The index taken along each other dimension: an ensemble member, a level."""

    def chunk(self, dimension: str | None) -> int:
        """The length of the file's compressed chunks along a dimension; 1 if it has none."""
        if self.array.chunks is None or dimension is None:
            return 1
        return min(self.array.chunks[self.array.dimensions.index(dimension)], self.array.size(dimension))

    def window(self, index: np.ndarray) -> Window:
        """The smallest part of the file's space that holds the cells."""
        return tuple(slice(int(along.min()), int(along.max()) + 1) for along in self.placement.in_file(index))

    def decompressed_per_step(self, window: Window) -> int:
        """The values that are decompressed for each step read from `window`."""
        chunks = (self.chunk(dimension) for dimension in self.placement.dimensions)
        return prod((ceil(span.stop / n) - span.start // n) * n for span, n in zip(window, chunks, strict=True))

    def slab(self, steps: slice, window: Window) -> np.ndarray:
        """Stored values, with time first and then the dimensions of the placement."""
        wanted = dict(zip(self.placement.dimensions, window, strict=True))
        if self.time:
            wanted = {self.time: steps} | wanted
        index = tuple(wanted[name] if name in wanted else self.fixed[name] for name in self.array.dimensions)
        kept = [name for name in self.array.dimensions if name in wanted]
        values = self.store.stored(self.array.name, index).transpose([kept.index(name) for name in wanted])
        return values if self.time else values[None]

    def take(self, steps: np.ndarray, index: np.ndarray, cache: SlabCache | None = None) -> np.ndarray:
        """A new (step, cell) array of values in the file's units, for ascending `steps` and the cells `index`."""
        window = self.window(index)
        shape = [span.stop - span.start for span in window]
        offsets = [along - span.start for along, span in zip(self.placement.in_file(index), window, strict=True)]
        within = np.ravel_multi_index(offsets, shape) if window else np.zeros(len(index), int)
        taken = np.empty((len(steps), len(index)), self.array.dtype)
        # A short gap, such as 29 February, is read through; a long one starts a new read.
        for run in constant_runs(np.cumsum(np.diff(steps, prepend=steps[0]) > 32)):
            first = steps[run.start]
            for piece in slices(int(steps[run.stop - 1] - first) + 1, prod(shape), SLAB_VALUES):
                start, stop = np.searchsorted(steps, [first + piece.start, first + piece.stop])
                if stop > start:
                    span = slice(int(steps[start]), int(steps[stop - 1]) + 1)
                    slab = self._cached_slab(span, window, cache or SlabCache()).reshape(span.stop - span.start, -1)
                    cells = slab.take(within, axis=1)
                    taken[start:stop] = cells if len(cells) == stop - start else cells[steps[start:stop] - span.start]
        return self.array.decode(taken)

    def _cached_slab(self, steps: slice, window: Window, cache: SlabCache) -> np.ndarray:
        """Like `slab`, but where a chunk holds more than a year, read on to its end and keep that for next time."""
        last = cache.last  # once, since another thread may replace it
        if last is None or not last.holds(self, window, steps):
            chunk = self.chunk(self.time)
            room = SLAB_VALUES // prod(span.stop - span.start for span in window)
            stop = min(ceil(steps.stop / chunk) * chunk, steps.start + room)
            if chunk <= 366 or stop <= steps.stop:
                return self.slab(steps, window)
            longer = slice(steps.start, stop)
            last = cache.last = _Slab(self, window, longer, self.slab(longer, window))
        return last.values[steps.start - last.steps.start : steps.stop - last.steps.start]
