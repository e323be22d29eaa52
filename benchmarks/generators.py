"""The generators at Gaulfoss size, and the model search: python benchmarks/generators.py

Each row runs in a process of its own, on synthetic data that are already in memory, after a small fit has warmed the
compiled code.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from measuring import demo, peak_gigabytes, print_machine, print_table, seconds

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.study.analysis.search import Search
from finescale.study.config.study import Study
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.method_run import Trial, trials

CASES = [(variable, preset) for variable in ("temperature", "precipitation") for preset in ("published", "refined")]


def loaded(study: Study) -> Trial:
    evaluate(
        trials(study.changed(catchments={"select": ["Kjeldstad"]}, train=[1957, 1962], target=[1963, 1965]))[0].scores()
    )
    CACHE.clear()
    trial = trials(study)[0]
    case = trial.cases[0]
    assert case.scale is not None
    evaluate(Stage(tuple, [case.observed, case.covariates, case.scale.run.past, case.scale.run.future, trial.observed]))
    return trial


def generator(variable: str, preset: str) -> list[Any]:
    with collecting():
        trial = loaded(demo(variable, "Gaulfoss", preset))
        times = [
            seconds(lambda stage=stage: evaluate(stage)) for stage in (trial.fits[0], trial.simulated, trial.distance())
        ]
        return [trial.method.name, preset, len(evaluate(trial.area.cells)), *times, peak_gigabytes()]


def search(variable: str, preset: str) -> list[Any]:
    with collecting():
        trial, rows = loaded(demo(variable, "Krinsvatn", preset)), []
        took = seconds(lambda: rows.extend(list(Search(trial.study, "Krinsvatn", trial.method.name).run())[-1][0]))
        return [trial.method.name, preset, len(evaluate(trial.area.cells)), len(rows), took]


if __name__ == "__main__":
    print_machine()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        columns = ["Method", "Preset", "Cells", "Fit (s)", "One realization (s)", "Four IQDs (s)", "Peak (GB)"]
        print_table(columns, pool.map(generator, *zip(*CASES, strict=True)))
        print_table(
            ["Search from", "Preset", "Cells", "Models", "Time (s)"], pool.map(search, *zip(*CASES[1::2], strict=True))
        )
