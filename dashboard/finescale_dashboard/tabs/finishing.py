"""What the page adds to the cards of any tab: heights and the base map on maps, and the mark of synthetic data."""

from dataclasses import replace

import numpy as np

from finescale.study.analysis import InputError, collecting, evaluate
from finescale.study.analysis.studies import sources
from finescale_dashboard.plots import base_map
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.state.view import View


def _heights(view: View, plot: Map) -> np.ndarray | None:
    """The height of each of a map's cells, if they are on the observations' grid and the study has heights."""
    try:
        with collecting():  # the fit tells what there is to say of them
            cells, metres = evaluate(view.area.cells), evaluate(sources.elevation(view.study, view.area.cells))
    except InputError:  # the Data tab also maps data that can't be fitted
        return None
    if metres is None or cells.layout is not plot.cells.layout:
        return None
    found = np.searchsorted(cells.index, plot.cells.index).clip(max=len(cells) - 1)
    return np.where(cells.index[found] == plot.cells.index, metres[found], np.nan)


def finished(view: View, cards: list[Card], *, fitted: bool = True) -> list[Card]:
    """The cards as the page shows them, in a worker thread. Data that are only previewed aren't read for heights."""

    def finish(card: Card) -> Card:
        content = card.content
        if isinstance(content, Map):
            heights = _heights(view, content) if fitted else None
            content = replace(content, heights=heights, tiled=base_map.wanted(view.choices))
            content.sheet.graticule  # noqa: B018 - worked out here, so that the event loop doesn't wait for it
        return replace(card, content=content, synthetic=view.synthetic)

    return [finish(card) for card in cards]
