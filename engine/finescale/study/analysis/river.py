"""What is asked of a river: the flow from the observed weather and from a method's, and the snow in each cell."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from finescale.common.progress import report_progress
from finescale.common.stages import Stage
from finescale.data.field import Field
from finescale.data.quantities import VARIABLES, quantity_of
from finescale.data.reading.discharge import stored_gauges
from finescale.hydrology import indices
from finescale.hydrology.bands import can_drive_runoff
from finescale.hydrology.gauged_fit import RunoffFit
from finescale.hydrology.hbv import Flow, HbvParameters, deepest_snow
from finescale.methods.catalogue import CATALOGUE
from finescale.study.config.runoff import Runoff
from finescale.study.config.study import Study
from finescale.study.execution import hand_over
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.long_run import rare_flood_warning
from finescale.study.execution.river_run import RiverRun, flow_stage
from finescale.study.inputs.basin import Basin

__all__ = ["Basin", "Flow", "RiverRun", "RunoffFit", "flow_stage", "indices", "rare_flood_warning"]


def has_river(study: Study) -> bool:
    """Whether its variables can drive the runoff model."""
    return can_drive_runoff(study.variables or ())


def runoff_table(study: Study) -> Runoff:
    """The study's `[runoff]`; without one, the synthetic gauge for the demo and typical parameters for other data."""
    return study.runoff or Runoff(demo=study.observations.demo and not study.pseudo_reality)


def gauge_names(path: str) -> list[str]:
    """The gauges in a file of discharge."""
    return [gauge.names[0] for gauge in stored_gauges(Path(path))]


def river_run(basin: Basin, method: str, model: str | None) -> RiverRun:
    """The river from a method's weather, with `model` if it takes that climate model.

    A method for one variable gets the study's first for the other as its partner, or else the usual generator.
    """
    entry, names = CATALOGUE[method], []
    for variable in VARIABLES:
        usual = quantity_of(variable).default_methods[1 if entry.needs == "model" else 0][0]
        partners = (name for name in basin.study.methods if CATALOGUE[name].variables == (variable,))
        names.append(method if variable in entry.variables else next(partners, usual))
    joints = []
    for name in dict.fromkeys(names):
        models = basin.areas["pr"].models_for(name)
        joints.append(JointRun(basin.study, basin.name, name, model if model in models else models[0]))
    return RiverRun(basin, joints)


def in_training_years(run: RiverRun) -> RiverRun:
    """The same methods in today's climate, from which a change is measured without their bias."""
    study = run.basin.study
    tables = study.model_dump()["models"]
    models = {name: {"change": {"temperature": 0}} if table["change"] else table for name, table in tables.items()}
    basin = Basin(study.changed(target=study.train, models=models), run.basin.name)
    return RiverRun(basin, [JointRun(basin.study, basin.name, joint.method.name, joint.model) for joint in run.joints])


def _peak_snow(groups: list[dict[str, Field]], parameters: HbvParameters, south: bool) -> np.ndarray:
    fields = {name: field for group in groups for name, field in group.items()}
    temperatures = [fields["tas"]] if "tas" in fields else [fields["tasmin"], fields["tasmax"]]
    shared = np.intersect1d(fields["pr"].days.number, temperatures[0].days.number)
    water_year = (shared - indices.water_year_start(south)) // 365
    years, counts = np.unique(water_year, return_counts=True)
    snowpack = np.zeros((2, len(fields["pr"].cells)))
    peaks: list[np.ndarray] = []
    for year in years[counts > 330] if (counts > 330).any() else years:
        report_progress(len(peaks) / len(years))
        wanted = shared[water_year == year]
        rain, *warmth = (one.values[np.isin(one.days.number, wanted)] for one in (fields["pr"], *temperatures))
        peaks.append(deepest_snow(np.mean(warmth, axis=0), rain, parameters, snowpack))
    return np.mean(peaks, axis=0)


def peak_snow_by_cell(basin: Basin, run: RiverRun | None) -> np.ndarray:
    """The mean yearly peak of snow, in mm; shape (cell,). From a run's first realization, or the observed weather."""
    groups: list[object]
    if run is not None:
        groups = [joint.first.pick("fields") for joint in run.joints]
    else:
        observed = evaluate(basin.target) is not None
        groups = [{name: area.test if observed else area.training for name, area in basin.areas.items()}]
    return evaluate(Stage(_peak_snow, groups, basin.fit.pick("parameters"), basin.south))


def hand_over_files(runs: list[RiverRun]) -> Iterator[hand_over.NamedText]:
    """The files that `finescale run` writes to a catchment's folder of series, for the observations and these runs."""
    yield from hand_over.observed_files(runs[0].basin)
    for run in runs:
        realizations = [evaluate(run.weather(number)) for number in range(run.realizations)]
        yield from hand_over.simulated_files(run.basin, run.stem, realizations)
