"""A fitted run cut loose from its data: all that is needed to simulate it and to say what it is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path

from finescale.common.blocks import single_threaded_blas
from finescale.common.errors import InputError
from finescale.common.limits import REALIZATIONS
from finescale.common.notices import Notice, collecting, notify
from finescale.data.quantities import QUANTITIES
from finescale.data.writing import FileHeader, write_fields
from finescale.methods.base import Fields, JointFit, Parameter, Seed
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.limit_check import LimitCheck, ResultLimits, result_limits
from finescale.study.execution.realizations import Realization, RepairCount, realization_seed, realize_together
from finescale.version import __version__


def _whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} = {value!r} is not valid. Give a whole number from {least} to {most:,}.")
    return int(value)


@dataclass(frozen=True, eq=False)
class SavedModel:
    """What a model file holds."""

    about: dict[str, str]
    """The attributes of its results. The study among them stays text: a model opens without reading it."""
    seed: int
    realizations: int
    random: bool
    daily_statistics: dict[str, str]
    """For each variable of its results, what stands for the day; empty where that is not known."""
    fits: tuple[JointFit, ...]
    """One for each fold."""
    parameters: dict[str, tuple[Parameter, ...]]
    """By variable."""
    notices: tuple[Notice, ...]
    limits: dict[str, ResultLimits]
    """By variable, what its results are checked against."""

    @classmethod
    def of(cls, joint: JointRun) -> "SavedModel":
        """Fit the run, or take its fits from the cache."""
        with collecting() as notices:
            joint.check()
            fits = tuple(joint.fit())
            parameters = joint.for_each_variable(lambda run: tuple(evaluate(run.parameters())))
            next(iter(joint.runs.values())).tell_independence()
            limits = joint.for_each_variable(lambda run: evaluate(result_limits(run)))
            header = joint.header()
        about = {key: str(value) for key, value in header.attributes.items() if key != "seed"}
        if joint.study.variable:
            about["variable"] = joint.study.variable
        statistics = {quantity.name: quantity.daily_statistic for quantity in header.quantities}
        counts = joint.study.seed, joint.realizations, joint.method.random
        return cls(about, *counts, statistics, fits, parameters, tuple(notices), limits)

    @property
    def several(self) -> bool:
        """Whether it comes from a study with `variables`, even if the method suits only one of them."""
        return "variable" not in self.about

    def _seed(self, seed: int | None) -> int:
        return self.seed if seed is None else _whole_number("seed", seed, 0, 2**63 - 1)

    def header(self, seed: int | None = None) -> FileHeader:
        """What a simulation says of itself."""
        versions = {"finescale_version": __version__, "fitted_with_finescale_version": self.about["finescale_version"]}
        quantities = [replace(QUANTITIES[name], daily_statistic=own) for name, own in self.daily_statistics.items()]
        return FileHeader(tuple(quantities), {**self.about, **versions, "seed": self._seed(seed)}, self.several)

    def simulate(self, realizations: int | None = None, seed: int | None = None) -> Iterator[Fields]:
        """One realization at a time. The defaults are the study's, and give the values of its run."""
        count = self.realizations if realizations is None else realizations
        count = _whole_number("realizations", count, 1, REALIZATIONS)
        if count > 1 and not self.random:
            notify("realizations", f"There is nothing random in '{self.about['method']}', so it has one realization.")
        return self._counted(realization_seed(self._seed(seed), self.about["catchment"]), count if self.random else 1)

    def _counted(self, seed: Seed, count: int) -> Iterator[Fields]:
        repairs, limits = RepairCount(self.about["method"]), LimitCheck(self.about["method"], self.limits)
        for number in range(count):
            yield limits.add(repairs.add(self._realization(seed, number)))
        repairs.tell()
        limits.tell()

    def _realization(self, seed: Seed, number: int) -> Realization:
        with single_threaded_blas():
            return realize_together(self.fits, seed, number)

    def write_simulations(self, path: Path, *, realizations: int | None = None, seed: int | None = None) -> None:
        """A file laid out like those of a run; Zarr if its name ends in .zarr."""
        write_fields(path, self.simulate(realizations, seed), self.header(seed))
