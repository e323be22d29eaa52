"""The map and the list from which catchments are chosen."""

import numpy as np
import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import evaluate, geography
from finescale.study.analysis.studies import sources
from finescale_dashboard.plots.relief import Relief
from finescale_dashboard.state.view import View
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.widgets.helpers import html, on_change, paragraphs, set_silently, show_only
from finescale_dashboard.widgets.live_figure import LiveFigure
from finescale_dashboard.widgets.option_widgets import CHIPS


def relief(view: View, *, aspect: float = 1.0, whole: bool = False) -> Relief | None:
    """The terrain map with the catchments, or None for data with no position. For a worker thread."""
    study = view.study
    model = view.model if view.model in study.models else next(iter(study.models), None)
    place, catchments = geography.surroundings(study, model, aspect=aspect, whole=whole), sources.catchments(study)
    return Relief(place, evaluate(catchments) if catchments else [], tuple(view.catchments)) if place else None


class CatchmentPicker(pn.viewable.Viewer):
    """A click on the map chooses a catchment, and Shift adds or removes one. The list does the same."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state = state
        self._figure: LiveFigure | None = None
        self._list = ui.MultiChoice(
            label="Catchments", visual_size="small", sx=CHIPS, sizing_mode="stretch_width", margin=(10, 0, 2, 0)
        )
        on_change(self._list, self._listed)
        self._help = html(paragraphs("help", ["Click one on the map; Shift-click or use the list for several."]))
        self._layout = pn.Column(margin=(10, 12, 4, 12), sizing_mode="stretch_width")

    def show(self, plot: Relief | None) -> None:
        """Show the map, and the list if it has catchments; None hides both."""
        if plot is None:
            show_only(self._layout, [])
            return
        if self._figure is None or not self._figure.accepts(plot):
            self._figure = LiveFigure(plot, "picker", on_tap=self._tapped)
            # On a projector, the controls below need the room.
            self._figure.model.styles |= {"width": "min(100%, 35vh)", "margin": "0 auto"}
        else:
            self._figure.show(plot)
        self._plot: Relief = plot
        if plot.catchments:
            set_silently(self._list, options=[catchment.name for catchment in plot.catchments], value=list(plot.chosen))
        show_only(self._layout, [self._figure.pane, *([self._list, self._help] if plot.catchments else [])])

    def _listed(self, names: list[str]) -> None:
        if names:
            self._state.select(names)

    def _tapped(self, lon: float, lat: float, add: bool) -> None:
        plot = self._plot
        name = (
            geography.catchment_at(list(plot.catchments), lon, lat, np.ptp(plot.surroundings.frame.lat) / 25)
            if plot.catchments
            else None
        )
        if name is not None:
            others = [other for other in plot.chosen if other != name] if add else []
            self._state.select(others if others and name in plot.chosen else [*others, name])

    def __panel__(self) -> pn.Column:
        return self._layout
