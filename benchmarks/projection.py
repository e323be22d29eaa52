"""The time that ten climate models to 2100 take to fill the Projection tab, on 1,024 synthetic cells.

Usage: python -m benchmarks.projection

It counts from a fitted page whose target is moved to 2071-2100, with the models' files not yet read.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from pyproj import CRS

from benchmarks.measuring import answer_help, print_machine, print_table
from finescale.common.notices import collecting
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.writing import write_series
from finescale.study.config.study import Study
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import projection
from finescale_dashboard.tabs.later import postponing


def write(path: Path, variable: str, side: int, last_year: int, change: float, seed: int) -> dict[str, str]:
    """Synthetic weather over 32 km, which gets `change` °C warmer or five times as many per cent wetter."""
    axis, rng = (np.arange(side) + 0.5) * 32_000 / side, np.random.default_rng(seed)
    cells = Cells.all_of(Grid(CRS.from_epsg(32633), 300_000 + axis, 7_020_000 + axis))
    days = Days.of_years(range(1971, last_year + 1))
    day = np.arange(len(days))[:, None]
    weather = 0.9 * rng.standard_normal((len(days), 1)) + 0.4 * rng.standard_normal((len(days), len(cells)))
    if variable == "temperature":
        values = 4 - 9 * np.cos(2 * np.pi * day / 365) + 3 * weather + change * day / 42_000
    else:
        values = np.where(weather > 0, 0.2 + 6 * weather**2, 0) * (1 + change / 20 * day / 42_000)
    write_series(path, Field(variable, values.astype(np.float32), days, cells), attributes={"synthetic": "true"})
    return {"files": str(path)}


def fill(view: View) -> list[float]:
    """Seconds until the plume and the maps, until every card, and of the processor in all."""
    began, processor = time.perf_counter(), time.process_time()
    with collecting():
        with postponing():
            projection.cards(view)
        first = time.perf_counter() - began
        projection.cards(view)
    return [first, time.perf_counter() - began, time.process_time() - processor]


def row(folder: Path, variable: str) -> list[str | float]:
    models = {f"m{n}": write(folder / f"{variable}{n}.nc", variable, 4, 2100, 1 + n / 2, n) for n in range(11)}
    observations = write(folder / f"{variable}.nc", variable, 32, 2000, 0, 99)
    keys = {"variable": variable, "train": [1971, 2000], "target": [2071, 2100], "observations": observations}
    # Another model brings the fit and the compiled code, as the opening page has.
    fill(View(Study.of(keys | {"models": {"first": models.pop("m10")}})))
    return [variable, *fill(View(Study.of(keys | {"models": models})))]


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(Path(folder), variable) for variable in ("temperature", "precipitation"))
        print_table(["Variable", "Plume and maps (s)", "Every card (s)", "Processor (s)"], rows)
