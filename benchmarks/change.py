"""The change that the generators deliver, against the climate model's: python benchmarks/change.py SHARED [PART...]

The parts are seasons, maps, dry and long. A change is counted from the same generator without a climate model.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import real_studies

from finescale.common.notices import collecting
from finescale.data.days import MONTH_LENGTHS
from finescale.data.field import Field
from finescale.methods.change.seasons import SEASON_NAMES, season_of
from finescale.study.analysis import Area, MethodRun, Study, change, evaluate, paths
from finescale.study.config.study_file import load_study

CASES = {
    "lez, HadGEM": (real_studies.lez, "hadgem", "tas", [1976, 2005], [2070, 2098]),
    "lez, IPSL": (real_studies.lez, "ipsl", "tas", [1976, 2005], [2070, 2098]),
    "germany": (real_studies.germany, "isimip", "tas", [1979, 2014], [2065, 2100]),
    "canada": (real_studies.canada, "canesm2", "tasmax", [1971, 2000], [2071, 2100]),
    "iberia-winter": (real_studies.winter, "racmo", "tas", [1983, 2002], [2081, 2100]),
}
"""Each has its study, model, temperature, training years and target."""


def statistics(fields: list[Field]) -> dict[str, np.ndarray]:
    """Each cell's seasonal and yearly means, share of days with 1 mm and outer percentiles, over pooled fields."""
    values, season = np.concatenate([one.values[:] for one in fields]), np.tile(season_of(fields[0].days), len(fields))
    found = {SEASON_NAMES[own]: values[season == own].mean(axis=0, dtype=float) for own in np.unique(season)}
    found |= {"year": values.mean(axis=0, dtype=float), "p99": np.quantile(values, 0.99, axis=0)}
    found |= {f"p99 {SEASON_NAMES[own]}": np.quantile(values[season == own], 0.99, axis=0) for own in np.unique(season)}
    if fields[0].quantity.intermittent:
        return found | {"wet": (values >= 1).mean(axis=0)}
    return found | {"p1": np.quantile(values, 0.01, axis=0)}


