"""What a visitor is looking at, frozen, so that a worker thread can draw it while the controls move on."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from finescale.study.analysis import (
    CATALOGUE,
    MONTH_NAMES,
    QUANTITIES,
    Area,
    Cells,
    Field,
    MethodRun,
    Quantity,
    Stage,
    Study,
    area_names,
    evaluate,
    lazy,
    quantity_of,
)
from finescale.study.analysis.diagnostics import cell_statistic
from finescale.study.analysis.resources import LIVE_VALUES, refuse_beyond
from finescale.study.analysis.studies import paths_of, with_paths
from finescale_dashboard.plots import style
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.plots.style import Series

TOGETHER = "together"
"""The key of the tab for several variables, and what the header and lessons call them."""
SEASONS: dict[str, tuple[int, ...]] = {
    "All year": tuple(range(1, 13)),
    "Winter": (12, 1, 2),
    "Spring": (3, 4, 5),
    "Summer": (6, 7, 8),
    "Autumn": (9, 10, 11),
    **{name: (number,) for number, name in enumerate(MONTH_NAMES, 1)},
}


def variable_name(study: Study) -> str:
    """What links and the header call the variable in view: "tasmin" in a study with `variables`, else "temperature"."""
    return study.quantity.name if study.variables else study.quantity.variable


def variable_titles(study: Study) -> dict[str, str]:
    """The title of each variable that can be switched to, by `variable_name`."""
    names = study.variables or [quantity.variable for quantity in QUANTITIES.values()]
    return {name: quantity_of(name).title for name in names}


def compared_methods(study: Study) -> tuple[str, str]:
    """The method in focus and its reference: the study's first two fine-scale methods, or else defaults."""
    fine = [name for name in dict.fromkeys(study.methods) if CATALOGUE[name].scale == "fine"]
    fine = fine or study.usable_methods()[:1]
    spare = [name for name in ("climatology", *study.usable_methods()) if name != fine[0]]
    return fine[0], [*fine[1:], *spare][0]


@dataclass(frozen=True)
class Pin:
    """A model to compare with. It keeps its settings and follows the catchment and the target period."""

    name: str
    study: Study
    model: str | None


@dataclass(frozen=True)
class PlottedData:
    """A data set on the plots: its label and colour, its values, and the run that simulated them, if any."""

    series: Series
    field: Stage[Any]
    run: MethodRun | None = None


