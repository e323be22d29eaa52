"""The joint generator: python benchmarks/joint.py SHARED [DATA...] | speed | page

With the folder that holds data/, it fits real data in their training years and prints the link's errors, and each
temperature's own beside those of `xstar`. `speed` times three variables at Gaulfoss size, and `page` the Together tab
in Chromium on about 1,000 cells. REALIZATIONS in the environment changes their number from 20.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from measuring import answer_help, peak_gigabytes, print_machine, print_table
from real_studies import REAL_DATA, in_training_years

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.methods.base import Fields
from finescale.stats.seasons import harmonic_terms
from finescale.study.analysis.scores import assessments
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.joint_run import JointRun, joint_runs
from finescale.study.inputs.combining import study_together
from finescale.study.inputs.demo import demo_study

DATA = ("gaulfoss", "tagus", "iberia-all-year", "lez", "stations", "vineyard", "germany")
SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))
CELLS = 60
"""About so many evenly spread cells are measured."""
Figures = dict[str, np.ndarray]


def sampled(fields: Fields) -> Figures:
    return {name: own.values[:, :: max(len(own.cells) // CELLS, 1)] for name, own in fields.items()}


def link_figures(fields: Fields) -> Figures:
    """Wet (1 mm or more) less dry days in each season, winter's share below freezing, and rain under −10 °C."""
    values, month = sampled(fields), fields["pr"].days.month
    rain = values.pop("pr")
    mean = values["tas"] if "tas" in values else (values["tasmin"] + values["tasmax"]) / 2
    series = {"mean": mean} | ({"range": values["tasmax"] - values["tasmin"]} if "tasmin" in values else {})

    def contrast(own: np.ndarray, rows: np.ndarray) -> float:
        wet, dry = (np.nanmean(np.where(days, own[rows], np.nan), axis=0) for days in (rain[rows] >= 1, rain[rows] < 1))
        return float(np.nanmean(wet - dry))

    found = {
        name: np.array([contrast(own, np.isin(month, months)) for months in SEASONS])
        for name, own in (series | values).items()
    }
    winter = np.isin(month, SEASONS[0])[:, None] & ~np.isnan(mean)
    frozen = 100 * np.nansum(rain[winter & (mean < 0)]) / np.nansum(rain[winter])
    return found | {"frozen": np.array(frozen), "cold": np.array(np.nanmean(rain[mean < -10]))}


def own_figures(fields: Fields) -> Figures:
    """For each temperature: the mean yearly hottest and coldest day, skewness, and the spread of seasonal means."""
    found = {}
    for name, values in sampled({name: own for name, own in fields.items() if name != "pr"}).items():
        days = fields[name].days
        terms = np.column_stack([harmonic_terms(days.day_of_year, 3), days.year - days.year.mean()])
        anomaly = values - terms @ np.linalg.lstsq(terms, np.where(np.isnan(values), np.nanmean(values), values))[0]
        season = (12 * days.year + days.month) // 3
        means = np.array([np.nanmean(anomaly[season == one], axis=0) for one in np.unique(season)[1:-1]])
        extremes = [
            np.nanmean([most(values[rows], axis=0) for rows in days.year_blocks]) for most in (np.nanmax, np.nanmin)
        ]
        skewness = np.nanmean(np.nanmean(anomaly**3, axis=0) / np.nanstd(anomaly, axis=0) ** 3)
        found[name] = np.array([*extremes, skewness, np.nanmean(np.nanstd(means, axis=0))])
    return found


def measured(data: str, shared: Path, method: str, count: int) -> list[tuple[Figures, Figures]]:
    """The observed and the mean simulated figures: each temperature's own, and for `wg-joint` the link's."""
    study = in_training_years(data, shared, REAL_DATA[data].quantities, methods=[method])
    joint, measures = JointRun(study, "all", method, None), [own_figures, link_figures][: 1 + (method == "wg-joint")]
    observed = {name: evaluate(run.area.training) for name, run in joint.runs.items()}
    each = [
        [measure(fields) for measure in measures] for fields in (joint.simulate(one).fields for one in range(count))
    ]
    return [
        (measure(observed), {key: np.nanmean([one[key] for one in found], axis=0) for key in found[0]})
        for measure, found in zip(measures, zip(*each, strict=True), strict=True)
    ]


