"""Whether the three scores and the search tell the truth: python -m benchmarks.selection PART... [--trials N]

luck         how far the scores move over ten streams of random numbers, on the demo, and their CPU time
controls     what no memory, a wrong semivariogram and, with --shared FOLDER, dropping elevation on tagus do
calibration  how often a perfect model is called off, and one of two equal models better (60 trials)
recovery     how often the search finds the model that made synthetic data (10 trials)
speed        when the search's rows appear, on the demo
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from benchmarks.measuring import print_table
from benchmarks.real_studies import tagus
from finescale.common.notices import collecting
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import Grid
from finescale.data.quantities import VARIABLES, Variable
from finescale.data.writing import write_elevation, write_series
from finescale.evaluation.assessment import THREE_SCORES, assess_fields
from finescale.evaluation.chance import compare_paired
from finescale.study.analysis import covariates, scores
from finescale.study.analysis.search import Search
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, method_runs
from finescale.study.inputs.demo import demo_study

Rows = Iterator[list[Any]]
TRUTHS = [((1, 0), "exponential"), ((1, 1), "gaussian")]
"""The planted ARMA orders and semivariogram families. The only true covariate is elevation."""
_FILTERS = {(1, 0): ([1.0], [1, -0.75]), (1, 1): ([1, -0.45], [1, -0.85])}


def first_run(study: Study, **options: Any) -> MethodRun:
    return method_runs(study.changed(options=options))[0]


def square(side: int) -> Cells:
    axis = (np.arange(side) + 0.5) * 2000.0
    return Cells.all_of(Grid(CRS.from_epsg(32633), 300_000 + axis, 7_020_000 + axis))


def planted(
    variable: Variable, years: int, seed: int, side: int = 6, truth: tuple[Any, str] = TRUTHS[0]
) -> tuple[Field, np.ndarray]:
    """Synthetic weather from 1961 on, made without the generators, and each cell's elevation in metres."""
    rng, cells, days = np.random.default_rng(seed), square(side), Days.of_years(range(1961, 1961 + years))
    metres, (order, family) = rng.uniform(0, 1500, len(cells)), truth
    lag = cdist(cells.positions, cells.positions) / 4
    root = np.linalg.cholesky(np.exp(-(lag**2 if family == "gaussian" else lag)) + 0.02 * np.eye(len(cells)))
    areal = lfilter(*_FILTERS[order], rng.standard_normal(len(days)))[:, None]
    weather = 0.9 * areal / areal.std() + 0.44 * rng.standard_normal((len(days), len(cells))) @ root.T
    if variable == "temperature":
        values = 8 - 0.006 * metres - 9 * np.cos(2 * np.pi * days.day_of_year / 365)[:, None] + 3 * weather
        values += rng.normal(0, 0.1, len(cells))
    else:
        values = np.where(weather > 0, 0.2 + 6 * np.abs(weather) ** 1.5, 0) * (1 + metres / 3000)
    return Field(variable, values.astype(np.float32), days, cells), metres


def study_of(folder: Path, field: Field, metres: np.ndarray, training: int, **keys: Any) -> Study:
    """A study that trains on a synthetic field's first years and targets the others, or if there are none, the same."""
    folder, (first, last) = Path(tempfile.mkdtemp(dir=folder)), field.days.period
    write_series(folder / "observed.nc", field, attributes={"synthetic": "true"})
    write_elevation(folder / "elevation.nc", field.cells, metres, attributes={"synthetic": "true"})
    files = {"files": str(folder / "observed.nc"), "elevation": str(folder / "elevation.nc")}
    years = {"train": [first, first + training - 1], "target": [first + training % (last - first + 1), last]}
    return Study.of({"variable": field.variable, "observations": files} | years | keys)


def luck(given: argparse.Namespace) -> Rows:
    yield ["Demo", *(f"{metric}: range over mean" for metric in THREE_SCORES), "CPU seconds"]
    for variable in VARIABLES:
        run, found = first_run(demo_study(variable)), []
        for stream in range(10):
            began = time.process_time()
            values = [own.value for own in evaluate(scores.assessments(run, stream=stream)).values()]
            found.append([*values, time.process_time() - began])
        table = np.array(found)
        moves = np.ptp(table[:, :3], axis=0) / table[:, :3].mean(axis=0)
        yield [variable, *(f"{move:.1%}" for move in moves), float(np.median(table[:, 3]))]


