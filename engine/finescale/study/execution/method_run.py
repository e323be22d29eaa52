"""A trial: one method with one climate model on one area. Its simulations and scores are stages."""

import math
import zlib
from collections.abc import Sequence
from itertools import chain

from finescale.common.lazy import lazy
from finescale.common.stages import Stage
from finescale.data.field import Field
from finescale.evaluation import dependence, distance, pairing, rain, scores
from finescale.evaluation.scores import Scores
from finescale.methods.base import Case, Fitted, Parameter, Seed, joined
from finescale.methods.catalogue import CATALOGUE
from finescale.study.config.study import Study
from finescale.study.inputs import loading, upscaling
from finescale.study.inputs.area import Area, area_names


def realization_seed(seed: int, area: str) -> Seed:
    """To be followed by the realization's and the fold's number. Methods share it, so they differ by more than luck."""
    return seed, zlib.crc32(area.encode())


def realize(fits: Sequence[Fitted], seed: Seed, number: int) -> Field:
    """One realization, through all the folds."""
    return pairing.join([fit.simulate((*seed, number, fold)) for fold, fit in enumerate(fits)])


def _pooled(first: Field, fits: Sequence[Fitted], seed: Seed, count: int, observed: Field | None) -> Field:
    return pairing.pool(chain([first], (realize(fits, seed, number) for number in range(1, count))), count, observed)


def pooled(fits: Sequence[Stage[Fitted]], seed: Seed, count: int, observed: Stage[Field | None] | None) -> Stage[Field]:
    """The first realization is a stage of its own, since the credibility checks look at it too."""
    return Stage(_pooled, Stage(realize, fits, seed, 0), fits, seed, count, observed)


def score_stage(
    study: Study, simulated: Stage[Field], observed: Stage[Field | None], *, quick: bool = False
) -> Stage[Scores]:
    """`quick` leaves out what a ranking doesn't show: the intervals and the IQD without the mean bias."""
    sides = simulated, observed
    groups = [
        Stage(
            scores.distance_scores, Stage(distance.distance, *sides, interval=None if quick else study.options.interval)
        ),
        Stage(scores.temporal_scores, *(Stage(dependence.temporal, side) for side in sides)),
    ]
    if study.variable == "precipitation":
        groups.append(Stage(scores.rain_scores, *(Stage(rain.occurrence, side) for side in sides)))
        spatial = Stage(dependence.semivariogram_error, *(Stage(rain.correlogram, side) for side in sides))
        return Stage(scores.merged, *groups, correlogram_error=spatial)
    spatial = Stage(dependence.semivariogram_error, *(Stage(dependence.semivariogram, side) for side in sides))
    return Stage(
        scores.merged,
        *groups,
        iqd_unbiased=math.nan if quick else Stage(distance.unbiased_iqd, *sides),
        semivariogram_error=spatial,
    )


class MethodRun:
    def __init__(self, area: Area, method: str, model: str | None) -> None:
        self.area, self.study, self.method, self.model = area, area.study, CATALOGUE[method], model
        self.realizations = self.study.realizations if self.method.random else 1
        self.seed = realization_seed(self.study.seed, area.name)

    @lazy
    def cases(self) -> list[Case]:
        return self.area.cases(self.model)

    @lazy
    def fits(self) -> list[Stage[Fitted]]:
        return [self.method.fit(case) for case in self.cases]

    @lazy
    def observed(self) -> Stage[Field | None]:
        """What the trial is scored against, at its own scale; the result is None beyond the observed years."""
        if self.method.scale == "fine" or self.model is None:
            return self.area.test
        coarse = self.area.coarse(self.model)
        return Stage(upscaling.on_parent_cells, coarse.test, coarse.parent_model_cell)

    @property
    def first(self) -> Stage[Field]:
        """The first realization, whole."""
        return Stage(realize, self.fits, self.seed, 0)

    @lazy
    def simulated(self) -> Stage[Field]:
        """All realizations pooled, on the observed days where there are any."""
        return pooled(self.fits, self.seed, self.realizations, self.observed if self.method.dated else None)

    def folds(self, simulated: Stage[Field] | None = None) -> list[tuple[Stage[Field], Stage[Field | None]]]:
        """The simulation and the observations of each fold. `simulated` stands in where it has been made already."""
        simulated = simulated or self.simulated
        if len(self.fits) == 1:
            return [(simulated, self.observed)]
        pairs: list[tuple[Stage[Field], Stage[Field | None]]] = []
        for fit, (_, years) in zip(self.fits, self.study.splits(), strict=True):
            observed = Stage(loading.in_years, self.observed, years)
            # A fixed prediction may consist of other years, so it can't be cut out of the whole by its dates.
            own = (
                Stage(loading.in_years, simulated, years)
                if self.method.random
                else pooled([fit], self.seed, 1, observed if self.method.dated else None)
            )
            pairs.append((own, observed))
        return pairs

    def scores(self, simulated: Stage[Field] | None = None) -> Stage[Scores]:
        """Only for a trial that has observations."""
        return Stage(scores.over_folds, [score_stage(self.study, *pair) for pair in self.folds(simulated)])

    def distance(self) -> Stage[Scores]:
        """The four IQDs of `scores` by themselves, which are much quicker."""
        interval = self.study.options.interval
        folds = [
            Stage(scores.distance_scores, Stage(distance.distance, *pair, interval=interval)) for pair in self.folds()
        ]
        return Stage(scores.over_folds, folds)

    @lazy
    def whole_case(self) -> Case:
        """The case to show and report: under cross-validation, that of all the training years."""
        if self.study.target:
            return self.cases[0]
        return Area(self.study.changed(folds=None, target=self.study.train), self.area.name).cases(self.model)[0]

    def parameters(self) -> Stage[list[Parameter]]:
        return self.method.parameters(self.whole_case) if self.method.parameters else Stage(joined)


def method_runs(study: Study) -> list[MethodRun]:
    areas = [Area(study, name) for name in area_names(study)]
    return [
        MethodRun(area, method, model)
        for area in areas
        for method in dict.fromkeys(study.methods)
        for model in area.models_for(method)
    ]
