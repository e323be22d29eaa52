"""The demo as one object, whose parts are made when they are first asked for."""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from finescale.common.blocks import single_threaded_blas
from finescale.common.errors import InputError, suggest
from finescale.data.catchment import Catchment
from finescale.data.cells import Cells
from finescale.data.demo import basins, predictors, region
from finescale.data.demo.landscape import Landscape
from finescale.data.demo.linked import DailyExtreme, LinkedTemperature
from finescale.data.demo.precipitation import SyntheticPrecipitation
from finescale.data.demo.runs import OBSERVED, ClimateRun, truth
from finescale.data.demo.temperature import SyntheticTemperature
from finescale.data.demo.terrain import terrain
from finescale.data.grid import Grid
from finescale.data.quantities import QUANTITIES, VARIABLES, quantity_of
from finescale.data.source import Source

Made = TypeVar("Made")


class Demo:
    """A synthetic Trøndelag.

    `elevation` puts the same weather on another terrain: it gives metres, NaN at sea, for cells of `grid`. With it,
    `grid` may be another window of the seNorge grid around Trøndelag, of up to 512 km a side.
    """

    def __init__(
        self,
        elevation: Callable[[Cells], np.ndarray] | None = None,
        catchments: Sequence[Catchment] | None = None,
        *,
        grid: Grid = region.GRID,
    ) -> None:
        if elevation is None and grid is not region.GRID:
            raise InputError("The demo's own terrain covers only its own grid. Give an elevation for the other grid.")
        self.grid = grid
        self._elevation = elevation
        self._parts: dict[Hashable, Any] = {} if catchments is None else {"catchments": list(catchments)}
        self._lock = threading.RLock()

    def _once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        with self._lock:
            if key not in self._parts:
                with single_threaded_blas():
                    self._parts[key] = make()
            return self._parts[key]

    @property
    def model_grid(self) -> Grid:
        """The window of the EUR-11 grid (0.11°, rotated pole) that holds `grid`."""
        return self._once("model grid", lambda: region.model_window(self.grid))

    @property
    def catchments(self) -> list[Catchment]:
        """The outlines that were given, or else the nine generated ones."""
        return list(self._once("catchments", lambda: basins.outlines(terrain().basin)))

    def elevation(self, cells: Cells) -> np.ndarray:
        """Metres for cells of `grid`, NaN at sea."""
        return self._once("heights", self._heights)[cells.index]

    def observations(self, variable: str) -> Source:
        """The synthetic observations on `grid`, missing at sea.

        `variable` is "temperature", "precipitation" or a quantity's name. "tas", "tasmin" and "tasmax" are linked to
        the rain as in Trøndelag, which "temperature" hardly is.
        """
        return self._weather(OBSERVED, variable)

    def model(self, name: str, variable: str) -> Source:
        """The run of one of ENSEMBLE, on `model_grid`. `truth(name)` tells its biases and its change signal."""
        return self._weather(truth(name), variable)

    def predictors(self, name: str | None = None) -> dict[str, Source]:
        """psl (hPa), ta850 (°C) and hus850 (g/kg) for the days of the model `name`, or of the observations."""
        return dict(self._once(("predictors", name), lambda: predictors.predictors(truth(name))))

    def _heights(self) -> np.ndarray:
        if self._elevation is None:
            return terrain().elevation.ravel()
        heights = np.array(self._elevation(Cells.all_of(self.grid)), np.float32).ravel()
        known = heights[~np.isnan(heights)]
        if not len(known):
            raise InputError("The elevation has no value on the demo's grid. Give one that covers Trøndelag.")
        if known.min() < -500 or known.max() > 9000:
            raise InputError(
                f"The elevation runs from {known.min():g} to {known.max():g}. Give it in metres, with the sea missing."
            )
        return heights

    def _landscape(self, run: ClimateRun) -> Landscape:
        heights = self._once("heights", self._heights).reshape(self.grid.shape)
        fine = self._once("fine", lambda: Landscape.of(self.grid, heights))
        return fine if run is OBSERVED else self._once("coarse", lambda: fine.coarsened(self.model_grid))

    def _weather(self, run: ClimateRun, variable: str) -> Source:
        if variable not in (known := (*VARIABLES, *QUANTITIES)):
            raise InputError(f"The demo has no variable '{variable}'. {suggest(variable, known)}")
        land = self._landscape(run)
        rain = self._once((run, "pr"), lambda: SyntheticPrecipitation(run, land))
        mean = self._once((run, "tas"), lambda: LinkedTemperature(run, land))
        if quantity_of(variable).intermittent:
            return rain
        if variable == "tas":
            return mean
        if variable == "temperature":
            return self._once((run, variable), lambda: SyntheticTemperature(run, land))
        return self._once((run, variable), lambda: DailyExtreme(run, land, QUANTITIES[variable], mean, rain))


_BUILT_IN = Demo()


def built_in() -> Demo:
    """The one demo that the whole process shares."""
    return _BUILT_IN