@dataclass(frozen=True)
class View:
    """A study of one variable with the catchment, climate model, choices and pins that a tab is drawn for."""

    study: Study
    catchment: str | None = None
    model: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    place: tuple[float, float] | None = None
    """The longitude and latitude of a chosen cell."""
    pins: tuple[Pin, ...] = ()

    def each_variable(self) -> list["View"]:
        """The same view of each of the study's variables."""
        return [replace(self, study=part) for part in self.study.parts()]

    @lazy
    def catchments(self) -> list[str]:
        return area_names(self.study)

    @lazy
    def area(self) -> Area:
        """The catchment in focus."""
        return Area(self.study, self.catchment if self.catchment in self.catchments else self.catchments[0])

    def run(self, method: str, *, area: Area | None = None, model: str | None = None) -> MethodRun:
        """A method's run: by default on the catchment in focus, and with the chosen climate model if it takes one."""
        area = area or self.area
        models, wanted = area.models_for(method), model or self.model
        return MethodRun(area, method, wanted if wanted in models else models[0])

    @property
    def models(self) -> list[str | None]:
        """The climate models to choose from; None is the reanalysis, for perfect prognosis."""
        driven = [name for name in compared_methods(self.study) if CATALOGUE[name].needs == "predictors"]
        methods = *driven, "raw", *(name for name in compared_methods(self.study) if CATALOGUE[name].takes_what_if)
        return list(dict.fromkeys(model for name in methods for model in self.area.models_for(name)))

    @lazy
    def subject(self) -> MethodRun:
        """The run of the method in focus."""
        return self.run(compared_methods(self.study)[0])

    @lazy
    def reference(self) -> MethodRun:
        """The run that the method in focus is compared with."""
        return self.run(compared_methods(self.study)[1])

    @lazy
    def scored(self) -> bool:
        """Whether the observations reach into the target period."""
        return evaluate(Stage(bool, self.area.test))

    @lazy
    def observed(self) -> PlottedData:
        """The observations of the target years where there are any, else of the training years."""
        label = self.study.observations.label or ("Synthetic observations" if self.synthetic else "Observed")
        if self.scored:
            return PlottedData(Series(label, style.OBSERVED), self.subject.observed)
        return PlottedData(Series(f"{label}, {style.years(self.study.train)}", style.OBSERVED), self.area.training)

    @lazy
    def pinned(self) -> list[PlottedData]:
        """The pinned models of this variable, simulated on the catchment and target period in focus."""
        shown = []
        own = [pin for pin in self.pins if pin.study.quantity is self.quantity]
        for pin, colour in zip(own, style.PINNED, strict=False):
            study = pin.study.changed(**self.study.model_dump(include={"catchments", "target", "folds"}))
            run = self.run(compared_methods(study)[0], area=Area(study, self.area.name), model=pin.model)
            shown.append(PlottedData(Series(pin.name, colour, faint=True), run.simulated, run))
        return shown

    @lazy
    def simulated(self) -> list[PlottedData]:
        """The method in focus, its reference, and then the pinned models."""
        pairs = (self.subject, style.SIMULATED), (self.reference, style.REFERENCE)
        return [
            PlottedData(Series(run.method.title, colour), run.simulated, run) for run, colour in pairs
        ] + self.pinned

    @property
    def everything(self) -> list[PlottedData]:
        return [self.observed, *self.simulated]

    @property
    def portable_study(self) -> Study:
        """The whole study with its files named from their common folder, so that it tells nothing of the server."""
        study = self.study.whole
        folder = os.path.commonpath([Path(name).parent for name in paths_of(study)] or [Path()])
        return with_paths(study, lambda name: [Path(name).relative_to(folder).as_posix()])

    def check_size(self) -> None:
        """Refuse a study too large for a shared server, which takes on less than `finescale run` does."""
        study = self.study
        days = 365 * max(len(self.area.training_years), len(self.area.target_years) * study.realizations)
        cure = "Choose a catchment, fewer years or fewer realizations, or use finescale run."
        refuse_beyond(LIVE_VALUES, len(evaluate(self.area.extent)) * days, "cells × days × realizations", cure)

    @property
    def synthetic(self) -> bool:
        return evaluate(self.area.observations).synthetic

    @property
    def climate_model(self) -> str | None:
        """The chosen climate model, or else the first, among those that have the variable itself."""
        return self.run("raw").model if self.area.models else None

    @property
    def model_series(self) -> dict[str, Series]:
        """The label and colour of each climate model. The chosen one has the usual colour of a model."""
        others = (name for name in self.area.models if name != self.climate_model)
        colours = dict(zip(others, cycle(style.OTHERS)))
        return {name: Series(f"Model {name}", colours.get(name, style.MODEL)) for name in self.area.models}

    @property
    def quantity(self) -> Quantity:
        return self.study.quantity

    @property
    def unit(self) -> str:
        return self.quantity.units

    @lazy
    def seasons(self) -> dict[str, tuple[int, ...]]:
        """The months of each season that the data cover. South of the equator, summer is December to February."""
        covered, cells = set(evaluate(self.area.months)), evaluate(self.area.extent)
        south = cells.located and cells[:1].lonlat[1][0] < 0
        swapped = {"Winter": "Summer", "Spring": "Autumn", "Summer": "Winter", "Autumn": "Spring"} if south else {}
        found = {
            swapped.get(name, name): tuple(month for month in months if month in covered)
            for name, months in SEASONS.items()
        }
        return {name: months for name, months in found.items() if months}

    @property
    def season(self) -> str:
        chosen = self.choices.get("season", "")
        return chosen if chosen in self.seasons else "All year"

    @property
    def when(self) -> str:
        """The chosen season as it is written within a sentence."""
        return self.season if len(self.months) == 1 else self.season.lower()

    @property
    def months(self) -> tuple[int, ...]:
        return self.seasons[self.season]

    @lazy
    def outline(self) -> shapely.Geometry | None:
        return None if self.area.outline is None else evaluate(self.area.outline).outline

    @property
    def cells(self) -> Cells:
        return evaluate(self.area.cells)

    @lazy
    def mappable(self) -> bool:
        """Whether the data are several cells with known positions."""
        cells = evaluate(self.area.cells)
        return cells.located and len(cells) > 1

    def statistic(self, field: Stage[Any], name: str, months: tuple[int, ...] | None = None) -> np.ndarray:
        """A statistic such as "mean" for each cell, by default over the chosen months; shape (cell,)."""
        return cell_statistic(field, name, months or self.months)

    def map(self, field: Stage[Field | None], values: np.ndarray, scale: Scale) -> Map:
        """A map of values on the cells of a field, with the catchment's outline and the chosen cell."""
        return Map(evaluate(field.pick("cells")), values, scale, self.outline, marked=self.place)
