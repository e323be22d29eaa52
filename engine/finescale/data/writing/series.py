"""Daily series as the text that hydrological models read: CSV, and HBV-light's PTQ layout."""

import csv
import io

import numpy as np

_NO_DISCHARGE = -9999.0
"""HBV-light takes any negative discharge as missing."""


def _lines(dates: list[str], columns: list[np.ndarray], separator: str) -> str:
    row = separator.join(["%s", *["%.3f"] * len(columns)]) + "\n"
    return "".join(row % cells for cells in zip(dates, *(column.tolist() for column in columns), strict=True))


def series_csv(dates: np.ndarray, columns: dict[str, np.ndarray]) -> str:
    """A column of ISO dates and one for each (day,) series, under its heading. A gap is an empty cell."""
    lines = _lines(np.datetime_as_string(dates).tolist(), list(columns.values()), ",")
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(["date", *columns])
    return header.getvalue() + lines.replace("nan", "")


def series_ptq(
    title: str, dates: np.ndarray, precipitation: np.ndarray, temperature: np.ndarray, discharge: np.ndarray
) -> str:
    """A line with the title, one of headings, and then YYYYMMDD, P (mm/day), T (°C) and Q (mm/day) between tabs."""
    compact = [date.replace("-", "") for date in np.datetime_as_string(dates).tolist()]
    columns = [precipitation, temperature, np.nan_to_num(discharge, nan=_NO_DISCHARGE)]
    return f"{' '.join(title.split())}\nDate\tP\tT\tQ\n" + _lines(compact, columns, "\t")
