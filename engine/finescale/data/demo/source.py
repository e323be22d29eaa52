"""What the demo's sources share: they compute their values on demand, a few days at a time."""

import threading
from abc import abstractmethod
from collections.abc import Iterable
from itertools import product

import numpy as np

from finescale.common.blocks import single_threaded_blas, slices
from finescale.common.errors import InputError
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.demo.landscape import Landscape
from finescale.data.demo.runs import OBSERVED, ClimateRun
from finescale.data.grid import Grid
from finescale.data.source import Source


class SyntheticSource(Source):
    """A source that computes one run's values on demand. A value never depends on what is read with it."""

    synthetic = True

    def __init__(self, run: ClimateRun, grid: Grid) -> None:
        self.label = "Synthetic observations" if run is OBSERVED else f"Synthetic model ({run.name})"
        self.origin = "the demo's observations" if run is OBSERVED else f"the demo's model '{run.name}'"
        self.layout = grid
        self.days = run.days
        self._run, self._lock, self._prepared = run, threading.Lock(), False

    @abstractmethod
    def _prepare(self) -> None:
        """Make what `_values` needs. It waits for the first read, since a study opens more sources than it reads."""

    @abstractmethod
    def _values(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(day, cell) values for the cells `index` on the days `self.days[rows]`."""

    def prepare(self) -> None:
        """Get ready to compute values, unless that has been done."""
        with self._lock:
            if not self._prepared:
                self._prepare()
                self._prepared = True

    def read(self, cells: Cells, days: Days) -> np.ndarray:
        rows = days.number - self.days.number[0]
        if ((rows < 0) | (rows >= len(self.days))).any():
            first, last = self.days.period
            raise InputError(f"There are no data outside {first}–{last} in {self.origin}. Choose years within those.")
        values = np.empty((len(days), len(cells)), np.float32)
        # Tiles that fit in the processor's cache are faster than whole arrays.
        with single_threaded_blas():
            self.prepare()
            for columns, part in product(slices(len(cells), 1, 600), slices(len(days), 1, 365)):
                values[part, columns] = self._values(cells.index[columns], rows[part])
        return values


class SurfaceWeather(SyntheticSource):
    """A synthetic source that depends on the terrain: temperature or precipitation."""

    def __init__(self, run: ClimateRun, land: Landscape) -> None:
        super().__init__(run, land.grid)
        self._land = land


class SumOfProducts:
    """A sum of terms, each a daily series times a map, read as one matrix product."""

    def __init__(self, terms: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
        """Each term is a series and a map, or (day, k) series and (k, cell) maps."""
        series, maps = zip(*terms, strict=True)
        self._series = np.concatenate([part.reshape(len(part), -1) for part in series], axis=1, dtype=np.float32)
        self._maps = np.concatenate([np.atleast_2d(part).T for part in maps], axis=1, dtype=np.float32).copy("C")

    def read(self, index: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The (day, cell) sum for the cells `index` on the days `rows`."""
        return self._series[rows] @ self._maps[index].T
