"""One area and one calendar for all the variables of a study."""

from functools import reduce

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.data.cells import Cells, Stations
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import Quantity
from finescale.data.reading import layout_in_words
from finescale.data.reading.placement import same_layout
from finescale.data.source import Source
from finescale.methods.several import on_shared_days
from finescale.study.inputs.agreement import named
from finescale.study.inputs.loading import without_empty_days


class SomeStations(Source):
    """The stations of a source that `layout` names, in its order."""

    def __init__(self, source: Source, layout: Stations) -> None:
        assert isinstance(source.layout, Stations)
        self.variable, self.days, self.synthetic = source.variable, source.days, source.synthetic
        self.label, self.origin, self.layout, self._source = source.label, source.origin, layout, source
        self.day_start = source.day_start
        self._index = np.array([source.layout.names.index(name) for name in layout.names])

    @property
    def quantity(self) -> Quantity:
        return self._source.quantity

    def read(self, cells: Cells, days: Days) -> np.ndarray:
        ascending, order = np.unique(self._index[cells.index], return_inverse=True)
        return self._source.read(Cells(self._source.layout, ascending), days).take(order, axis=1)


def on_shared_layout(sources: dict[str, Source], name: str) -> Source:
    """The source of one variable, on the stations that all variables have. Grids must be the same already."""
    first = next(iter(sources.values())).layout
    if all(same_layout(first, source.layout) for source in sources.values()):
        return sources[name]
    networks = [source.layout for source in sources.values() if isinstance(source.layout, Stations)]
    if len(networks) == len(sources):
        own = networks[0]
        if all(len(network.names) == 1 for network in networks) and np.isnan([one.lon for one in networks]).any():
            return sources[name]  # lone series from nowhere in particular are named for their columns
        if kept := [place for place, station in enumerate(own.names) if all(station in one.names for one in networks)]:
            names = tuple(own.names[place] for place in kept)
            if dropped := sorted({station for network in networks for station in network.names} - set(names)):
                notify(
                    "data", f"These stations lack one of {', '.join(sources)} and are left out: {', '.join(dropped)}."
                )
            heights = None if own.elevation is None else own.elevation[kept]
            return SomeStations(sources[name], Stations(names, own.lon[kept], own.lat[kept], heights))
    places = "; ".join(f"{key} in {one.origin}: {layout_in_words(one.layout)}" for key, one in sources.items())
    raise InputError(
        f"The observed variables share neither a grid nor a station ({places}). "
        "Bring them to the same places, or give each a study of its own."
    )


def shared_fields(fields: dict[str, Field]) -> dict[str, Field]:
    """The training fields of all variables on the cells and days that each of them has."""
    shared = reduce(np.intersect1d, (field.cells.index for field in fields.values()))
    days = reduce(np.intersect1d, (field.days.number for field in fields.values()))
    if len(shared) == 0 or len(days) < 56:
        raise InputError(
            f"In the training years {', '.join(fields)} have {len(shared):,} cells and {len(days):,} days in common, "
            "too few to fit. Choose other years, or give each variable a study of its own."
        )
    held = Cells(
        next(iter(fields.values())).cells.layout, reduce(np.union1d, (one.cells.index for one in fields.values()))
    )
    if lost := len(held) - len(shared):
        which = named(held, ~np.isin(held.index, shared))
        notify("data", f"{lost:,} cells are masked, since not all of {', '.join(fields)} have data there{which}")
    fields = {name: one.select(cells=np.isin(one.cells.index, shared)) for name, one in fields.items()}
    return on_shared_days({name: without_empty_days(one) if lost else one for name, one in fields.items()})
