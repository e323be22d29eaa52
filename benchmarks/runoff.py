"""The runoff model against real gauges, each weather's floods at Gaulfoss, and what they cost.

Usage: python -m benchmarks.runoff [gauges] [floods] [long] [compression]

Without a name it does all four. The first two need the real data in ../shared.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import real_studies
from benchmarks.measuring import answer_help, peak_gigabytes, print_machine, print_table
from finescale.common.notices import collecting
from finescale.data.writing import write_fields
from finescale.hydrology.calibration import calibrate
from finescale.hydrology.indices import yearly_indices
from finescale.study.config.study import Study
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.joint_run import joint_runs
from finescale.study.execution.long_run import simulate_floods
from finescale.study.execution.river_run import flow_stage, river_runs
from finescale.study.execution.running import run_study
from finescale.study.inputs.basin import Basin
from finescale.study.inputs.demo import demo_study

SHARED = Path(__file__).resolve().parents[2] / "shared"
GAULFOSS = {"discharge": str(SHARED / "data/trondelag/gaulfoss_122.9_discharge_1958_2019.csv"), "area": 3086}
REALIZATIONS = 20
ENSEMBLES = (1, 6)


def clocked(work: Callable[[], Any]) -> list[float]:
    """Seconds on the wall, and of the processor."""
    began = time.perf_counter(), time.process_time()
    work()
    return [time.perf_counter() - began[0], time.process_time() - began[1]]


def gauges() -> None:
    studies = {"Gaulfoss": real_studies.gaulfoss(SHARED, ["tas", "pr"], runoff=GAULFOSS)}
    for name in ("Peralejos", "Priego-Escabas"):
        table = {"discharge": str(SHARED / "data/tagus/discharge.nc"), "gauge": name}
        periods = {"train": [2009, 2016], "target": [2017, 2019]}
        studies[name] = real_studies.tagus(SHARED, ["tasmin", "tasmax", "pr"], runoff=table, **periods)
    rows = []
    for name, study in studies.items():
        fit = evaluate(Basin(study, "all").fit)
        both = fit.calibration_years, fit.test_years
        rows.append([name, *(part for years in both for part in (f"{years[0]}–{years[-1]}", fit.kge(years)))])
    print_table(["Gauge", "Calibration", "KGE", "Test", "KGE"], rows)

    basin = Basin(studies["Gaulfoss"], "all")
    weather, shares, fit = evaluate(basin.record), evaluate(basin.bands).shares, evaluate(basin.fit)
    gauged = np.where((weather.days.year >= 1988) & (weather.days.year <= 2017), fit.gauged.runoff, np.nan)
    print_table(
        ["", "Wall, s", "CPU, s"], [["Calibration on 30 years", *clocked(lambda: calibrate(weather, shares, gauged))]]
    )


def floods() -> None:
    """In the training years. The runoff model is the same for all."""
    study = real_studies.in_training_years(
        "gaulfoss", SHARED, ["tas", "pr"], runoff=GAULFOSS, realizations=REALIZATIONS
    )
    separate = ["xstar", "wg-stationary"]
    variants = {
        "`wg-joint`": study.changed(methods=["wg-joint"]),
        "`wg-joint`, `link = false`": study.changed(methods=["wg-joint"], options={"link": False}),
        "`xstar` and `wg-stationary`, `published`": study.changed(methods=separate, options={"preset": "published"}),
    }
    basin = Basin(study, "all")
    observed = yearly_indices(evaluate(flow_stage(basin, [basin.target])))
    names = ["flood", "spring_flood", "summer_flood", "autumn_flood", "winter_flood", "peak_snow", "low_flow"]
    rows = [["Observed weather", *(float(np.nanmean(observed[name])) for name in names), ""]]
    for label, variant in variants.items():
        (run,) = river_runs(Basin(variant, "all"), variant.methods)
        scores = run.scores(evaluate(run.flow()))
        errors = [f"{scores[f'{name}_ratio'].value - 1:+.1%}" for name in names]
        rows.append([label, *errors, f"{scores['melt_date_error'].value:+.1f} days"])
    print_table(["Weather", *names, "melt_date"], rows)


def _demo(catchment: str, **keys: Any) -> Study:
    given = {"variables": ["tas", "pr"], "train": [1957, 1986], "target": [1957, 1986], "methods": ["wg-joint"]}
    return Study.of(given | {"observations": {"demo": True}, "catchments": {"select": [catchment]}} | keys)


def long() -> None:
    """On the demo's catchment that is nearest to 1,000 cells. The time includes making the demo's data, and the fit."""
    study = _demo("Trangen", runoff={})
    with tempfile.TemporaryDirectory() as folder:
        seconds = clocked(lambda: simulate_floods(study, 1000, Path(folder)))
    cells = len(evaluate(Basin(study, "Trangen").areas["pr"].cells))
    print_table(["", "Wall, s", "CPU, s", "GB"], [[f"1,000 years on {cells:,} cells", *seconds, peak_gigabytes()]])


def compression() -> None:
    """What compressing adds to a whole run of one generator on the demo's opening study."""
    rows = []
    for count, (variable, method) in product(ENSEMBLES, (("temperature", "xstar"), ("precipitation", "wg-stationary"))):
        CACHE.clear()
        study = demo_study(variable).changed(methods=[method], realizations=count, compress=False)
        with tempfile.TemporaryDirectory() as folder:
            path, (joint,) = Path(folder, "again.nc"), joint_runs(study)
            whole = clocked(partial(run_study, study, Path(folder)))[1]
            fields, seconds, sizes = [evaluate(joint.first).fields] * count, [], []
            for compress in (False, True):
                header = replace(joint.header(), compress=compress)
                seconds.append(clocked(partial(write_fields, path, fields, header))[1])
                sizes.append(path.stat().st_size / 1e6)
        rows.append([variable, count, *sizes, whole, *seconds, f"{(seconds[1] - seconds[0]) / whole:+.0%}"])
    print_table(["Variable", "Realizations", "MB", "Compressed", "Run, CPU s", "Writing", "Compressed", "Added"], rows)


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    parts = {part.__name__: part for part in (long, gauges, floods, compression)}
    with collecting():
        for chosen in sys.argv[1:] or parts:
            parts[chosen]()
