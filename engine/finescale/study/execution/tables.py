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
from finescale.study.execution.method_run import MethodRun

Row = list[Any]
SCORE_COLUMNS = ("catchment", "method", "model", "metric", "value", "lower", "upper")
PARAMETER_COLUMNS = ("catchment", "model", "component", "term", "value", "standard_error")


def score_rows(run: MethodRun, scores: Scores) -> list[Row]:
    return [
        [run.area.name, run.method.name, run.model or "", metric, *map(float, score)]
        for metric, score in scores.items()
    ]


def parameter_rows(run: MethodRun, parameters: Iterable[Parameter]) -> list[Row]:
    model = run.model or ""
    return [
        [run.area.name, model * row.of_model, row.component, row.term, float(row.value), float(row.standard_error)]
        for row in parameters
    ]


def each_once(parameters: Iterable[Row]) -> list[Row]:
    """Methods that share a fit all report it."""
    return list({tuple(row[:4]): row for row in parameters}.values())


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A missing number is an empty cell, and text is never taken for a formula."""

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
