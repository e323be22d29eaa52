"""A method run: one method with one climate model, for one variable on one area. Its results are stages."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from operator import getitem

from finescale.common.blocks import single_threaded_blas
from finescale.common.lazy import lazy
from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.field import Field
from finescale.data.quantities import Quantity
from finescale.evaluation import dependence, distance, pairing, rain, rain_extremes, scores
from finescale.evaluation.scores import Scores
from finescale.methods.base import Case, Fitted, JointFit, Parameter, Seed, joined
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.several import OneVariable, SeparateFits
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.realizations import Realization, realization_seed, realize, realize_together
from finescale.study.inputs import loading, upscaling
from finescale.study.inputs.area import Area, area_names


def _pooled(first: Field, fits: Sequence[Fitted], seed: Seed, count: int, observed: Field | None) -> Field:
    return pairing.pool(chain([first], (realize(fits, seed, number) for number in range(1, count))), count, observed)


def pooled(
    fits: Sequence[Stage[Fitted]],
    seed: Seed,
    count: int,
    observed: Stage[Field | None] | None,
    first: Stage[Field] | None = None,
) -> Stage[Field]:
    """`count` realizations end to end, on the observed days. The first is a stage of its own, since others need it."""
    return Stage(_pooled, first or Stage(realize, fits, seed, 0), fits, seed, count, observed)


def fit_together(cases: "dict[MethodRun, Case]") -> Stage[JointFit]:
    """One method fitted to a case of each of some variables: jointly if it links them, else side by side."""
    by_name, run = {run.study.quantity.name: case for run, case in cases.items()}, next(iter(cases))
    if run.method.fit_jointly:
        return run.method.fit_jointly(by_name)
    fits = {name: run.method.fit(case) for name, case in by_name.items()}
    return Stage(SeparateFits, fits, own_streams=run.study.variables is not None)


def score_stage(
    study: Study, simulated: Stage[Field], observed: Stage[Field | None], *, quick: bool = False
) -> Stage[Scores]:
    """The metrics of a simulation against observations. `quick` leaves out intervals and the slower ones."""
    sides = simulated, observed
    groups = [
        Stage(
            scores.distance_scores, Stage(distance.distance, *sides, interval=None if quick else study.options.interval)
        ),
        Stage(scores.temporal_scores, *(Stage(dependence.temporal_diagnostics, side) for side in sides)),
    ]
    if study.quantity.intermittent:
        groups.append(Stage(scores.rain_scores, *(Stage(rain.occurrence, side) for side in sides)))
        if not quick:
            extremes = (Stage(rain_extremes.rain_extremes, side) for side in sides)
            groups.append(Stage(rain_extremes.extreme_scores, *extremes))
        spatial = Stage(dependence.semivariogram_error, *(Stage(rain.correlogram, side) for side in sides))
        return Stage(scores.merge_scores, *groups, correlogram_error=spatial)
    spatial = Stage(dependence.semivariogram_error, *(Stage(dependence.semivariogram, side) for side in sides))
    return Stage(
        scores.merge_scores,
        *groups,
        iqd_unbiased=math.nan if quick else Stage(distance.unbiased_iqd, *sides),
        semivariogram_error=spatial,
    )


def _fold_case(fold: int, run: "MethodRun") -> Case:
    return run.cases[fold]


class MethodRun:
    """Nothing is computed until one of its stages is evaluated. The area's study has one variable."""

    def __init__(self, area: Area, method: str, model: str | None) -> None:
        self.area, self.study, self.method, self.model = area, area.study, CATALOGUE[method], model
        self.realizations = self.study.realizations if self.method.random else 1
        self.seed = realization_seed(self.study.seed, area.name)

    @lazy
    def cases(self) -> list[Case]:
        """What the method is fitted to: one case, or one for each fold."""
        return self.area.cases(self.model)

    @lazy
    def linked(self) -> list["MethodRun"]:
        """The runs that have to be simulated with this one, itself included: those that the method links to it, or
        that must stay in order with it.
        """

        def is_linked(other: Quantity) -> bool:
            if self.method.fit_jointly:
                return other.variable in self.method.variables
            return other is own or (own.rank is not None and other.variable == own.variable)

        own = self.study.quantity
        return [
            self if part.quantity is own else MethodRun(Area(part, self.area.name), self.method.name, self.model)
            for part in self.study.parts()
            if is_linked(part.quantity)
        ]

    def fit_to(self, case_of: Callable[["MethodRun"], Case]) -> Stage[Fitted]:
        """The fit that simulates this variable as it is written, to the case that `case_of` gives for a linked run."""
        if self.study.variables is None:
            return self.method.fit(case_of(self))
        return Stage(OneVariable, fit_together({run: case_of(run) for run in self.linked}), self.study.quantity.name)

    @lazy
    def fits(self) -> list[Stage[Fitted]]:
        """One for each fold."""
        return [self.fit_to(partial(_fold_case, fold)) for fold in range(len(self.cases))]

    @lazy
    def distribution_fits(self) -> list[Stage[Fitted]]:
        """Stand-ins for `fits` where only each cell's distribution matters, and not the order of the days."""
        if self.method.fit_distribution is None or self.study.variables is not None:
            return self.fits
        return [self.method.fit_distribution(case) for case in self.cases]

    def tell_independence(self) -> None:
        """Raise a notice if the study has several variables and the method draws each by itself."""
        names = self.study.variables or ()
        if len(names) > 1 and self.method.random and not self.method.fit_jointly:
            notify(
                "variables",
                f"{self.method.title} draws each variable's random weather independently of the others', so it doesn't "
                f"reproduce how {', '.join(names[:-1])} and {names[-1]} vary together from day to day.",
            )

    @lazy
    def observed(self) -> Stage[Field | None]:
        """What the run is scored against, at its own scale; the result is None beyond the observed years."""
        if self.method.scale == "fine" or self.model is None:
            return self.area.test
        coarse = self.area.coarse(self.model)
        return Stage(upscaling.on_parent_cells, coarse.test, coarse.parent_model_cell)

    @lazy
    def first_with_linked(self) -> Stage[Realization]:
        """The first realization of this variable and of those linked to it."""
        fits = [fit_together({run: run.cases[fold] for run in self.linked}) for fold in range(len(self.cases))]
        return Stage(realize_together, fits, self.seed, 0)

    @property
    def first(self) -> Stage[Field]:
        """The first realization, whole."""
        return Stage(getitem, self.first_with_linked.pick("fields"), self.study.quantity.name)

    def simulate(self, number: int) -> Field:
        """One realization, not cached: an ensemble passes through memory one at a time."""
        fits = [evaluate(fit) for fit in self.fits]
        with single_threaded_blas():
            return realize(fits, self.seed, number)

    @lazy
    def simulated(self) -> Stage[Field]:
        """All realizations pooled, on the observed days where there are any."""
        observed = self.observed if self.method.dated else None
        return pooled(self.fits, self.seed, self.realizations, observed, self.first)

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
        """The metrics of scores.csv, as means over the folds. Only for a run that has observations."""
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
        """Its rows of parameters.csv."""
        return self.method.parameters(self.whole_case) if self.method.parameters else Stage(joined)


def method_runs(study: Study) -> list[MethodRun]:
    """One for each variable, catchment, method and climate model of the study."""
    areas = [Area(part, name) for part in study.parts() for name in area_names(study)]
    return [
        MethodRun(area, method, model)
        for area in areas
        for method in dict.fromkeys(area.study.methods)
        for model in area.models_for(method)
    ]
