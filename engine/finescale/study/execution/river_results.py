"""The river's part of running a study: each job keeps its weather by band, for the runoff model at the end."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from finescale.common.files import replacing, safe_name
from finescale.common.notices import INFORMATION, Notice, collecting, notify
from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.hydrology.bands import BandWeather
from finescale.hydrology.calibration import fitted_names
from finescale.hydrology.hbv import Flow, flows
from finescale.methods.base import Parameter
from finescale.study.config.study import Study
from finescale.study.execution import hand_over, tables
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.realizations import Realization
from finescale.study.execution.river_run import RUNOFF, RiverRun, river_runs
from finescale.study.inputs.area import area_names
from finescale.study.inputs.basin import Basin

JobFolders = Mapping[tuple[str, str, str | None], Path]
"""The folder of each job, by its catchment, method and climate model."""


def _basins(study: Study) -> list[Basin]:
    return [Basin(study, name) for name in area_names(study)] if study.runoff else []


def calibrate_rivers(study: Study) -> None:
    """Fit the runoff models, so that a mistake in `[runoff]` shows before any weather is simulated."""
    for basin in _basins(study):
        evaluate(basin.fit)


def store_band_weather(joint: JointRun, realizations: Iterable[Realization], folder: Path) -> None:
    """Keep the band means of a job's realizations in its folder, if the study has `[runoff]`."""
    if joint.study.runoff is None:
        return
    with collecting():  # `write_rivers` tells them
        bands = evaluate(Basin(joint.study, joint.area).bands)
    for number, realization in enumerate(realizations):
        weather = BandWeather.of(realization.fields, bands)
        with replacing(folder / f"{number}.bands") as path, path.open("wb") as file:
            np.savez(file, allow_pickle=False, days=weather.days.number, **weather.values)


def _stored_weather(run: RiverRun, folders: JobFolders) -> Iterator[BandWeather]:
    for number in range(run.realizations):
        parts = []
        for joint in run.joints:
            folder = folders[joint.area, joint.method.name, joint.model]
            with np.load(folder / f"{number % joint.realizations}.bands") as stored:
                parts.append(BandWeather(Days(stored["days"]), {name: stored[name] for name in joint.runs}))
        yield BandWeather.merged(parts)


def _write(folder: Path, files: Iterable[hand_over.NamedText]) -> None:
    for name, text in files:
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


@dataclass
class RiverResults:
    """What the rivers add to a run's tables and notices."""

    scores: list[tables.Row] = field(default_factory=list)
    parameters: list[tables.Row] = field(default_factory=list)
    notices: dict[str, list[Notice]] = field(default_factory=dict)


def _write_basin(basin: Basin, folders: JobFolders, series: Path, results: RiverResults) -> None:
    fit, shares = evaluate(basin.fit), evaluate(basin.bands).shares
    for name in fitted_names(len(shares)):
        parameter = Parameter(RUNOFF, name, getattr(fit.parameters, name))
        results.parameters.append([*tables.parameter_row(basin.name, None, parameter), RUNOFF])
    _write(series, hand_over.observed_files(basin))
    runs = river_runs(basin, basin.study.methods)
    for run in runs:
        _write(series, hand_over.simulated_files(basin, run.stem, _stored_weather(run, folders)))
        results.scores += run.score_rows(Flow.chained(flows(_stored_weather(run, folders), shares, fit.parameters)))
    used = {joint.method.name for run in runs for joint in run.joints}
    if unused := [name for name in dict.fromkeys(basin.study.methods) if name not in used]:
        notify("runoff", f"There is no river from {', '.join(unused)} alone. Add a method for the other variable.")


def write_rivers(study: Study, folders: JobFolders, out: Path) -> RiverResults:
    """Run the finished jobs' weather through the runoff model, and write each catchment's folder of series."""
    results = RiverResults()
    for basin in _basins(study):
        folder = out / safe_name(basin.name) / "series"
        with collecting() as notices, activity("Running the rivers"), replacing(folder) as series:
            series.mkdir()
            _write_basin(basin, folders, series, results)
        results.notices[basin.name] = [notice for notice in notices if notice.topic in ("runoff", INFORMATION)]
    return results
