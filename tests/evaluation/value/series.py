"""Small fields for hand-worked tests."""

import numpy as np

from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field


def field_of(values, days=None, variable="precipitation"):
    """Stations on the equator, 100 km apart; by default the days from 1 January 2001."""
    values = np.asarray(values, np.float32).reshape(len(values), -1)
    count = values.shape[1]
    stations = Stations(tuple(map(str, range(count))), np.arange(count) * 100 / 111.3195, np.zeros(count))
    days = np.arange(len(values)) if days is None else np.asarray(days)
    return Field(variable, values, Days(2001 * 365 + days), Cells.all_of(stations))
