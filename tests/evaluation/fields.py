"""Tiny hand-made fields for the tests of the evaluation."""

import numpy as np

from finescale.data.days import Days
from finescale.data.field import Field
from tests.studies import square


def field(values, days=None, variable="temperature"):
    values = np.array(values, np.float32).reshape(len(values), -1)
    days = Days(2000 * 365 + (np.arange(len(values)) if days is None else np.array(days)))
    return Field(variable, values, days, square(4)[: values.shape[1]])
