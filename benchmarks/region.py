"""One seamless field of growing size, from file to file: python benchmarks/region.py [scored] [VARIABLE [SIDE...]]

Synthetic observations for 1957–1986 are written first, which is not timed; 332 cells a side need 5 GB of disk and
10 GB more while running. Then a fresh process runs the study as `finescale run` does: it reads them, fits the refined
generator, and simulates and writes 1987–2005. With `scored`, the observations go on to 2005 and there is a climate
model, so the run also takes the model's change and is scored; that needs 8 GB, and about 20 GB more while running.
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

WITH_MODEL = {"temperature": "xstar-trend", "precipitation": "wg-full"}


def hills(cells: Cells) -> np.ndarray:
    x, y = cells.positions.T
    return 700 + 350 * np.sin(x / 17) * np.cos(y / 23) + 200 * np.sin((x + 2 * y) / 7)


def write(folder: Path, variable: Any, side: int, scored: bool) -> None:
    grid = Grid(built_in().grid.crs, 200_500.0 + 1000 * np.arange(side), 6_850_500.0 + 1000 * np.arange(side))
    world, cells, synthetic = Demo(hills, grid=grid), Cells.all_of(grid), {"synthetic": "true"}
    source, years = world.observations(variable), (1957, 2005 if scored else 1986)
    write_series(folder / "observed.nc", source.load(cells, source.days.within(years)), attributes=synthetic)
    if scored:
        model, around = world.model("warm", variable), Cells(world.model_grid, world.model_grid.around(*cells.lonlat))
        write_series(folder / "model.nc", model.load(around, model.days.within(years)), attributes=synthetic)
    write_elevation(folder / "elevation.nc", cells, hills(cells), attributes=synthetic)


def run(folder: Path, variable: str, scored: bool) -> list[Any]:
    observations = {"files": str(folder / "observed.nc"), "elevation": str(folder / "elevation.nc")}
    keys = {"variable": variable, "train": [1957, 1986], "target": [1987, 2005], "observations": observations}
    if scored:
        keys |= {"models": {"warm": {"files": str(folder / "model.nc")}}, "methods": [WITH_MODEL[variable]]}
    study = Study.of(keys)
    taken = seconds(lambda: run_study(study, folder / "out"))
    assert (folder / "out" / "scores.csv").exists() or not scored
    return [", ".join(study.methods), taken, peak_gigabytes()]


def measured(variable: str, side: int, scored: bool) -> list[Any]:
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        pool.submit(write, Path(folder), variable, side, scored).result()
        return [variable, f"{side**2:,}", *pool.submit(run, Path(folder), variable, scored).result()]


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    given = [word for word in sys.argv[1:] if word != "scored"]
    variables, sides = given[:1] or list(WITH_MODEL), [*map(int, given[1:])] or [32, 100, 332]
    print_table(
        ["Variable", "Cells", "Methods", "Time (s)", "Peak (GB)"],
        (measured(variable, side, "scored" in sys.argv) for variable in variables for side in sides),
    )
