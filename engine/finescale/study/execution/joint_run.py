"""A joint run: one method with one climate model on one area, for all of a study's variables. It makes one file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from finescale.common.blocks import single_threaded_blas
from finescale.common.files import safe_name
from finescale.common.lazy import lazy
from finescale.common.notices import INFORMATION, Notice, collecting, notify
from finescale.common.stages import Stage
from finescale.data.writing import LEAP_DAY_NOTE, FileHeader
from finescale.methods.base import JointFit
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.several import on_shared_days
from finescale.study.config.study import Study
from finescale.study.config.study_file import study_text
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, fit_together
from finescale.study.execution.realizations import Realization, realize_together
from finescale.study.inputs.area import Area, area_names
from finescale.version import __version__

Result = TypeVar("Result")


def _merged(groups: list[Realization]) -> Realization:
    fields = {name: field for group in groups for name, field in group.fields.items()}
    return Realization(on_shared_days(fields), sum(group.repaired for group in groups))


class JointRun:
    """`runs` has a `MethodRun` for each variable that the method suits, by its name in the result file."""

    def __init__(self, study: Study, area: str, method: str, model: str | None) -> None:
        self.study, self.area, self.method, self.model = study.whole, area, CATALOGUE[method], model
        self.runs = {
            part.quantity.name: MethodRun(Area(part, area), method, model)
            for part in study.parts()
            if part.variable in self.method.variables
        }
        any_run = next(iter(self.runs.values()))
        self.realizations, self.seed = any_run.realizations, any_run.seed
        self._told: set[Notice] = set()

    @classmethod
    def of(cls, run: MethodRun) -> "JointRun":
        """The joint run of which this is one variable."""
        return cls(run.study, run.area.name, run.method.name, run.model)

    def check(self) -> None:
        """Raise the errors that can be found without loading data."""
        for run in self.runs.values():
            run.area.check(self.model)

    @lazy
    def fits(self) -> list[Stage[JointFit]]:
        """One for each fold."""
        runs = self.runs.values()
        return [fit_together({run: run.cases[fold] for run in runs}) for fold in range(len(self.study.splits()))]

    @property
    def first(self) -> Stage[Realization]:
        """The first realization, made of the same stages as each variable's own, so that it is simulated once."""
        groups = {run.first_with_linked.key: run.first_with_linked for run in self.runs.values()}
        return Stage(_merged, list(groups.values()))

    def simulate(self, number: int) -> Realization:
        """Not cached: an ensemble passes through memory one realization at a time."""
        fits = [evaluate(fit) for fit in self.fits]
        with single_threaded_blas():
            return realize_together(fits, self.seed, number)

    def for_each_variable(self, work: Callable[[MethodRun], Result]) -> dict[str, Result]:
        """`work` for each variable. Where the study has several, a notice is told once and names those it is about."""
        results, raised_by = {}, dict[Notice, list[str]]()
        for name, run in self.runs.items():
            with collecting() as notices:
                results[name] = work(run)
            for notice in notices:
                raised_by.setdefault(notice, []).append(name)
        for notice, names in raised_by.items():
            if not self.study.variables or notice.topic in ("data", "variables", INFORMATION):
                notify(notice.topic, notice.text)
            elif notice not in self._told:
                notify(notice.topic, f"For {', '.join(names)}: {notice.text}")
        self._told |= raised_by.keys()
        return results

    def fit(self) -> list[JointFit]:
        """Fit every fold, or take it from the cache, and raise its notices."""
        if (
            not self.method.fit_jointly
        ):  # by itself first, since a variable's stages also wait for those in order with it
            self.for_each_variable(lambda run: [evaluate(self.method.fit(case)) for case in run.cases])
        with collecting() as notices:
            fits = [evaluate(fit) for fit in self.fits]
        for notice in notices:
            if notice not in self._told:
                notify(notice.topic, notice.text)
        self._told |= set(notices)
        return fits

    @property
    def synthetic(self) -> bool:
        """Whether any of its inputs says that it is synthetic."""
        areas = [run.area for run in self.runs.values()]
        if any(evaluate(source).synthetic for area in areas for source in (area.observations, *area.models.values())):
            return True
        return bool(self.method.needs == "predictors" and self.study.predictors and self.study.predictors.demo)

    def header(self, study: Study | None = None) -> FileHeader:
        """What its result file says of itself. `study` is written in place of its own, as with other paths."""
        attributes: dict[str, str | int] = {
            "title": f"{self.method.title} for {self.area}",
            "catchment": self.area,
            "method": self.method.name,
            "references": self.method.citation,
            "study": study_text(study or self.study),
            "seed": self.study.seed,
            "finescale_version": __version__,
        }
        if self.model:
            attributes["model"] = self.model
        if self.study.calendar == "standard":
            attributes["leap_days"] = LEAP_DAY_NOTE
        if self.synthetic:
            attributes |= {"title": f"{attributes['title']}, from synthetic data", "synthetic": "true"}
        header = partial(FileHeader, compress=self.study.compress, realizations=self.realizations)
        if self.study.variables:
            return header(tuple(run.study.quantity for run in self.runs.values()), attributes, time_bounds=True)
        # `variable = "temperature"` always writes `tas`, but says truly whether that is the day's mean or an extreme.
        (run,) = self.runs.values()
        statistic = evaluate(run.area.observations).quantity.daily_statistic
        return header((replace(run.study.quantity, daily_statistic=statistic),), attributes)

    @property
    def path(self) -> Path:
        """Of its result file, within the folder of results."""
        stem = self.method.name + (f".{safe_name(self.model)}" if self.model else "")
        return Path(safe_name(self.area), stem + (".zarr" if self.study.format == "zarr" else ".nc"))


def joint_runs(study: Study) -> list[JointRun]:
    """One for each catchment, method and climate model of the study."""
    return [
        JointRun(study, area, method, model)
        for area in area_names(study)
        for method in dict.fromkeys(study.whole.methods)
        for model in Area(study.parts()[0], area).models_for(method)
    ]
