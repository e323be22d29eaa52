"""All the figures of a projection as one long table."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from finescale.common.errors import InputError
from finescale.data.days import MONTH_NAMES, Period
from finescale.methods.catalogue import CATALOGUE
from finescale.study.analysis import outlook, planning
from finescale.study.analysis.paths import ALL_MONTHS
from finescale.study.config.study import Study
from finescale.study.inputs.area import Area, area_names

COLUMNS = ("catchment", "variable", "method", "model", "figure", "index", "when", "value", "unit")


def projecting_methods(area: Area, methods: Sequence[str]) -> list[str]:
    """Those of the methods that give fine-scale days in the target from at least one of the area's models."""
    fine = [name for name in dict.fromkeys(methods) if CATALOGUE[name].scale == "fine"]
    return [name for name in fine if planning.projecting_runs(area, name)]


def _of_the_models(area: Area, future: Area) -> Iterator[list[Any]]:
    quantity, plume = area.study.quantity, outlook.plume(area, ALL_MONTHS)
    for year, value in zip(plume.observed_years, plume.observed, strict=True):
        yield ["", "", "observed", "mean", str(year), value, quantity.units]
    for model, path in plume.paths.items():
        for year in np.flatnonzero(np.isfinite(path)):
            yield ["", model, "smoothed_path", "mean", str(plume.years[year]), path[year], quantity.units]
    for model, changes in outlook.monthly_changes(future).items():
        for month in np.flatnonzero(np.isfinite(changes)):
            yield ["", model, "change", "mean", MONTH_NAMES[month], changes[month], quantity.bias_units]


def _of_the_methods(future: Area, methods: Sequence[str]) -> Iterator[list[Any]]:
    training, target = (f"{years[0]}-{years[-1]}" for years in (future.training_years, future.target_years))
    for method in methods:
        for row in planning.index_rows(future, method):
            key = f"{row.index.key}_{row.return_period}_year_level" if row.return_period else row.index.key
            if method == methods[0]:
                yield ["", "", "observed", key, training, row.observed, row.index.unit]
            for model, change in row.changes.items():
                yield [method, model, "simulated", key, training, row.past[model], row.index.unit]
                yield [method, model, "simulated", key, target, row.future[model], row.index.unit]
                yield [method, model, "change", key, target, change, "%" if row.index.relative else row.index.unit]
    figures = "spread_from_model", "spread_from_method", "spread_from_chance", "spread_from_parameters"
    for index, variances in planning.spread_by_source(future, methods).items() if methods else ():
        for figure, variance in zip(figures, variances, strict=True):
            yield ["", "", figure, index.key, target, np.sqrt(variance), index.unit]


def projection_rows(area: Area, methods: Sequence[str], period: Period | None = None) -> list[list[Any]]:
    """Rows under `COLUMNS` for one variable and catchment; by default for the first of its future periods."""
    period = period or next(iter(outlook.future_periods(area)), None)
    if period is None or not outlook.covering_models(future := outlook.area_in(area, period)):
        raise InputError(
            "A projection needs a climate model or a what-if, and years that it covers. Add [models.NAME]."
        )
    rows = *_of_the_models(area, future), *_of_the_methods(future, projecting_methods(future, methods))
    return [[area.name, area.study.quantity.name, *row] for row in rows]


def study_projection_rows(study: Study, period: Period | None = None) -> list[list[Any]]:
    """The same for every catchment and variable of a study, with its own methods."""
    areas = [Area(part, name) for name in area_names(study) for part in study.parts()]
    return [row for area in areas for row in projection_rows(area, area.study.methods, period)]
