"""A study from files alone: the variable, the periods and the methods are filled in from what they hold."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import collecting, notify
from finescale.common.stages import Stage
from finescale.data.catchment import Catchment
from finescale.data.days import Period
from finescale.data.quantities import Variable
from finescale.data.source import Source
from finescale.study.config.study import Catchments, DataFiles, Study
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources


def find_variable(data: DataFiles, preferred: Variable) -> Variable:
    """What the files hold; `preferred` where they hold both."""
    try:
        with collecting():
            return evaluate(sources.file_source(data, None)).variable
    except InputError:
        with suppress(InputError), collecting():
            return evaluate(sources.file_source(data, preferred)).variable
        raise


def _years(source: Source) -> np.ndarray:
    """Those with at least half as many days as the fullest, which leaves out the stub at either end of a record."""
    years, counts = np.unique(source.days.year, return_counts=True)
    return years[counts >= counts.max() / 2]


def periods(observations: Source, model: Source | None) -> tuple[Period, Period]:
    """Train on the first two thirds of the years that both have, and score on the rest."""
    years = _years(observations)
    simulated = years if model is None else _years(model)
    if model is not None and not np.isin(years, simulated).any():
        raise InputError(
            f"{model.origin} ({simulated[0]}–{simulated[-1]}) has no year in common with {observations.origin} "
            f"({years[0]}–{years[-1]}). Add the model's historical run."
        )
    years = np.intersect1d(years, simulated)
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


def draft(
    observations: DataFiles, variable: Variable, *, elevation: str | None = None, model: DataFiles | None = None
) -> Study:
    observed = evaluate(sources.file_source(observations, variable))
    simulated = None if model is None else evaluate(sources.file_source(model, variable))
    train, target = periods(observed, simulated)
    return Study.of(
        {
            "variable": variable,
            "train": train,
            "target": target,
            "observations": observations.model_dump() | {"elevation": elevation},
            "models": {simulated.label or "model": model.model_dump()} if model and simulated else {},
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
    first = evaluate(Stage(_first_inside, sources.catchments(study), sources.observations(study)))
    return study.changed(catchments=catchments.model_dump() | {"select": [first]})
