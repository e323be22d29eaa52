"""A long stationary simulation, of which only the catchment's series and its yearly extremes are kept."""

from collections.abc import Callable, Iterator
from itertools import tee
from pathlib import Path

import numpy as np

from finescale.common.errors import InputError
from finescale.common.files import replacing, safe_name
from finescale.common.notices import collecting, needing_attention, notify
from finescale.data.days import MONTH_OF_DAY, MONTH_STARTS
from finescale.hydrology import indices
from finescale.hydrology.bands import BandWeather
from finescale.hydrology.hbv import Flow, flows
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.river_run import RiverRun, river_runs
from finescale.study.execution.tables import Row, csv_text
from finescale.study.inputs.area import area_names
from finescale.study.inputs.basin import Basin

PERIODS = np.array([2, 5, 10, 20, 50, 100, 200, 500, 1000])
LEVEL_COLUMNS = ("catchment", "method", "model", "return_period", "flood_mm_day", "lower", "upper", "flood_m3_s")

_LONGEST_CLIMATE = 50
"""In years. A longer target period with a climate model is not one climate."""
_DAY_OF_MONTH = np.arange(1, 366) - MONTH_STARTS[MONTH_OF_DAY - 1]
_MONTH_AND_DAY = [f"{month},{day}" for month, day in zip(MONTH_OF_DAY, _DAY_OF_MONTH, strict=True)]


def rare_flood_warning(study: Study) -> str:
    """What a flood that is rarer than the record rests on."""
    return (
        f"Rare floods rest on {len(study.training_years)} training years, on the tails that the generator assumes, and "
        "on a simple runoff model taken far beyond any flood that it has seen. The interval covers only the chance in "
        "the simulation. Don't use these floods for design without a separate flood study."
    )


def _weather(run: RiverRun, count: int, advance: Callable[[], None]) -> Iterator[BandWeather]:
    """Not through the cache, so that memory holds the fields of one realization and nothing of the earlier ones."""
    bands = evaluate(run.basin.bands)
    for number in range(count):
        with collecting():  # the fit's notices have been told
            parts = [BandWeather.of(joint.simulate(number).fields, bands) for joint in run.joints]
        advance()
        yield BandWeather.merged(parts)


def _simulate(run: RiverRun, years: int, path: Path, advance: Callable[[], None]) -> Flow:
    """Write the daily series as they come, with years counted from 1, and return the flow."""
    shares, parameters = evaluate(run.basin.bands).shares, evaluate(run.basin.fit).parameters
    for_model, for_file = tee(_weather(run, run.realizations_for(years), advance))
    kept, done = [], 0
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.write("year,month,day,tas (degC),pr (mm/day),snow (mm),modelled runoff (mm/day)\n")
        for flow, weather in zip(flows(for_model, shares, parameters), for_file, strict=True):
            table = np.column_stack(
                [weather.temperature @ shares, weather.precipitation @ shares, flow.snow, flow.runoff]
            )
            wanted = np.unique(flow.days.year)[: years - done]
            for number, year in enumerate(table.reshape(-1, 365, 4)[: len(wanted)].tolist(), done + 1):
                file.writelines(
                    f"{number},{date},{tas:.2f},{pr:.2f},{snow:.1f},{runoff:.3f}\n"
                    for date, (tas, pr, snow, runoff) in zip(_MONTH_AND_DAY, year, strict=True)
                )
            kept.append(flow.in_years(wanted))
            done += len(wanted)
    return Flow.chained(kept)


def _random_runs(study: Study) -> list[RiverRun]:
    if study.runoff is None:
        raise InputError("The study has no [runoff] table. Add one; an empty one uses typical parameters.")
    every = [run for name in area_names(study) for run in river_runs(Basin(study, name), study.methods)]
    runs = [run for run in every if all(joint.method.random for joint in run.joints)]
    if not runs:
        raise InputError(
            "No method of the study makes new weather for both temperature and precipitation. Add a generator of "
            "both, or one for each, to methods."
        )
    if left_out := list(dict.fromkeys(run.method for run in every if run not in runs)):
        notify("runoff", f"Left out, since they can't make new weather: {', '.join(left_out)}.")
    if any(run.model for run in runs) and len(study.splits()[0][1]) > _LONGEST_CLIMATE:
        raise InputError(
            f"A long simulation repeats the climate of the target period, and over {_LONGEST_CLIMATE} years of a "
            "climate model are not one climate. Choose a target of about 30 years."
        )
    return runs


def simulate_floods(
    study: Study, years: int, out: Path, on_step: Callable[[int, int], None] = lambda done, total: None
) -> list[Row]:
    """Chain realizations of the target period into `years` years for each generator; gives the rows of floods.csv."""
    runs, rows = _random_runs(study), []
    total, done = sum(run.realizations_for(years) for run in runs), 0

    def advance() -> None:
        nonlocal done
        done += 1
        on_step(done, total)

    with collecting() as notices:
        for run in runs:
            basin, folder = run.basin, out / safe_name(run.basin.name)
            for joint in run.joints:
                joint.check()
                joint.fit()
            flow = _simulate(run, years, folder / f"{run.stem}.daily.csv", advance)
            yearly = indices.yearly_indices(flow, south=basin.south)
            table = zip(range(1, years + 1), *yearly.values(), strict=True)
            _write(folder / f"{run.stem}.yearly.csv", csv_text(["year", *yearly], table))
            periods = PERIODS[years >= PERIODS]
            levels = indices.return_levels(yearly["flood"], periods)
            cubic_metres = levels.value * (basin.square_km or np.nan) / 86.4
            numbers = np.column_stack([periods, *levels, cubic_metres]).tolist()
            rows += [[basin.name, run.method, run.model or "", *own] for own in numbers]
    lines = ["All numbers in this folder come from synthetic data."] if runs[0].joints[0].synthetic else []
    lines += [*(notice.text for notice in needing_attention(notices)), rare_flood_warning(study)]
    _write(out / "floods-notices.txt", "".join(f"{line}\n" for line in lines))
    _write(out / "floods.csv", csv_text(LEVEL_COLUMNS, rows))
    return rows


def _write(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
