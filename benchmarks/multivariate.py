"""Multivariate bias correction: what it does to the model's days and change, and MBCn's speed beside xsdba's.

python -m benchmarks.multivariate effect    on the Lez catchment; needs ../shared
python -m benchmarks.multivariate speed     needs the `peers` extra
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from pyproj import CRS
from scipy.stats import spearmanr

from benchmarks.measuring import answer_help, print_machine, print_table
from finescale.common.notices import collecting
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.quantities import QUANTITIES
from finescale.methods.correction import multivariate
from finescale.methods.correction.cellwise import align
from finescale.methods.correction.quantile_mapping import quantile_delta
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun

COLUMNS = {"tas": "tas", "tasmin": "tasmin", "tasmax": "tasmax", "pr": "prtot"}


def lez(shared: Path) -> Study:
    folder = shared / "data/lez"
    tables = {name: {"name": own, "units": "kg m-2 s-1" if name == "pr" else "K"} for name, own in COLUMNS.items()}
    keys = {"variables": list(COLUMNS), "train": [1976, 2005], "target": [2071, 2100]}
    keys["observations"] = {"files": str(folder / "SAFRAN_Lez.csv"), **tables}
    return Study.of(keys | {"models": {"ipsl": {"files": sorted(map(str, folder.glob("IPSL*.csv"))), **tables}}})


def _monthly_rank_correlation(one: Field, other: Field, lag: int = 0) -> float:
    months = (np.flatnonzero(one.days.month[: len(one.days) - lag] == month) for month in range(1, 13))
    return float(np.mean([spearmanr(one.values[rows], other.values[rows + lag]).statistic for rows in months]))


def effect() -> None:
    study = lez(Path(__file__).resolve().parents[2] / "shared")

    def simulated(method: str, years: tuple[int, int]) -> dict[str, Field]:
        return JointRun(study.changed(target=years), "all", method, "ipsl").simulate(0).fields

    def row(name: str, past: dict[str, Field], future: dict[str, Field] | None) -> list[object]:
        links = [_monthly_rank_correlation(past["tasmax"], past[other]) for other in ("tasmin", "pr")]
        found: list[object] = [name, *links, _monthly_rank_correlation(past["pr"], past["pr"], lag=1)]
        if future is None:
            return [*found, "", "", "", ""]
        found += [_monthly_rank_correlation(future[key], raw[key]) for key in ("tas", "pr")]
        rain = future["pr"].values[:].mean() / past["pr"].values[:].mean()
        return [*found, float(future["tas"].values[:].mean() - past["tas"].values[:].mean()), float(100 * (rain - 1))]

    raw = simulated("raw", study.target)
    observed = {name: evaluate(run.area.training) for name, run in JointRun(study, "all", "raw", "ipsl").runs.items()}
    methods = "raw", "qdm", "eqm", "mbcn", "r2d2", "3dbc"
    print_table(
        ["", "tasmax with tasmin", "tasmax with pr", "pr with the day before", "tas with the model's", "pr with it",
         "Warming (°C)", "Rain (%)"],
        [row("Observed", observed, None),
         *(row(name, simulated(name, study.train), simulated(name, study.target)) for name in methods)],
    )  # fmt: skip


def _synthetic(side: int, years: range, seed: int) -> dict[str, Field]:
    cells = Cells.all_of(Grid(CRS.from_epsg(32633), 3e5 + 1e3 * np.arange(side), 7e6 + 1e3 * np.arange(side)))
    days = Days.of_years(years)
    noise = np.random.default_rng(seed).standard_normal((3, len(days), len(cells)), np.float32)
    values = {
        "tasmin": 4 * noise[0],
        "tasmax": 9 + 3 * noise[0] + noise[1],
        "pr": np.exp(noise[2] + seed * noise[0] / 4),
    }
    return {name: Field(QUANTITIES[name].variable, own, days, cells) for name, own in values.items()}


def _clocks(work) -> tuple[float, float]:
    began = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - began[0], time.process_time() - began[1]


def _ours(observed: dict[str, Field], past: dict[str, Field], future: dict[str, Field]) -> None:
    past, future = (
        {name: replace(one, cells=observed[name].cells) for name, one in own.items()} for own in (past, future)
    )
    corrected = {
        name: quantile_delta(align(field, past[name], future[name]), wet_day_correction=False, rain_change="relative")
        for name, field in observed.items()
    }
    multivariate.mbcn(corrected, observed, past, future)


def _theirs(*periods: dict[str, Field]) -> None:
    import xsdba

    def stacked(fields: dict[str, Field]) -> xr.DataArray:
        days = fields["pr"].days
        time_axis = xr.date_range(days.date(0), periods=len(days), calendar="noleap", use_cftime=True)
        variables = {name: (("time", "cell"), field.values, {"units": "1"}) for name, field in fields.items()}
        return xsdba.stack_variables(xr.Dataset(variables, {"time": time_axis}))

    observed, past, future = map(stacked, periods)
    # It has no grouping by month, so it takes the year whole: the same values and rotations, in one group.
    trained = xsdba.MBCn.train(observed, past, n_iter=multivariate.ROTATIONS, base_kws={"group": "time"})
    trained.adjust(sim=future, ref=observed, hist=past).load()


def speed() -> None:
    """Three variables, 30 training years and 30 target years, 30 rotations. Each is run small first, to compile it."""
    print_machine()
    rows = []
    for name, correct, side in (("Finescale", _ours, 20), ("xsdba", _theirs, 6)):
        years = range(1971, 2001), range(1971, 2001), range(2071, 2101)
        correct(*(_synthetic(2, own, seed) for seed, own in enumerate(years)))
        periods = [_synthetic(side, own, seed) for seed, own in enumerate(years)]
        wall, processor = _clocks(lambda correct=correct, periods=periods: correct(*periods))
        rows.append([name, side**2, 1000 * wall / side**2, 1000 * processor / side**2])
    print_table(["", "Cells", "ms a cell", "Processor ms a cell"], rows)


if __name__ == "__main__":
    answer_help(__doc__)
    with collecting():
        for part in sys.argv[1:] or ("effect", "speed"):
            {"effect": effect, "speed": speed}[part]()
