"""The one shape of method: a case goes in, and out comes a fitted model that simulates with an explicit seed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import Variable
from finescale.methods.options import Options

Covariates = dict[str, np.ndarray]
"""A value for each cell, by the covariate's name."""
Fields = dict[str, Field]
"""Several variables on the same days, by the names of their quantities."""
Seed = tuple[int, ...]
Normals = Callable[[], np.ndarray]
"""Each call gives (day,) standard normal numbers, evenly spread and independent of those of the other calls."""


def seeded_rng(seed: Seed, *stream: int) -> np.random.Generator:
    """Random numbers that depend on the seed and the stream alone, whichever thread or worker draws them."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


@dataclass(frozen=True)
class TwoPeriods:
    """A climate model in the training and the target years, on the same cells, with no gaps left."""

    past: Stage[Field]
    future: Stage[Field]


@dataclass(frozen=True)
class ModelScale:
    """The model cells that the observations cover by at least half, and the observations averaged over them."""

    model: TwoPeriods
    observed: Stage[Field]
    covariates: Stage[Covariates]
    parent_model_cell: Stage[np.ndarray]
    """For each fine cell, the position among these cells of the one that it overlaps most."""


@dataclass(frozen=True)
class Case:
    """One area, one split into training and target years, and at most one climate model.

    Everything is a stage, so a method reads only what it uses. The target years' observations are not here.
    """

    variable: Variable
    options: Options
    observed: Stage[Field]
    """The training years; precipitation under the trace is zero."""
    covariates: Stage[Covariates]
    target: Stage[Days]
    nearby: TwoPeriods | None = None
    """The model on its cells in and just around the area, for regridding."""
    scale: ModelScale | None = None
    predictors: dict[str, TwoPeriods] = field(default_factory=dict)
    """Large-scale fields by name: the reanalysis in the training years, and in the target years what drives them."""
    what_if: tuple[float, ...] | None = None
    """In place of a climate model: each month's change, in °C or for precipitation in per cent."""

    @property
    def training(self) -> Stage[Days]:
        """The days over which the training period's long-term means are taken."""
        return self.observed.pick("days").pick("completed")


class Fitted(Protocol):
    """A frozen dataclass of plain arrays, which needs neither the observations nor any file."""

    def simulate(self, seed: Seed) -> Field: ...


class JointFit(Protocol):
    """Like `Fitted`, for several variables at once."""

    def simulate(self, seed: Seed) -> Fields: ...


class WeatherGenerator(Fitted, Protocol):
    """A fit that can be scored without the luck of a realization. A `JointFit` may offer the same two methods.

    tests/methods/test_shortcuts.py checks both against full simulations, for every method that has them.
    """

    def at_cells(self, chosen: Cells) -> "WeatherGenerator":
        """The same generator on those of its cells that are among `chosen`, where realizations cost little."""

    def draw_days(self, days: Days, normals: Normals) -> Field:
        """A draw from each cell's distribution on each of some target days, which may repeat.

        Dependence between days and between cells doesn't matter here. Call `normals` once for each independent source
        of chance, the largest first, and finish with the same transform as `simulate`.
        """


@dataclass(frozen=True, eq=False)
class Fixed:
    """The fitted form of a method with nothing random in it."""

    result: Field

    def simulate(self, seed: Seed) -> Field:
        return self.result


@dataclass(frozen=True)
class Parameter:
    """A row of parameters.csv. Those of the fine-scale training fit belong to no climate model."""

    component: str
    term: str
    value: float
    standard_error: float = np.nan
    of_model: bool = False


@dataclass(frozen=True)
class Size:
    """The count of numbers fitted at the fine scale, and the regressions' AIC, which takes days as independent."""

    parameters: float
    aic: float


def joined(*lists: list[Parameter]) -> list[Parameter]:
    """Several lists of parameters as one."""
    return [row for rows in lists for row in rows]


@dataclass(frozen=True)
class Method:
    """An entry of the catalogue: all that the command line, the dashboard and cross-validation know of a method."""

    name: str
    title: str
    family: str
    variables: tuple[Variable, ...]
    fit: Callable[[Case], Stage[Fitted]]
    citation: str
    needs: Literal["observations", "model", "optional-model", "predictors"] = "model"
    """With "optional-model" it runs with each climate model of the study, or without one where there is none."""
    scale: Literal["fine", "model"] = "fine"
    random: bool = False
    """Whether realizations differ; if not, there is only one."""
    dated: bool = True
    """False for a prediction that keeps the dates of other years, and is scored whole."""
    options: tuple[str, ...] = ()
    """The keys of `Options` that it reads."""
    parameters: Callable[[Case], Stage[list[Parameter]]] | None = None
    size: Callable[[Case], Stage[Size]] | None = None
    summary: str = ""
    """One short sentence for someone who doesn't know the name."""
    fit_jointly: Callable[[dict[str, Case]], Stage[JointFit]] | None = None
    """For a method that links variables: from a case for each quantity. `fit` is then what it does to one alone."""
    fit_distribution: Callable[[Case], Stage[Fitted]] | None = None
    """A generator with the same distribution in each cell as `fit`'s, whose stage fewer of the options change."""
    takes_what_if: bool = False
    """Whether a change given in numbers can stand in for the climate model; not if it needs the model's days."""
    own_options: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    """By variable, those of `options` that it reads for that one, if they differ."""

    def options_for(self, variable: Variable) -> tuple[str, ...]:
        """The keys of `Options` that it reads for one variable."""
        return self.own_options.get(variable, self.options)
