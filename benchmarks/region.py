"""One seamless field of growing size, from file to file: python benchmarks/region.py [VARIABLE [SIDE...]]

Synthetic observations for 1957–1986 are written first, which is not timed; 332 cells a side need 5 GB of disk and
10 GB more while running. Then a fresh process runs the study as `finescale run` does: it reads them, fits the refined
generator, and simulates and writes 1987–2005.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from measuring import answer_help, peak_gigabytes, print_machine, print_table, seconds

from finescale.common.folders import cache_folder
from finescale.data.cells import Cells
from finescale.data.demo import Demo, built_in
from finescale.data.grid import Grid
from finescale.data.writing import write_elevation, write_series
from finescale.study.config.study import Study
from finescale.study.execution.running import run_study


def hills(cells: Cells) -> np.ndarray:
    x, y = cells.positions.T
    return 700 + 350 * np.sin(x / 17) * np.cos(y / 23) + 200 * np.sin((x + 2 * y) / 7)


def write(folder: Path, variable: Any, side: int) -> None:
    grid = Grid(built_in().grid.crs, 200_500.0 + 1000 * np.arange(side), 6_850_500.0 + 1000 * np.arange(side))
    source, cells, synthetic = Demo(hills, grid=grid).observations(variable), Cells.all_of(grid), {"synthetic": "true"}
    write_series(folder / "observed.nc", source.load(cells, source.days.within((1957, 1986))), attributes=synthetic)
    write_elevation(folder / "elevation.nc", cells, hills(cells), attributes=synthetic)


def run(folder: Path, variable: str) -> list[float]:
    observations = {"files": str(folder / "observed.nc"), "elevation": str(folder / "elevation.nc")}
    study = Study.of(
        {"variable": variable, "train": [1957, 1986], "target": [1987, 2005], "observations": observations}
    )
    return [seconds(lambda: run_study(study, folder / "out")), peak_gigabytes()]


def measured(variable: str, side: int) -> list[Any]:
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        pool.submit(write, Path(folder), variable, side).result()
        return [variable, f"{side**2:,}", *pool.submit(run, Path(folder), variable).result()]


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    variables, sides = sys.argv[1:2] or ["temperature", "precipitation"], [*map(int, sys.argv[2:])] or [32, 100, 332]
    print_table(
        ["Variable", "Cells", "Time (s)", "Peak (GB)"],
        (measured(variable, side) for variable in variables for side in sides),
    )
