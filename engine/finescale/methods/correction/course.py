"""For methods that fit one climate to the target: how each year departs from it in a long target or a what-if."""

from dataclasses import dataclass, replace

import numpy as np

from finescale.data.days import Days
from finescale.data.field import TRACE, WET, Field
from finescale.methods.change.path import rain_path, warming_path, what_if_path
from finescale.methods.change.years import is_long
from finescale.methods.correction.cellwise import CorrectionInputs


@dataclass(frozen=True, eq=False)
class Course:
    """What to add to temperature in °C, or to multiply precipitation by, in each year and month of the target."""

    years: np.ndarray
    departures: np.ndarray
    """(year, 12, model cell)."""
    parent_model_cell: np.ndarray
    intermittent: bool

    def on_days(self, days: Days) -> np.ndarray:
        """The departures as (day, model cell)."""
        return self.departures[np.searchsorted(self.years, days.year), days.month - 1]

    def applied(self, values: np.ndarray, days: Days, cells: slice) -> np.ndarray:
        """(day, cell) values of some fine cells, moved along the course. A wet day stays wet unless all rain stops."""
        departures = self.on_days(days).take(self.parent_model_cell[cells], axis=1)
        if not self.intermittent:
            return values + departures
        return np.maximum(values * departures, np.float32(TRACE) * ((values >= WET) & (departures > 0)))

    def removed_from(self, field: Field) -> Field:
        """A field on the model's cells as it would be in a steady climate."""
        values, departures = field.values[:], self.on_days(field.days)
        if self.intermittent:
            return replace(field, values=np.divide(values, departures, out=values.copy(), where=departures > 0))
        return replace(field, values=values - departures)


def course_of(data: CorrectionInputs) -> Course | None:
    """The model's smoothed path about its mean over a long target, or the what-if; None for an ordinary target."""
    intermittent, target = data.observed.quantity.intermittent, data.future.days
    if data.what_if is not None:
        path = what_if_path(data.what_if, target, intermittent=intermittent)
        departures = path.mean
    elif is_long(data.past.days, target):
        path = (rain_path if intermittent else warming_path)(data.past, data.future, parts=("seasons", "path"))
        usual = path.mean.mean(axis=0)
        departures = path.mean / np.maximum(usual, 1e-9) if intermittent else path.mean - usual
    else:
        return None
    return Course(path.years, departures.astype(np.float32), data.weights.argmax(axis=1), intermittent)


def steadied(data: CorrectionInputs) -> tuple[CorrectionInputs, Course | None]:
    """The inputs with the course taken out of the model's target years, and the course to put back."""
    course = course_of(data)
    if course is None or data.what_if is not None:
        return data, course
    return replace(data, future=course.removed_from(data.future)), course
