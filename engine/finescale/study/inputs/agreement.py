"""Checks that the data sets of a study belong together: that they are from one place, and about as wet."""

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import inform, notify
from finescale.data.cells import Cells, Stations
from finescale.data.field import Field
from finescale.data.regrid import distances, overlap
from finescale.data.source import Source
from finescale.data.wetness import Wetness

FARTHEST_KM = 300
"""From a site to the model's point that stands for it: more than any corner of a global model's cell."""

_NAMED = 30


def named(cells: Cells, chosen: np.ndarray) -> str:
    """The end of a sentence about some cells, which lists them if they are stations."""
    if not isinstance(cells.layout, Stations):
        return "."
    names = [cells.name(int(place)) for place in np.flatnonzero(chosen)]
    return f": {', '.join(names[:_NAMED])}{f' and {len(names) - _NAMED:,} more' if len(names) > _NAMED else ''}."


def within_reach(cells: Cells, observations: Source, model: Source) -> Cells:
    """The cells that lie on a model's grid or near one of its points; refuses a model from another place."""
    reached, points = overlap(cells, model.layout).areas.sum(axis=1) > 0, Cells.all_of(model.layout)
    located = cells.located and points.located
    if located and isinstance(model.layout, Stations):
        reached &= distances(cells, points) <= FARTHEST_KM
    if not reached.any():
        away = f": its nearest point is {distances(cells, points).min():,.0f} km away" if located else ""
        raise InputError(
            f"{model.origin} doesn't cover the area of {observations.origin}{away}. Use a model run that does."
        )
    if not reached.all():
        count = f"{(~reached).sum():,} cells"
        notify("data", f"{count} lie outside {model.origin} and are left out{named(cells, ~reached)}")
    return cells if reached.all() else cells[reached]


def note_wetness(field: Field, source: Source) -> None:
    """State how wet the observed training years are, and doubt it if it is unusual."""
    wetness = Wetness.of(field)
    season = "" if len(field.days.months) == 12 else ", if all months were like those used"
    if doubt := wetness.doubt(source.origin):
        notify("data", doubt)
    else:
        inform(f"In the training years {source.origin} has {wetness}{season}.")


def with_wetness_compared(modelled: Field, observed: Field, model: Source, observations: Source) -> Field:
    """`modelled`, after a notice if it is several times as wet or as dry as the observations."""
    simulated, measured = Wetness.of(modelled), Wetness.of(observed)
    if simulated.differs_from(measured):
        notify(
            "data",
            f"{model.origin} has {simulated}, but {observations.origin} has {measured}. Climate models are seldom that "
            "far off: check the units of both.",
        )
    return modelled
