"""The joint density of the day's mean temperature and its precipitation."""

from collections.abc import Sequence

import numpy as np

from finescale.data.field import WET
from finescale.evaluation.between_variables import RAIN, Fields, aligned_values, mean_temperature

AMOUNT_EDGES = np.array([WET, 1, 2.5, 5, 10, 20, 40])
"""Between the classes of the joint density, in mm. The first class is that of dry days."""


def _temperature_and_rain(fields: Fields, months: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    values = aligned_values(fields)
    kept = np.isin(fields[RAIN].days.month, months)[:, None] & ~np.isnan(values[RAIN])
    return mean_temperature(values)[kept], values[RAIN][kept]


def temperature_edges(fields: Fields, months: Sequence[int]) -> np.ndarray:
    """About a dozen classes of the day's mean temperature, whole degrees wide and with an edge at zero."""
    temperature = _temperature_and_rain(fields, months)[0]
    low, high = np.quantile(temperature, [0.002, 0.998]) if len(temperature) else (0, 1)
    step = max(round(float(high - low) / 12), 1)
    return step * np.arange(np.floor(low / step), np.floor(high / step) + 2)


def density_table(fields: Fields, months: Sequence[int], edges: np.ndarray) -> np.ndarray:
    """(temperature class, amount class + 1): the per cent of cell-days in each, and last the class's mean rain in mm.

    The outer temperature classes are open-ended.
    """
    temperature, rain = _temperature_and_rain(fields, months)
    rows, columns = len(edges) - 1, len(AMOUNT_EDGES) + 1
    row = np.clip((temperature - edges[0]) // (edges[1] - edges[0]), 0, rows - 1).astype(int)
    counts = np.bincount(row * columns + np.digitize(rain, AMOUNT_EDGES), minlength=rows * columns).reshape(rows, -1)
    days = counts.sum(axis=1)
    mean = np.bincount(row, rain, rows) / np.where(days > 0, days, np.nan)
    return np.column_stack([100 * counts / max(len(rain), 1), mean])
