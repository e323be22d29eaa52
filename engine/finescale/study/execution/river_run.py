"""A river run: the weather of one method, or of one for temperature and one for rain, through the runoff model."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import ceil

import numpy as np

from finescale.common.files import safe_name
from finescale.common.stages import Stage
from finescale.data.quantities import VARIABLES
from finescale.hydrology import indices
from finescale.hydrology.bands import BandWeather, ElevationBands
from finescale.hydrology.hbv import Flow, HbvParameters, flows
from finescale.methods.base import JointFit, Seed
from finescale.methods.catalogue import CATALOGUE
from finescale.study.execution import tables
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.realizations import realize_together
from finescale.study.inputs.basin import Basin

RUNOFF = "runoff"
"""What the river's rows have as their variable in scores.csv and parameters.csv."""


def _simulated_weather(fits: Sequence[JointFit], seed: Seed, number: int, bands: ElevationBands) -> BandWeather:
    return BandWeather.of(realize_together(fits, seed, number).fields, bands)


def _flow(realizations: Sequence[BandWeather], bands: ElevationBands, parameters: HbvParameters) -> Flow:
    return Flow.chained(flows(realizations, bands.shares, parameters))


def flow_stage(basin: Basin, realizations: Sequence[Stage[BandWeather | None]]) -> Stage[Flow]:
    """The flow that some weather gives in the basin's runoff model, with the realizations end to end."""
    return Stage(_flow, list(realizations), basin.bands, basin.fit.pick("parameters"))


class RiverRun:
    """`joints` is a method's run for both temperature and precipitation, or the runs of two methods for one each."""

    def __init__(self, basin: Basin, joints: Sequence[JointRun]) -> None:
        self.basin, self.joints = basin, joints
        self.method = "+".join(joint.method.name for joint in joints)
        self.title = " + ".join(joint.method.title for joint in joints)
        self.model = next((joint.model for joint in joints if joint.model), None)
        self.random = any(joint.method.random for joint in joints)
        self.realizations = max(joint.realizations for joint in joints)

    @property
    def stem(self) -> str:
        """What its files are called."""
        return self.method + (f".{safe_name(self.model)}" if self.model else "")

    def realizations_for(self, years: int) -> int:
        """How many make at least so many years, if it is random."""
        return ceil(years / len(self.basin.areas["pr"].target_years)) if self.random else 1

    def weather(self, number: int) -> Stage[BandWeather]:
        """One realization in the bands. Only that of the first is made from fields that stay in the cache."""
        bands = self.basin.bands
        parts = [
            Stage(_simulated_weather, joint.fits, joint.seed, number, bands)
            if number and joint.method.random
            else Stage(BandWeather.of, joint.first.pick("fields"), bands)
            for joint in self.joints
        ]
        return Stage(BandWeather.merged, parts)

    def flow(self, years: int = 0) -> Stage[Flow]:
        """Of the study's realizations, and of more if it takes more to make `years`."""
        count = max(self.realizations, self.realizations_for(years))
        return flow_stage(self.basin, [self.weather(number) for number in range(count)])

    def scores(self, flow: Flow) -> dict[str, indices.Estimate]:
        """Its `flow` against that from the observed weather of the target years; nothing where there is none."""
        basin = self.basin
        if evaluate(basin.target) is None:
            return {}
        observed = evaluate(flow_stage(basin, [basin.target]))
        if all(joint.method.dated for joint in self.joints):
            flow = flow.in_years(np.unique(observed.days.year))
        return indices.compare_indices(*(indices.yearly_indices(side, south=basin.south) for side in (flow, observed)))

    def score_rows(self, flow: Flow) -> list[tables.Row]:
        """Its rows of scores.csv. `kge` belongs to the runoff model, and is the same for every method."""
        scores = {name: [float(part) for part in score] for name, score in self.scores(flow).items()}
        if (fit := evaluate(self.basin.fit)).gauged is not None:
            scores = {"kge": [fit.kge(fit.test_years), np.nan, np.nan]} | scores
        return [[self.basin.name, self.method, self.model or "", name, *one, RUNOFF] for name, one in scores.items()]


def weather_methods(methods: Iterable[str]) -> list[tuple[str, ...]]:
    """Each method that gives both variables, and then pairs of those that give only temperature and only rain.

    The first of one kind goes with the first of the other, and so on; the last stands in where one kind runs out.
    """
    names = list(dict.fromkeys(methods))
    both = [(name,) for name in names if set(VARIABLES) <= set(CATALOGUE[name].variables)]
    kinds = [[name for name in names if CATALOGUE[name].variables == (variable,)] for variable in VARIABLES]
    count = max(map(len, kinds)) if all(kinds) else 0
    return [*both, *(tuple(kind[min(place, len(kind) - 1)] for kind in kinds) for place in range(count))]


def river_runs(basin: Basin, methods: Iterable[str]) -> list[RiverRun]:
    """One for each of `weather_methods` and each climate model. The two methods of a pair never differ in model."""
    runs = []
    for names in weather_methods(methods):
        for models in product(*(basin.areas["pr"].models_for(name) for name in names)):
            if len(set(models) - {None}) <= 1:
                joints = [JointRun(basin.study, basin.name, *pair) for pair in zip(names, models, strict=True)]
                runs.append(RiverRun(basin, joints))
    return runs