def controls(given: argparse.Namespace) -> Rows:
    yield ["Data", "Change", "Score", "Before", "After", "Verdict"]
    made_up = study_of(given.folder, *planted("temperature", 20, 0, side=10), 12)
    changes = [
        ("demo", demo_study("temperature"), {"arma": (0, 0)}),
        ("demo rain", demo_study("precipitation"), {"variogram": "gaussian"}),
        ("planted exponential", made_up, {"variogram": "gaussian"}),
        ("the same, no patterns", made_up.changed(options={"patterns": 0}), {"variogram": "gaussian"}),
    ]
    for name, study, change in changes:
        for metric, own in scores.compare(first_run(study, **change), first_run(study)).items():
            yield [name, change, metric, own.other, own.value, own.outcome]
    for name in ("tasmax", "pr") if given.shared else ():
        area = first_run(tagus(given.shared, name)).area
        lost = covariates.covariate_changes(area)["elevation"]
        yield [f"tagus {name}", "no elevation", "left out", lost.error - lost.excess.value, lost.error, lost.verdict]


def calibration(given: argparse.Namespace) -> Rows:
    """The truth is a fitted generator. It gives 15 years to fit anew and 10 to score; two more records are rivals."""
    yield ["Variable", "Options", "Share of trials", *THREE_SCORES]
    cases: list[tuple[Variable, dict[str, Any]]] = [
        ("temperature", {"patterns": 0}),
        ("precipitation", {}),
        ("temperature", {}),
    ]
    for variable, change in cases:
        field, metres = planted(variable, 25, 0, side=5)
        options = {"options": {"arma": (1, 0), "trend": False} | change}
        truth: Any = evaluate(first_run(study_of(given.folder, field, metres, 25, **options)).fits[0])
        off, told_apart = [], []
        for trial in range(100, 100 + (given.trials or 60)):
            record = truth.simulate((trial, 0))
            run = first_run(study_of(given.folder, record, metres, 15, **options))
            off.append([own.verdict == "off" for own in scores.three_scores(run).values()])
            observed, later = evaluate(run.observed), replace(truth, days=truth.days[15 * 365 :])
            assert observed is not None
            one, other = (assess_fields(later.simulate((trial, rival)), observed) for rival in (1, 2))
            told_apart.append([compare_paired(one[name], other[name]).p_value < 0.1 for name in THREE_SCORES])
        yield [variable, change, "perfect model called off", *np.mean(off, axis=0).tolist()]
        yield [variable, change, "equal models told apart", *np.mean(told_apart, axis=0).tolist()]


def recovery(given: argparse.Namespace) -> Rows:
    yield ["Trial", "True order and family", "Covariates found", "Order found", "Family found"]
    for trial in range(given.trials or 10):
        truth = TRUTHS[trial % len(TRUTHS)]
        study = study_of(given.folder, *planted("temperature", 15, trial, 8, truth), 15)
        *_, (rows, _) = Search(study, "all", "xstar").run()
        found = rows[0].run.study.options
        yield [trial, truth, ", ".join(found.covariates), found.arma, found.variogram]


def speed(given: argparse.Namespace) -> Rows:
    yield ["Demo", "Cells", "Models", "First row (s)", "Second row (s)", "All (s)", "All (CPU s)"]
    for variable in VARIABLES:
        run = first_run(demo_study(variable))
        scores.three_scores(run)  # as the page has done before anyone searches
        began, used = time.perf_counter(), time.process_time()
        steps = [(time.perf_counter() - began, n) for _, n in Search(run.study, run.area.name, run.method.name).run()]
        times = steps[0][0], steps[1][0], steps[-1][0], time.process_time() - used
        yield [variable, len(evaluate(run.area.cells)), steps[-1][1], *times]


def main() -> None:
    parts = {part.__name__: part for part in (luck, controls, calibration, recovery, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=list(parts))
    parser.add_argument("--trials", type=int)
    parser.add_argument("--shared", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, collecting():
        given.folder = Path(folder)
        for name in given.parts:
            rows = parts[name](given)
            print_table(next(rows), rows)


if __name__ == "__main__":
    main()