def space_error(data: str, shared: Path, method: str, name: str) -> float:
    study = in_training_years(data, shared, REAL_DATA[data].quantities, methods=[method])
    score = evaluate(assessments(JointRun(study, "all", method, None).runs[name])).get("space_error")
    return score.value if score else np.nan


def accuracy(shared: Path, names: list[str]) -> None:
    links, alone, count = [], [], int(os.environ.get("REALIZATIONS", 20))
    for data in names:
        (seen, own), (observed, simulated) = measured(data, shared, "wg-joint", count)
        ((_, xstar),) = measured(data, shared, "xstar", count)
        worst = {key: f"{np.abs(simulated[key] - observed[key]).max():.2f}" for key in observed}
        pairs = [f"{observed[key]:.3g}; {simulated[key]:.3g}" for key in ("frozen", "cold")]
        links.append([data, *(worst.get(key, "") for key in ("mean", "range", "tasmin", "tasmax")), *pairs])
        for name, truth in seen.items():
            errors = [np.append(side[name][:3] - truth[:3], side[name][3] / truth[3]) for side in (own, xstar)]
            errors = np.column_stack([errors, [space_error(data, shared, one, name) for one in ("wg-joint", "xstar")]])
            alone.append([data, name, *(f"{first:.2f} ({second:.2f})" for first, second in zip(*errors, strict=True))])
        CACHE.clear()
    contrasts = ["Wet less dry, worst season: mean (°C)", "Range", "Minimum", "Maximum"]
    print_table(
        ["Data", *contrasts, "Winter's share below 0 °C: observed; simulated (%)", "Rain under −10 °C (mm)"], links
    )
    columns = ["Hottest day (xstar)", "Coldest day", "Skewness", "Seasons' spread, ratio", "Space score"]
    print_table(["Data", "Variable", *columns], alone)


def speed() -> None:
    """On synthetic data that are already in memory, after a small fit has warmed the compiled code."""
    study = study_together(demo_study(), demo_study("precipitation"))
    joint_runs(study.changed(train=[1957, 1962], target=[1963, 1965]))[0].simulate(0)
    CACHE.clear()
    joint = joint_runs(study.changed(catchments={"select": ["Gaulfoss"]}))[0]
    for run in joint.runs.values():
        case = run.cases[0]
        assert case.scale is not None
        evaluate(Stage(tuple, [case.observed, case.covariates, case.scale.model.past, case.scale.model.future]))
    rows = []
    for title, work in (("Fit", joint.fit), ("One realization", lambda: joint.simulate(0))):
        began = time.perf_counter(), time.process_time()
        work()
        rows.append([title, time.perf_counter() - began[0], time.process_time() - began[1], peak_gigabytes()])
    print_table([f"{len(evaluate(run.area.cells)):,} cells", "Time (s)", "CPU (s)", "Peak so far (GB)"], rows)


def page() -> None:
    from browser import CLOCK, ORDERS, timed
    from browser_driver import Visitor, chromium, serving

    with serving() as server, chromium() as browser:
        visitor = Visitor(browser, server.address + '?v=2&variable=tasmax&tab=together&catchments=["Krinsvatn"]')
        visitor.page.evaluate(CLOCK)
        rows = timed(visitor, "ARMA order", "ARMA order", *ORDERS)
        print_table(["Together", "Median (s)"], [[title, float(np.median(times))] for title, times in rows])


if __name__ == "__main__":
    answer_help(__doc__)
    warnings.simplefilter("ignore", RuntimeWarning)  # some data have no day under −10 °C
    first, *rest = sys.argv[1:] or sys.exit(__doc__)
    print_machine()
    with collecting():
        if first in ("speed", "page"):
            {"speed": speed, "page": page}[first]()
        else:
            accuracy(Path(first), rest or list(DATA))
