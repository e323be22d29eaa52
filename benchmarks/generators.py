"""The generators at Gaulfoss size, and the model search: python benchmarks/generators.py

Each row runs in a process of its own, on synthetic data that are already in memory, after a small fit has warmed the
compiled code.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from measuring import answer_help, demo, peak_gigabytes, print_machine, print_table, seconds

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.study.analysis.search import Search
from finescale.study.config.study import Study
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.method_run import MethodRun, method_runs

CASES = [(variable, preset) for variable in ("temperature", "precipitation") for preset in ("published", "refined")]


def loaded(study: Study) -> MethodRun:
    evaluate(
        method_runs(study.changed(catchments={"select": ["Kjeldstad"]}, train=[1957, 1962], target=[1963, 1965]))[
            0
        ].scores()
    )
    CACHE.clear()
    run = method_runs(study)[0]
    case = run.cases[0]
    assert case.scale is not None
    evaluate(
        Stage(tuple, [case.observed, case.covariates, case.scale.model.past, case.scale.model.future, run.observed])
    )
    return run


def generator(variable: str, preset: str) -> list[Any]:
    with collecting():
        run = loaded(demo(variable, "Gaulfoss", preset))
        times = [seconds(lambda stage=stage: evaluate(stage)) for stage in (run.fits[0], run.simulated, run.distance())]
        return [run.method.name, preset, len(evaluate(run.area.cells)), *times, peak_gigabytes()]


def search(variable: str, preset: str) -> list[Any]:
    with collecting():
        run, rows = loaded(demo(variable, "Krinsvatn", preset)), []
        took = seconds(lambda: rows.extend(list(Search(run.study, "Krinsvatn", run.method.name).run())[-1][0]))
        return [run.method.name, preset, len(evaluate(run.area.cells)), len(rows), took]


if __name__ == "__main__":
    answer_help(__doc__)
    print_machine()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        columns = ["Method", "Preset", "Cells", "Fit (s)", "One realization (s)", "Four IQDs (s)", "Peak (GB)"]
        print_table(columns, pool.map(generator, *zip(*CASES, strict=True)))
        print_table(
            ["Search from", "Preset", "Cells", "Models", "Time (s)"], pool.map(search, *zip(*CASES[1::2], strict=True))
        )
