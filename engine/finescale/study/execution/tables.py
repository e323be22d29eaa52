"""Results as CSV: scores, parameters and catchment means."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from finescale.common.files import spreadsheet_text
from finescale.data.catchment import Catchment
from finescale.data.field import Field
from finescale.evaluation.pairing import areal_mean
from finescale.evaluation.scores import Scores
from finescale.methods.base import Parameter
from finescale.study.config.study import Study
from finescale.study.execution.method_run import MethodRun

Row = list[Any]
SCORE_COLUMNS = ("catchment", "method", "model", "metric", "value", "lower", "upper")
PARAMETER_COLUMNS = ("catchment", "model", "component", "term", "value", "standard_error")


def _with_variable(cells: Sequence[Any], study: Study, variable: str) -> Row:
    """A study with `variables` has the variable in a last column."""
    return [*cells, variable] if study.variables else list(cells)


def score_columns(study: Study) -> list[str]:
    return _with_variable(SCORE_COLUMNS, study, "variable")


def parameter_columns(study: Study) -> list[str]:
    return _with_variable(PARAMETER_COLUMNS, study, "variable")


def score_rows(run: MethodRun, scores: Scores) -> list[Row]:
    """Rows of scores.csv."""
    rows = ([run.area.name, run.method.name, run.model or "", name, *map(float, one)] for name, one in scores.items())
    return [_with_variable(row, run.study, run.study.quantity.name) for row in rows]


def parameter_row(catchment: str, model: str | None, parameter: Parameter) -> Row:
    """The columns that every parameters.csv has. `model` is named only for a parameter that depends on it."""
    numbers = float(parameter.value), float(parameter.standard_error)
    return [catchment, model if parameter.of_model and model else "", parameter.component, parameter.term, *numbers]


def parameter_rows(run: MethodRun, parameters: Iterable[Parameter]) -> list[Row]:
    """Rows of parameters.csv."""
    rows = (parameter_row(run.area.name, run.model, parameter) for parameter in parameters)
    return [_with_variable(row, run.study, run.study.quantity.name) for row in rows]


def each_once(parameters: Iterable[Row]) -> list[Row]:
    """Rows of parameters.csv without repeats, which arise since methods that share a fit all report it."""
    return list({(*row[:4], *row[6:]): row for row in parameters}.values())


def stacked(tables: dict[str, tuple[list[str], list[Row]]]) -> tuple[list[str], list[Row]]:
    """Each variable's columns and rows as one table, with the variable last and NaN in the columns that it lacks."""
    columns = list(dict.fromkeys(column for own, _ in tables.values() for column in own))
    rows = [
        [*(row[own.index(column)] if column in own else math.nan for column in columns), name]
        for name, (own, own_rows) in tables.items()
        for row in own_rows
    ]
    return [*columns, "variable"], rows


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table as CSV. A missing number is an empty cell, and text is never taken for a formula."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return spreadsheet_text(value)
        return "" if value is None or math.isnan(value) else f"{value:.9g}"

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cell(value) for value in row] for row in (columns, *rows))
    return text.getvalue()


def catchment_means(field: Field, catchment: Catchment | None) -> list[Row]:
    """Each date with the mean over the catchment's own cells, which are fewer than those of its downscaling area."""
    if catchment is not None:
        inside = np.isin(field.cells.index, catchment.cells(field.cells.layout, "the result").index)
        field = field.select(cells=inside) if inside.any() else field
    return [[field.days.date(day), value] for day, value in enumerate(areal_mean(field).tolist())]
