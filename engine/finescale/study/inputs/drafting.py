"""A study from files alone: the variables, the periods and the methods are filled in from what they hold."""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import collecting, notify
from finescale.common.stages import Stage
from finescale.data import reading
from finescale.data.catchment import Catchment
from finescale.data.days import Period
from finescale.data.quantities import Variable, quantity_of
from finescale.data.source import Source
from finescale.study.config.study import Study
from finescale.study.config.tables import Catchments, DataFiles
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources


def _quantities_in(files: list[sources.Identity]) -> list[str]:
    return reading.quantities_in([Path(file[0]) for file in files])


def _quantities(data: DataFiles) -> list[str]:
    """The quantities that the files hold; none are looked for once an array has been named."""
    return [] if data.name else evaluate(Stage(_quantities_in, [sources.identity(name) for name in data.files]))


def find_variables(
    observations: DataFiles, models: Sequence[DataFiles], only: str | None = None
) -> Variable | list[str]:
    """What a study of these files is about: a `variable`, or for files with several, a list of `variables`.

    The list has those that every model holds too, or just the quantity `only`.
    """
    held = _quantities(observations)
    if only is not None:
        variable = quantity_of(only).variable
        return variable if len(held) < 2 and quantity_of(variable).name == only else [only]
    if len(held) < 2:
        with collecting():
            return evaluate(sources.file_source(observations, None)).variable
    simulated = [_quantities(model) for model in models]
    # With none, reading a model says what it lacks.
    shared = [name for name in held if all(name in own for own in simulated)] or held
    if left_out := [name for name in held if name not in shared]:
        notify("data", f"The study leaves out {', '.join(left_out)}, which the climate model's files don't hold.")
    return shared


def _years(source: Source) -> np.ndarray:
    """The years with at least half as many days as the fullest, which leaves out a stub at either end."""
    years, counts = np.unique(source.days.year, return_counts=True)
    return years[counts >= counts.max() / 2]


def periods(observations: Source, models: Sequence[Source]) -> tuple[Period, Period]:
    """The training and target periods: the first two thirds of the years that all have, and the rest."""
    years = _years(observations)
    for number, model in enumerate(models):
        own = _years(model)
        if not np.isin(years, own).any():
            raise InputError(
                f"{model.origin} ({own[0]}–{own[-1]}) has no year in common with {observations.origin}"
                f"{' and the other models' if number else ''} ({years[0]}–{years[-1]}). Add the model's historical run."
            )
        years = np.intersect1d(years, own)
    simulated = reduce(np.intersect1d, map(_years, models or [observations]))
    if len(years) >= 3:
        train, target = np.split(years, [len(years) - len(years) // 3])
    elif len(later := simulated[simulated > years[-1]]):
        train, target = years, later[:30]
    else:
        train = target = years
        if len(years) == 2:
            notify(
                "train", "With two years of data the methods are scored on their training years, which flatters them."
            )
    return (int(train[0]), int(train[-1])), (int(target[0]), int(target[-1]))


def _names(models: Sequence[Source]) -> list[str]:
    """What each calls itself, with a number where several share a name, as the scenarios of one model do."""
    labels = [model.label or "model" for model in models]
    folded = [label.casefold() for label in labels]
    return [
        f"{label} ({number})" if folded.count(label.casefold()) > 1 else label for number, label in enumerate(labels, 1)
    ]


def draft(
    observations: DataFiles,
    variables: Variable | list[str],
    *,
    elevation: str | None = None,
    models: Sequence[DataFiles] = (),
) -> Study:
    """A study of these files with the default methods. `variables` is as `find_variables` gives it."""
    key, first = ("variable", variables) if isinstance(variables, str) else ("variables", variables[0])
    observed = evaluate(sources.file_source(observations, first))
    simulated = [evaluate(sources.file_source(model, first)) for model in models]
    train, target = periods(observed, simulated)
    return Study.of(
        {
            key: variables,
            "train": train,
            "target": target,
            "observations": observations.model_dump() | {"elevation": elevation},
            "models": {name: model.model_dump() for name, model in zip(_names(simulated), models, strict=True)},
        }
    )


def _first_inside(everyone: Sequence[Catchment], observations: Source) -> str:
    for catchment in everyone:
        with suppress(InputError), collecting():
            catchment.cells(observations.layout, observations.origin)
            return catchment.name
    return everyone[0].name  # checking the study will say why it can't be used


def with_catchments(study: Study, catchments: Catchments) -> Study:
    """The study on other outlines, with the first that lies within its data selected."""
    study = study.changed(catchments=catchments.model_dump())
    first = evaluate(Stage(_first_inside, sources.catchments(study), sources.observations(study.parts()[0])))
    return study.changed(catchments=catchments.model_dump() | {"select": [first]})