def simulated(area: Area, method: str, model: str | None) -> list[Field]:
    """As many realizations as make about 10 million values: at most 6 of a temperature generator, else 20."""
    run = MethodRun(area, method, model)
    first = run.simulate(0)
    most = 6 if "xstar" in method else 20
    count = int(np.clip(1e7 // np.prod(first.values.shape), 1, most)) if run.method.random else 1
    return [first, *map(run.simulate, range(1, count))]


def changes(study: Study, method: str, model: str) -> dict[str, np.ndarray]:
    """By statistic, the (2, cell) change in the parent model cell and in the result; in °C or per cent."""
    area, rain = Area(study, "all"), study.quantity.intermittent
    run = MethodRun(area, method, model)
    nearby, parents = run.cases[0].nearby, evaluate(change.parent_model_cells(run))
    assert nearby is not None
    past, future = (statistics([evaluate(period)]) for period in (nearby.past, nearby.future))
    before = statistics(simulated(area, study.quantity.default_methods[0][0], None))
    after = statistics(simulated(area, method, model))
    pairs = {key: np.array([[past[key][parents], before[key]], [future[key][parents], after[key]]]) for key in past}
    return {key: 100 * (new / old - 1) if rain else new - old for key, (old, new) in pairs.items()}


def each_case(shared: Path) -> Iterator[tuple[str, Study, str, str]]:
    for title, (study, model, temperature, train, target) in CASES.items():
        for name, method in ((temperature, "xstar-trend-var"), ("pr", "wg-full")):
            yield f"{title}, {name}", study(shared, name, train=train, target=target), method, model


def edge_ratio(area: Area, parents: np.ndarray, values: np.ndarray) -> float:
    """The mean step between neighbouring fine cells across a model cell's edge, over that within a model cell."""
    rows, columns = evaluate(area.cells).rows_columns
    first, second = np.nonzero(np.abs(rows[:, None] - rows) + np.abs(columns[:, None] - columns) == 1)
    steps, across = np.abs(values[first] - values[second]), parents[first] != parents[second]
    return float(steps[across].mean() / steps[~across].mean()) if (~across).any() else np.nan


def seasons(shared: Path) -> None:
    """The area's change as asked and as delivered, the largest miss in any cell, and the maps' correlation."""
    for title, study, method, model in each_case(shared):
        found = changes(study, method, model)
        print(title)
        for key, (asked, given) in found.items():
            miss = np.abs(given - asked).max()
            alike = f"  map r {np.corrcoef(asked, given)[0, 1]:.3f}" if len(asked) > 3 else ""
            print(f"  {key:7} model {asked.mean():+7.2f}  ours {given.mean():+7.2f}  worst cell {miss:5.2f}{alike}")


def maps(shared: Path) -> None:
    """Edges in the map of change on the demo, whose model cells hold about 150 fine ones; 1 means none."""
    for variable, method in (("temperature", "xstar-trend"), ("precipitation", "wg-full")):
        for parts in (["seasons", "smooth-map"], ["seasons"]):
            given = {"variable": variable, "train": [1957, 1966], "target": [1996, 2005], "methods": [method]}
            given |= {"observations": {"demo": True}, "models": {"warm": {"demo": "warm"}}}
            study = Study.of(given | {"catchments": {"select": ["Kjeldstad"]}, "options": {"change_parts": parts}})
            area = Area(study, "Kjeldstad")
            run = MethodRun(area, method, "warm")
            path = evaluate(paths.smoothed_path(area, "warm"))
            values, parents = path.by_cell(), evaluate(change.parent_model_cells(run))
            with np.errstate(divide="ignore"):
                print(f"synthetic demo, {variable}, {parts}: edge ratio {edge_ratio(area, parents, values):.2f}")


def dry(shared: Path) -> None:
    """The yearly change on cases/dry-season, from the observed training years."""
    area = Area(load_study(shared / "cases/dry-season/study.toml"), "all")
    observed = statistics([evaluate(area.training)])["year"].mean()
    for method, model in (("delta", "m"), ("wg-stationary", None), ("wg-amount", "m"), ("wg-full", "m")):
        total = statistics(simulated(area, method, model))["year"].mean()
        print(f"dry-season, {method}: {100 * (total / observed - 1):+.1f}%")


def _running_means(fields: list[Field]) -> np.ndarray:
    """The (first year, cell) means of every 30 years."""
    yearly = np.mean([[one.values[rows].mean(axis=0) for rows in one.days.year_blocks] for one in fields], axis=0)
    return np.lib.stride_tricks.sliding_window_view(yearly, 30, axis=0).mean(axis=2)


def long(shared: Path) -> None:
    """The largest miss of any 30-year mean in any cell, from 1971 to the model's last year."""
    methods = (
        "xstar-trend",
        "xstar-trend-var",
        "delta",
        "qdm",
        "dqm",
        "variance-detrended",
        "bcsd",
        "bcca",
        "richardson",
    )
    for title, last in (("lez, HadGEM", 2098), ("lez, IPSL", 2100), ("canada", 2100)):
        study, model, name, train, _ = CASES[title]
        area = Area(study(shared, name, train=train, target=[1971, last]), "all")
        run = MethodRun(area, "delta", model)
        nearby, parents = run.cases[0].nearby, evaluate(change.parent_model_cells(run))
        assert nearby is not None
        path = _running_means([evaluate(nearby.future)]) - evaluate(nearby.past).values[:].mean(axis=0, dtype=float)
        observed = evaluate(area.training)
        monthly = [np.nanmean(observed.values[observed.days.month == month], axis=0) for month in range(1, 13)]
        wanted = path[:, parents] + np.average(monthly, axis=0, weights=MONTH_LENGTHS)
        found = {one: _running_means(simulated(area, one, model)) for one in methods}
        # With the same random numbers, the generator without a model shows what is only the luck of the weather.
        luck = _running_means(simulated(area, "xstar", None)) - (wanted - path[:, parents])
        misses = {one: np.abs(means - wanted - (luck if "xstar" in one else 0)).max() for one, means in found.items()}
        print(f"{title}: " + ", ".join(f"{method} {miss:.2f}" for method, miss in misses.items()))


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (seasons, maps, dry, long)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    arguments = parser.parse_args()
    with collecting():
        for chosen in arguments.parts:
            PARTS[chosen](arguments.shared)
