"""A fitted trial cut loose from its data: all that is needed to simulate it and to say what it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from finescale.common.blocks import serial_algebra
from finescale.common.errors import InputError
from finescale.common.limits import REALIZATIONS
from finescale.common.notices import Notice, collecting, notify
from finescale.data.field import Field
from finescale.data.writing import write_fields
from finescale.methods.base import Fitted, Parameter
from finescale.study.execution import jobs
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, realization_seed, realize
from finescale.version import __version__


def _whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} = {value!r} is not valid. Give a whole number from {least} to {most:,}.")
    return int(value)


@dataclass(frozen=True, eq=False)
class SavedModel:
    about: dict[str, str]
    """The attributes of its results. The study among them stays text: a model opens without reading it."""
    seed: int
    realizations: int
    random: bool
    fits: tuple[Fitted, ...]
    """One for each fold."""
    parameters: tuple[Parameter, ...]
    notices: tuple[Notice, ...]

    @classmethod
    def of(cls, run: MethodRun) -> "SavedModel":
        """Fit the trial, or take its fits from the cache."""
        with collecting() as notices:
            run.area.check(run.model)
            fits = tuple(evaluate(fit) for fit in run.fits)
            parameters = tuple(evaluate(run.parameters()))
            about = {key: str(value) for key, value in jobs.attributes(run).items() if key != "seed"}
        about["variable"] = run.study.variable
        return cls(about, run.study.seed, run.realizations, run.method.random, fits, parameters, tuple(notices))

    def _seed(self, seed: int | None) -> int:
        return self.seed if seed is None else _whole_number("seed", seed, 0, 2**63 - 1)

    def attributes(self, seed: int | None = None) -> dict[str, str | int]:
        """What a simulation says of itself."""
        versions = {"finescale_version": __version__, "fitted_with_finescale_version": self.about["finescale_version"]}
        return {**self.about, **versions, "seed": self._seed(seed)}

    def simulate(self, realizations: int | None = None, seed: int | None = None) -> Iterator[Field]:
        """One realization at a time. The defaults are the study's, and give the values of its run."""
        count = self.realizations if realizations is None else realizations
        count = _whole_number("realizations", count, 1, REALIZATIONS)
        if count > 1 and not self.random:
            notify("realizations", f"There is nothing random in '{self.about['method']}', so it has one realization.")
        shared = realization_seed(self._seed(seed), self.about["catchment"])
        return (self._realization(shared, number) for number in range(count if self.random else 1))

    def _realization(self, seed: tuple[int, ...], number: int) -> Field:
        with serial_algebra():
            return realize(self.fits, seed, number)

    def write_simulations(self, path: Path, *, realizations: int | None = None, seed: int | None = None) -> None:
        """A file laid out like those of a run; Zarr if its name ends in .zarr."""
        write_fields(path, self.simulate(realizations, seed), attributes=self.attributes(seed))
